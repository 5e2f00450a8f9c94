"""A test's readings, from a file or from a program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from station.errors import InputError
from station.studies.readings import READABLE, Reading, Series, series_from
from station.tables.sheet import read_quantities
from station.tables.units import Dimension

MOST_POINTS = 200
_VACUUM = "suction_vacuum"
_SYNONYMS = {
    "q": "flow",
    "flow_rate": "flow",
    "n": "speed",
    "vacuum": _VACUUM,
    "inlet_pressure": "suction_pressure",
    "outlet_pressure": "discharge_pressure",
    "delivery_pressure": "discharge_pressure",
    "electric_power": "electrical_power",
    "input_power": "electrical_power",
    "shaft_torque": "torque",
    "cos_phi": "power_factor",
    "pf": "power_factor",
    "temperature": "water_temperature",
}


@dataclass(frozen=True)
class Sheet:
    """`places` names each point in messages."""

    series: dict[str, Series]
    places: list[str]

    @classmethod
    def of(cls, points: Sequence[Mapping[str, Reading]]) -> "Sheet":
        if not 0 < len(points) <= MOST_POINTS:
            raise InputError(f"a test has from 1 to {MOST_POINTS} points")
        return cls(series_from(points), [f"point {number}" for number in range(1, len(points) + 1)])

    def points(self) -> list[dict[str, str]]:
        """In the form that `of` takes."""
        return [
            {name: each.text(row) for name, each in self.series.items() if np.isfinite(each.values[row])}
            for row in range(len(self.places))
        ]


def read_sheet(path: Path) -> Sheet:
    wanted = {name: kind.dimensions if kind.needs_unit else () for name, kind in READABLE.items() if kind.dimensions}
    columns = read_quantities(path, wanted | {_VACUUM: (Dimension.PRESSURE,)}, synonyms=_SYNONYMS)
    series = {
        name: Series(
            (column.values - column.unit.offset) / column.unit.factor, column.unit if wanted.get(name, True) else None
        )
        for name, column in columns.items()
    }
    if "power_factor" in columns:
        factors = columns["power_factor"].values
        series["power_factor"] = Series(np.where(factors > 2, factors / 100, factors), None)
    if vacuum := series.pop(_VACUUM, None):
        if "suction_pressure" in series or (vacuum.unit and vacuum.unit.absolute):
            raise InputError(f"{path}: give either suction_pressure, or suction_vacuum below the atmosphere")
        series["suction_pressure"] = Series(-np.abs(vacuum.values), vacuum.unit)
    lines = next((column.lines for column in columns.values()), [])
    if not 0 < len(lines) <= MOST_POINTS:
        raise InputError(
            f"{path}: expected from 1 to {MOST_POINTS} rows of readings, under headings such as flow [m3/h]"
        )
    return Sheet(series, [f"point {number} (line {line})" for number, line in enumerate(lines, 1)])
