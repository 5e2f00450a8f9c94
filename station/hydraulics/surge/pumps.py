"""A pump that runs down after a trip, behind a check valve that shuts as the flow turns."""

import math
from bisect import bisect_left

import numpy as np

from station.hydraulics.arrays import Array
from station.hydraulics.surge.devices import Device

_FREEWHEELS_AT = 2.0  # times the curve's last flow; the torque is taken to fade out up to there


class RunningPump(Device):
    """`head` and `power` are on `flow`, at the speed before the trip. `energy` is ½Iω² then, and infinite for no trip.

    At other speeds they follow the affinity laws. Beyond the curve's end the head goes on as H₀s² − bQ², so that a
    pump at rest is a resistance.
    """

    def __init__(self, level: float, flow: Array, head: Array, power: Array, energy: float) -> None:
        self._level, self._energy = level, energy
        self._flows, self._powers = flow.tolist(), power
        # The stable side of a droop, with a slight slope so that each head has one flow.
        falling = np.maximum.accumulate(head[::-1])[::-1] - 1e-4 * head.max() * flow / flow[-1]
        self._rising: list[float] = (-falling).tolist()
        self._resistance = float((falling[0] - falling[-1]) / flow[-1] ** 2)
        self.speed, self._flow = 1.0, 0.0
        self.shut_at: float | None = None
        self._time = 0.0

    def settle(self, head: float) -> None:
        self._flow = self.inflow(head)

    def prepare(self, time: float, step: float) -> None:
        self._time, last = time, self._flows[-1]
        flow = self._flow / self.speed
        power = float(self._powers[min(round(flow / self._flows[1]), len(self._flows) - 1)])
        power *= min(max((_FREEWHEELS_AT - flow / last) / (_FREEWHEELS_AT - 1), 0.0), 1.0)
        # I·ω·dω/dt = −P·s³, solved exactly over the step.
        self.speed = max(self.speed / (1 + step * self.speed * power / (2 * self._energy)), 1e-6)

    def inflow(self, head: float) -> float:
        wanted, heads = (self._level - head) / self.speed**2, self._rising
        if wanted <= heads[0]:
            return 0.0
        if wanted >= heads[-1]:
            return self.speed * math.sqrt((wanted - heads[0]) / self._resistance)
        above = bisect_left(heads, wanted)
        share = (heads[above] - wanted) / (heads[above] - heads[above - 1])
        return float(self.speed * (self._flows[above] - share * self._flows[1]))

    def commit(self, head: float, step: float) -> None:
        self._flow = self.inflow(head)
        if self.shut_at is None and self._flow == 0:
            self.shut_at = self._time


def usual_inertia(shaft_power: float, speed: float) -> float:
    """Of a pump and its motor in kg m², by Thorley's fits to catalogues. Real ones lie within about twice or half."""
    kilowatts, thousands = shaft_power / 1000, 60 * speed / 1000
    return float(0.03768 * (kilowatts / thousands**3) ** 0.9556 + 0.0043 * (kilowatts / thousands) ** 1.48)
