"""A tank whose level follows the pumps on one side and the rest of the network on the other."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class TankDesign:
    """The network throttles back as the pumps leave the tank alone, as a float valve would.

    Its flow, which is the inflow of a suction tank and the demand on a delivery tank, is `normal_flow` at
    `normal_level` and nothing `band` away. So the level is bounded however the pumps are run.
    """

    normal_level: float
    area: float
    normal_flow: float
    band: float = 0.4
    swing: float = 0.15  # the network's flow rises and falls by this share
    swing_period: float = 900.0


class Tank:
    def __init__(self, design: TankDesign, *, filled_by_pumps: bool) -> None:
        self._design = design
        self._direction = 1 if filled_by_pumps else -1
        self._displacement = 0.0  # from the normal level, in the direction that pumping moves it

    @property
    def level(self) -> float:
        return self._design.normal_level + self._direction * self._displacement

    def advance(self, pumped_flow: float, time: float, seconds: float) -> None:
        """Solve A·dx/dt = pumped − network·(1 + x/band) exactly, so that a long step cannot overshoot."""
        design = self._design
        network_flow = design.normal_flow * (1 + design.swing * math.sin(math.tau * time / design.swing_period))
        settled = design.band * (pumped_flow / network_flow - 1)
        decay = math.exp(-seconds * network_flow / (design.area * design.band))
        self._displacement = settled + (self._displacement - settled) * decay
