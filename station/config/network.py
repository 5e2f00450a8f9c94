"""The utility's EPANET model, and a station's place in it."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, PlainValidator

from station.config.section import Context, Problem, Section, Written, written_section
from station.config.values import Height, RelativePath
from station.errors import InputError, nearest_hint
from station.hydraulics.arrays import GRAVITY
from station.tables.networks import network_ids
from station.tables.units import Dimension, parse_quantity

PASCALS_A_METRE = 1000 * GRAVITY  # of the conventional water column, which is what EPANET's heads are
_LATEST = 31 * 86_400


class ModelTime(NamedTuple):
    """Seconds from the start of the file's run, or from midnight."""

    seconds: int
    of_day: bool = False


def parse_model_time(written: object) -> ModelTime:
    if clock := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", str(written).strip()):
        return ModelTime(int(clock[1]) * 3600 + int(clock[2]) * 60, of_day=True)
    try:
        seconds = parse_quantity(str(written), Dimension.TIME).value
    except ValueError:
        raise ValueError(
            f'"{written}" is neither a time of day, such as "07:30", nor a time into the run, such as "31 h"'
        ) from None
    if not 0 <= seconds <= _LATEST:
        raise ValueError(f'"{written}" is out of range; it must be between 0 h and 31 days')
    return ModelTime(round(seconds))


def parse_pressure_head(written: object) -> float:
    """In m, from a head or a gauge pressure."""
    value, unit = parse_quantity(str(written), Dimension.PRESSURE)
    if unit.absolute or not 0 <= value <= 1000 * PASCALS_A_METRE:
        raise ValueError(f'"{written}" is out of range; it must be a gauge pressure between 0 and 1000 m')
    return round(value / PASCALS_A_METRE, 9)


def _pump_ids(written: object) -> str | dict[str, str]:
    if isinstance(written, str):
        return written
    if isinstance(written, Mapping) and written and all(isinstance(each, str) for each in written.values()):
        return dict(written)
    raise ValueError("expected each pump's ID in the file, as in {P1: PMP-1, P2: PMP-2}, or one ID for them all")


PressureHead = Annotated[float, BeforeValidator(parse_pressure_head)]


class PressureLimits(Section):
    min_pressure: PressureHead = 25.0
    max_static_pressure: PressureHead = 60.0


class Network(PressureLimits):
    """`datum` is the elevation, in the file, of the zero of the station's levels."""

    file: RelativePath
    pumps: Annotated[str | dict[str, str], PlainValidator(_pump_ids)]
    time: Annotated[ModelTime | None, PlainValidator(parse_model_time)] = None
    suction_tank: str | None = None
    delivery_tank: str | None = None
    datum: Height = 0.0

    def id_of(self, pump: str) -> str:
        return self.pumps if isinstance(self.pumps, str) else self.pumps[pump]

    @property
    def pump_ids(self) -> tuple[str, ...]:
        return (self.pumps,) if isinstance(self.pumps, str) else tuple(dict.fromkeys(self.pumps.values()))

    def inconsistencies(self) -> Iterator[Problem]:
        try:
            known = network_ids(self.file)
        except InputError as error:
            yield from ((("file",), problem) for problem in error.problems)
            return
        pumps, tanks = known["PUMPS"], known["TANKS"] + known["RESERVOIRS"]
        for name, link in [("", self.pumps)] if isinstance(self.pumps, str) else self.pumps.items():
            if link not in pumps:
                place = ("pumps", name) if name else ("pumps",)
                yield place, f'{self.file.name} has no pump "{link}"; {nearest_hint(link, pumps)}'
        for key, tank in (("suction_tank", self.suction_tank), ("delivery_tank", self.delivery_tank)):
            if tank is not None and tank not in tanks:
                yield (key,), f'{self.file.name} has no tank or reservoir "{tank}"; {nearest_hint(tank, tanks)}'


def unmatched_pumps(station: Written, context: Context) -> Iterator[Problem]:
    """Every pump of a station must have its place in the network."""
    place, pumps = ("system", "network", "pumps"), written_section(station, "pumps")
    if not (named := written_section(station, *place)):
        return
    for name in named:
        if name not in pumps:
            yield (*place, name), f'this station has no pump "{name}"; {nearest_hint(name, pumps)}'
    for name in pumps:
        model = context.section("models", written_section(pumps, name).get("model"))
        if name not in named and model.get("kind") != "reciprocating":
            yield place, f"say which of the file's pumps {name} is; several may share one ID"
