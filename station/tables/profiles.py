"""A main's profile: its nodes, with their chainage and elevation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station.tables.sheet import (
    Column,
    Problem,
    Wanted,
    convert_inline,
    convert_table,
    inline_error,
    located,
    open_sheet,
)
from station.tables.units import Dimension, split_heading

_QUANTITIES: Wanted = {"chainage": (Dimension.LENGTH,), "elevation": (Dimension.LENGTH,)}
_SYNONYMS = {"distance": "chainage", "x": "chainage", "z": "elevation", "level": "elevation", "altitude": "elevation"}
_NAMES = ("node", "name", "point", "id")
_LONGEST_MAIN, _FARTHEST_LEVEL = 2e6, 11e3  # m


@dataclass(frozen=True, eq=False)
class Profile:
    nodes: list[str]
    chainage: NDArray[np.float64]
    elevation: NDArray[np.float64]

    @property
    def length(self) -> float:
        return float(self.chainage[-1] - self.chainage[0])

    def elevation_at(self, chainage: float) -> float:
        return float(np.interp(chainage, self.chainage, self.elevation))


def _names_column(headings: Sequence[str]) -> int | None:
    spellings = [split_heading(heading)[0] for heading in headings]
    return next((spellings.index(name) for name in _NAMES if name in spellings), None)


def read_profile(path: Path) -> Profile:
    table = open_sheet(path, _QUANTITIES, _SYNONYMS)
    columns, problems = convert_table(table, _QUANTITIES, tuple(_QUANTITIES), _SYNONYMS)
    if problems := problems or _faults(columns):
        raise located(table, problems)
    named = _names_column(table.headings)
    name_on = {} if named is None else {row.line: row.cells[named] for row in table.rows()}
    return _profile(columns, [name_on.get(line) for line in columns["chainage"].lines])


def profile_from_columns(written: Mapping[str, Sequence[str | None]]) -> Profile:
    numbers, named = dict(written), _names_column(list(written))
    names = None if named is None else numbers.pop(list(written)[named])
    columns, problems = convert_inline(numbers, _QUANTITIES, tuple(_QUANTITIES), _SYNONYMS)
    if not problems and len({len(cells) for cells in written.values()}) > 1:
        problems = [Problem(None, None, "the columns must be of one length")]
    if problems := problems or _faults(columns):
        raise inline_error(problems)
    return _profile(columns, names or [None] * len(columns["chainage"].lines))


def _profile(columns: Mapping[str, Column], names: Sequence[str | None]) -> Profile:
    nodes = [name or str(number) for number, name in enumerate(names, 1)]
    return Profile(nodes, columns["chainage"].values, columns["elevation"].values)


def _faults(columns: Mapping[str, Column]) -> list[Problem]:
    chainage, elevation = columns["chainage"], columns["elevation"]
    checks = (
        (chainage, np.isnan(chainage.values), "is empty"),
        (elevation, np.isnan(elevation.values), "is empty"),
        (chainage, np.abs(chainage.values) > _LONGEST_MAIN, "is over 2000 km"),
        (elevation, np.abs(elevation.values) > _FARTHEST_LEVEL, "is over 11 km"),
        (
            chainage,
            np.r_[False, chainage.values[1:] < chainage.values[:-1]],
            "is less than the one before; list the nodes from upstream down, with their distance from the start",
        ),
    )
    problems = [
        Problem(column.heading, column.lines[row], text)
        for column, faulty, text in checks
        for row in np.flatnonzero(faulty)[:1]
    ]
    if not problems and (len(chainage.values) < 2 or chainage.values[-1] - chainage.values[0] < 1):
        return [Problem(chainage.heading, None, "a profile needs two nodes or more, at least 1 m apart")]
    return problems
