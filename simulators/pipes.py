"""Head lost in pipes, fittings and valves."""

import math
from dataclasses import dataclass

from simulators.arrays import Value
from simulators.water import GRAVITY, Water

OPEN_VALVE_K = 0.4
_LAMINAR_REYNOLDS = 2300
_SEATED = 1e-3  # an opening below this passes nothing


@dataclass(frozen=True)
class Pipe:
    length: float
    diameter: float
    roughness: float = 0.1e-3
    k: float = 0.0  # the fittings whose loss never changes

    def velocity(self, flow: Value) -> Value:
        return flow / (math.pi / 4 * self.diameter**2)

    def velocity_head(self, flow: Value) -> Value:
        return self.velocity(flow) ** 2 / (2 * GRAVITY)

    def loss(self, flow: float, water: Water, extra_k: float = 0.0) -> float:
        """Darcy–Weisbach: (f L/D + ΣK) v²/2g, where `extra_k` is a valve or a strainer in its present state."""
        if flow <= 0:
            return 0.0
        friction = self.friction_factor(self.velocity(flow) * self.diameter / water.kinematic_viscosity)
        return (friction * self.length / self.diameter + self.k + extra_k) * self.velocity_head(flow)

    def friction_factor(self, reynolds: float) -> float:
        if reynolds < _LAMINAR_REYNOLDS:
            return 64 / reynolds
        # Swamee and Jain: within about 1 % of Colebrook, with no iteration.
        return 0.25 / math.log10(self.roughness / (3.7 * self.diameter) + 5.74 / reynolds**0.9) ** 2


def valve_k(opening: float) -> float:
    """Loss coefficient of a butterfly valve, whose Kv goes with the square of its travel. Infinite when shut."""
    return OPEN_VALVE_K / opening**4 if opening >= _SEATED else math.inf


def checked_opening(opening: float) -> float:
    if not 0 <= opening <= 1:
        raise ValueError(f"a valve's opening is from 0 to 1, not {opening}")
    return opening
