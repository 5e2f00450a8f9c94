"""What can go wrong in the plant, and how badly."""

from enum import StrEnum
from typing import NamedTuple


class Fault(StrEnum):
    THROTTLED = "throttled"
    LOW_HEAD = "low_head"
    LOW_SUCTION = "low_suction"
    CLOGGED_STRAINER = "clogged_strainer"
    CLOSED_VALVE = "closed_valve"
    LOST_PRIME = "lost_prime"
    BINDING = "binding"
    WEAR = "wear"
    BROKEN_TRANSMITTER = "broken_transmitter"
    WORN_VALVES = "worn_valves"
    OVER_SPEED = "over_speed"
    HIGH_UPSTREAM = "high_upstream"
    HUNTING = "hunting"
    STUCK = "stuck"
    FALLING_WELL = "falling_well"
    FALLING_TABLE = "falling_table"


Faults = dict[Fault, float]  # those that are on, with their severities

# These move a tank's level, so every pump of the station feels them.
STATION_FAULTS = frozenset({Fault.LOW_HEAD, Fault.LOW_SUCTION})


class _Severity(NamedTuple):
    meaning: str
    default: float
    highest: float
    lowest: float = 0.0


# Each default gives one clear condition on the ready-made stations. A fault that is not listed is all or nothing.
_SEVERITIES = {
    Fault.THROTTLED: _Severity("the share of the discharge valve's travel that is closed", 0.763, 1.0),
    Fault.LOW_HEAD: _Severity("the share of the static lift that is lost", 0.53, 0.9),
    Fault.LOW_SUCTION: _Severity("the fall of the suction level, in metres", 3.75, 10.0),
    Fault.CLOGGED_STRAINER: _Severity("the share of the strainer that is blocked", 0.86, 0.99),
    Fault.BINDING: _Severity("the added torque, as a share of the motor's rated torque", 0.35, 1.0),
    Fault.WEAR: _Severity("the points of efficiency lost at the BEP", 5.0, 30.0),
    Fault.WORN_VALVES: _Severity("the points of slip added at the rated speed and highest pressure", 14.0, 50.0),
    Fault.OVER_SPEED: _Severity("the share by which the speed exceeds its set point", 0.3, 1.0),
    Fault.HIGH_UPSTREAM: _Severity("the rise of the supply's pressure, in bar", 5.5, 20.0),
    Fault.HUNTING: _Severity("the swing of the valve, as a share of its right opening", 0.07, 0.9),
    Fault.STUCK: _Severity("the opening at which the valve sticks", 0.6, 1.0, lowest=0.01),
    Fault.FALLING_WELL: _Severity("the share of its specific capacity that the well has lost", 0.4, 0.95),
    Fault.FALLING_TABLE: _Severity("the fall of the rest level, in metres", 8.0, 40.0),
}


def checked_severity(fault: Fault, severity: float | None) -> float:
    """The severity to apply: the one given if it makes sense for this fault, and the default if none is given."""
    scale = _SEVERITIES.get(fault)
    if severity is None:
        return scale.default if scale else 1.0
    if scale is None:
        raise ValueError(f"{fault} takes no severity")
    if not scale.lowest <= severity <= scale.highest:
        span = f"from {scale.lowest:g} to {scale.highest:g}"
        raise ValueError(f"the severity of {fault} is {scale.meaning}: {span}, not {severity}")
    return severity
