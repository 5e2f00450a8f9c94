"""The analytic curves of a centrifugal pump. `speed` is always a fraction of the rated speed."""

import math
from dataclasses import dataclass

from simulators.arrays import Value
from simulators.water import Water

_CATALOGUE_WATER = Water(20.0)
# Bearings and seals, as a share of the power at the BEP. Their torque does not fall with speed as the impeller's
# does, which is why a slowed pump is a little less efficient.
_MECHANICAL_LOSS = 0.01
_NPSHR_AT_SHUT_OFF = 0.6  # of that at the BEP
_CAVITATION_ONSET = 1.2  # NPSHa over NPSHr at which the head begins to fall


@dataclass(frozen=True)
class PumpModel:
    """A pump as its maker rated it: the best-efficiency point, and the shape of the curves around it."""

    name: str
    rated_speed_rpm: float
    bep_flow: float
    bep_head: float
    bep_efficiency: float
    bep_npsh_required: float
    shut_off_head_ratio: float = 1.25
    shut_off_power_ratio: float = 0.45

    def bep_ratio(self, flow: Value, speed: Value) -> Value:
        return flow / (speed * self.bep_flow)

    def run_out_flow(self, speed: float) -> float:
        """The flow at which no head is left."""
        return speed * self.bep_flow * math.sqrt(self.shut_off_head_ratio / (self.shut_off_head_ratio - 1))

    def head(self, flow: Value, speed: Value | float = 1.0) -> Value:
        """A parabola that falls from shut-off through the BEP."""
        shut_off = self.shut_off_head_ratio
        return self.bep_head * (shut_off * speed**2 - (shut_off - 1) * (flow / self.bep_flow) ** 2)

    def shaft_power(self, flow: Value, speed: Value, water: Water) -> Value:
        """A parabola from shut-off through the BEP, with the slope there that makes the efficiency peak."""
        shut_off = self.shut_off_power_ratio
        slope_at_bep = 1 - 2 * (self.shut_off_head_ratio - 1)  # that of Q·H, both relative to the BEP
        curvature = slope_at_bep - (1 - shut_off)
        ratio = self.bep_ratio(flow, speed)
        relative = shut_off + (1 - shut_off - curvature) * ratio + curvature * ratio**2
        at_bep = water.specific_weight * self.bep_flow * self.bep_head / self.bep_efficiency
        return at_bep * ((relative - _MECHANICAL_LOSS) * speed**3 + _MECHANICAL_LOSS * speed)

    def efficiency(self, flow: float, speed: float = 1.0) -> float:
        water = _CATALOGUE_WATER
        return water.specific_weight * flow * self.head(flow, speed) / self.shaft_power(flow, speed, water)

    def npsh_required(self, flow: float, speed: float = 1.0) -> float:
        rise = (1 - _NPSHR_AT_SHUT_OFF) * (flow / self.bep_flow) ** 2
        return self.bep_npsh_required * (_NPSHR_AT_SHUT_OFF * speed**2 + rise)


def head_left_by_cavitation(npsh_available: float, npsh_required: float) -> float:
    """The share of its head that a pump keeps: 97 % at NPSHr, by definition, and none as NPSHa nears zero."""
    shortfall = max(0.0, _CAVITATION_ONSET - npsh_available / npsh_required) / (_CAVITATION_ONSET - 1)
    return max(0.0, 1 - 0.03 * shortfall**2)
