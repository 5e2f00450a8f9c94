"""What is asked of a prediction: as it was written, and in SI."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.config.installed import CentrifugalPump, InstalledPump, PumpT
from station.config.network import ModelTime, parse_model_time
from station.config.root import Config
from station.errors import InputError
from station.hydraulics.arrays import Array, floats
from station.tables.units import Dimension, Quantity, parse_quantity

SystemSource = Literal["configured", "learnt", "network"]
CurveSource = Literal["rated", "present"]

SPEED_RANGE = (0.01, 2.0)  # of the rated speed
_CRANK_SPEEDS = (0.1 / 60, 50.0)
_IMPELLER_RANGE = (0.5, 1.25)  # of the diameter that the curve is for
_FLOW_RANGE = (1e-9, 1e4)  # m³/s
_FARTHEST_LEVEL = 11e3  # m


@dataclass(frozen=True)
class Question:
    """Quantities carry their unit. `pumps` are `STATION/PUMP`, or one `STATION` for all of its pumps."""

    pumps: Sequence[str]
    speed: Sequence[str] = ()
    impeller: Sequence[str] = ()
    flow: str | None = None
    suction_level: str | None = None
    delivery_level: str | None = None
    static_head: str | None = None
    system: SystemSource | None = None
    curves: CurveSource = "rated"
    best: bool = False
    time: str | None = None

    def __post_init__(self) -> None:
        if self.system not in (None, "configured", "learnt", "network"):
            raise InputError(f'system: "{self.system}" is not one of configured, learnt and network')
        if self.curves not in ("rated", "present"):
            raise InputError(f'curves: "{self.curves}" is neither rated nor present')
        if self.static_head and self.delivery_level:
            raise InputError("give the static head or the delivery level, not both")


@dataclass(frozen=True)
class Levels:
    """In m; NaN where not given."""

    suction: float = np.nan
    delivery: float = np.nan
    static_head: float = np.nan


def named_pumps(config: Config, labels: Sequence[str]) -> Sequence[InstalledPump]:
    """A station stands for its centrifugal pumps. Otherwise they are in the order given."""
    if len(labels) == 1 and "/" not in labels[0]:
        if choice := config.only(labels).pumps_of_kind(CentrifugalPump):
            return choice
        raise InputError(f'the station "{labels[0]}" has no centrifugal pumps to choose from')
    pumps = [config.pump_named(label) for label in labels]
    if len({pump.station_name for pump in pumps}) != 1:
        raise InputError("name one or more pumps of one station, as STATION/PUMP")
    if len(set(labels)) < len(labels):
        raise InputError("name each pump once")
    if len({type(pump) for pump in pumps}) > 1:
        raise InputError("name either centrifugal pumps or reciprocating ones; they cannot be predicted together")
    return pumps


def of_kind(pumps: Sequence[InstalledPump], kind: type[PumpT]) -> list[PumpT]:
    return [pump for pump in pumps if isinstance(pump, kind)]


def wanted_flow(written: str) -> float:
    flow = _quantity("flow", written, Dimension.FLOW).value
    if not _FLOW_RANGE[0] <= flow <= _FLOW_RANGE[1]:
        raise InputError(f'flow: "{written}" is out of range; it must be above zero, and one that pumps can give')
    return flow


def model_time(written: str | None) -> ModelTime | None:
    try:
        return None if written is None else parse_model_time(written)
    except ValueError as error:
        raise InputError(f"time: {error}") from None


def levels_of(question: Question) -> Levels:
    def height(name: str, written: str | None) -> float:
        value = np.nan if written is None else _quantity(name, written, Dimension.LENGTH).value
        if abs(value) > _FARTHEST_LEVEL:
            raise InputError(f'{name}: "{written}" is out of range; it must be within 11 km')
        return value

    return Levels(
        height("suction level", question.suction_level),
        height("delivery level", question.delivery_level),
        height("static head", question.static_head),
    )


def speeds_of(written: Sequence[str], pumps: Sequence[InstalledPump]) -> Array:
    """In revolutions a second."""

    def one(text: str, pump: InstalledPump) -> float:
        value, unit = _quantity("speed", text, Dimension.ROTATION, Dimension.FREQUENCY, Dimension.RATIO)
        if pump.model.rated_speed is None:
            if unit.dimension != Dimension.ROTATION or not _CRANK_SPEEDS[0] <= value <= _CRANK_SPEEDS[1]:
                raise InputError(
                    f'speed: give from 0.1 to 3000 rpm, since models.{pump.pump.model} has no "rated_speed"'
                )
            return value
        at_rated = {Dimension.ROTATION: pump.model.rated_speed, Dimension.FREQUENCY: pump.model.rated_frequency}
        if (rated := at_rated.get(unit.dimension, 1.0)) is None:
            raise InputError(f'a speed in Hz needs "rated_frequency" in models.{pump.pump.model}')
        return pump.rated_speed * _within("speed", text, value / rated, SPEED_RANGE, f"the rated speed of {pump.label}")

    return floats([one(*pair) for pair in _for_each("speed", written, pumps)])


def diameter_ratios(written: Sequence[str], pumps: Sequence[CentrifugalPump]) -> Array:
    """Over the diameter that the curve is for. With none written, those of the installed impellers."""

    def one(text: str, pump: CentrifugalPump) -> float:
        if not text:
            return pump.trim
        value, unit = _quantity("impeller", text, Dimension.LENGTH, Dimension.RATIO)
        if (rated := pump.model.impeller if unit.dimension == Dimension.LENGTH else 1.0) is None:
            raise InputError(
                f'a trim needs the diameter that the curve is for: give models.{pump.pump.model} an "impeller"'
            )
        return _within("impeller", text, value / rated, _IMPELLER_RANGE, f"the rated impeller of {pump.label}")

    return floats([one(*pair) for pair in _for_each("impeller", written or [""], pumps)])


def _for_each(name: str, written: Sequence[str], pumps: Sequence[PumpT]) -> list[tuple[str, PumpT]]:
    if len(written) not in (1, len(pumps)):
        raise InputError(f"{name}: {len(written)} were given; give one for all pumps, or one for each")
    return [(written[index % len(written)], pump) for index, pump in enumerate(pumps)]


def _within(name: str, text: str, share: float, limits: tuple[float, float], whole: str) -> float:
    if not limits[0] <= share <= limits[1]:
        low, high = (100 * limit for limit in limits)
        raise InputError(f'{name}: "{text}" is out of range; it must be {low:g} to {high:g} % of {whole}')
    return share


def _quantity(name: str, text: str, *dimensions: Dimension) -> Quantity:
    try:
        return parse_quantity(str(text), *dimensions)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
