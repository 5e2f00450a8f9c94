"""The slow or hidden faults of a history: how large they are, and what they do to a station's condition."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from simulators.arrays import Array
from simulators.duty import Condition
from simulators.pump import WEAR_IN_HEAD
from simulators.pump_station import StationDesign


class Cause(StrEnum):
    WEAR = "wear"
    CLOGGING = "clogging"
    DEPOSITS = "deposits"
    THROTTLED_MAIN = "throttled_main"
    BURST = "burst"
    METER_DRIFT = "meter_drift"
    SHORT_CYCLING = "short_cycling"
    REVERSE_FLOW = "reverse_flow"
    FROZEN = "frozen"


# Each range lies clearly past the limit of its alarm.
_SIZES = {
    Cause.WEAR: (3.5, 7.0),  # points of efficiency at the BEP
    Cause.CLOGGING: (7.0, 10.0),  # the same, when the clog is full grown
    Cause.DEPOSITS: (0.6, 1.0),  # added friction, over the main's own
    Cause.THROTTLED_MAIN: (0.6, 1.0),
    Cause.BURST: (0.25, 0.4),  # the draw-off, over the station's normal flow
    Cause.METER_DRIFT: (0.05, 0.09),  # the error, over the true flow
    Cause.SHORT_CYCLING: (13.0, 15.0),  # starts an hour
    Cause.REVERSE_FLOW: (0.1, 0.2),  # over the BEP flow
    Cause.FROZEN: (0.0, 0.0),
}
_VARIANTS = {
    Cause.WEAR: ("mixed", "head", "power", "leakage"),
    Cause.METER_DRIFT: ("low", "high"),
    Cause.FROZEN: ("discharge_pressure", "flow", "suction_pressure"),
}
_SHARE_IN_HEAD = {"head": 1.0, "power": 0.0}
_CHANCE_OF_A_RAMP = {Cause.WEAR: 0.6, Cause.METER_DRIFT: 0.6, Cause.DEPOSITS: 1.0}
# In a history of 45 days, these leave room for the baseline before and for 72 running hours after.
_ONSET_DAYS = (19.0, 26.0)
_RAMP_DAYS = (6.0, 11.0)


@dataclass(frozen=True)
class Defect:
    cause: Cause
    pump: str  # of no account for a fault of the main
    size: float
    onset_day: float
    ramp_days: float = 0.0  # zero is a step
    variant: str = ""

    def growth(self, day: Array) -> Array:
        """From 0 before the onset to 1 at full size."""
        if not self.ramp_days:
            return (day >= self.onset_day).astype(float)
        return np.clip((day - self.onset_day) / self.ramp_days, 0.0, 1.0)

    def pump_index(self, design: StationDesign) -> int:
        return [pump.name for pump in design.pumps].index(self.pump)

    def apply(self, condition: Condition, design: StationDesign, growth: Array) -> None:
        """Short cycling and a frozen instrument leave the condition alone."""
        index, size = self.pump_index(design), self.size * growth
        model = design.pumps[index].model
        lost = size / 100 / model.bep_efficiency
        match self.cause:
            case Cause.WEAR if self.variant == "leakage":
                condition.leakage[index] += lost / (1 - lost)
            case Cause.WEAR | Cause.CLOGGING:
                condition.lost[index] += lost
                condition.lost_in_head[index] += lost * _SHARE_IN_HEAD.get(self.variant, WEAR_IN_HEAD)
            case Cause.DEPOSITS | Cause.THROTTLED_MAIN:
                condition.main_friction += size
            case Cause.BURST:
                condition.draw_off += size * design.delivery_tank.normal_flow
            case Cause.METER_DRIFT:
                condition.meter_gain[index] += -size if self.variant == "low" else size
            case Cause.REVERSE_FLOW:
                condition.backflow[index] += size * model.bep_flow


def draw_defect(cause: Cause, design: StationDesign, seed: int) -> Defect:
    """For a history of 45 days. Consecutive seeds take the variants in turn, so that a few runs cover them all."""
    random = np.random.default_rng([seed, list(Cause).index(cause)])
    variants = _VARIANTS.get(cause, ("",))
    ramps = random.random() < _CHANCE_OF_A_RAMP.get(cause, 0.0)
    return Defect(
        cause,
        pump=design.pumps[random.integers(len(design.pumps))].name,
        size=round(random.uniform(*_SIZES[cause]), 3),
        onset_day=round(random.uniform(*_ONSET_DAYS), 2),
        ramp_days=round(random.uniform(*_RAMP_DAYS), 2) if ramps else 0.0,
        variant=variants[seed % len(variants)],
    )
