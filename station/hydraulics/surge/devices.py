"""What can be joined to a point of the main. Each gives a flow into it, which never rises with the head there.

They work on plain floats, since they are called several times in every step.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import GRAVITY, Array

_RELIEF_OPENS_WITHIN = 0.1  # of its set pressure


def resistance(k: float, diameter: float) -> float:
    """The head lost at a flow of 1 m³/s."""
    return k / (2 * GRAVITY * (math.pi / 4 * diameter**2) ** 2)


def _flow_under(head: float, linear: float, square: float) -> float:
    """The q that solves linear·q + square·q·|q| = head."""
    return 2 * head / (linear + math.sqrt(linear**2 + 4 * square * abs(head))) if head else 0.0


class Device(ABC):
    def settle(self, head: float) -> None:  # noqa: B027
        """Take up the steady state."""

    def prepare(self, time: float, step: float) -> None:  # noqa: B027
        """Before the step that ends at `time`."""

    @abstractmethod
    def inflow(self, head: float) -> float: ...

    def acts_at(self, head: float) -> bool:
        """Whether it would pass water at a steady head."""
        self.prepare(0.0, 1.0)
        return abs(self.inflow(head)) > 1e-6

    def commit(self, head: float, step: float) -> None:  # noqa: B027
        """The step has ended at this head."""


def balance(devices: Sequence[Device], free_head: float, admittance: float) -> float:
    """The head at which the devices give what the pipes take, which is admittance·(head − free_head)."""
    if not devices:
        return free_head
    if len(devices) == 1 and isinstance(valve := devices[0], EndValve):
        return free_head + valve.inflow_through(free_head, 1 / admittance) / admittance

    def excess(head: float) -> float:
        return sum(device.inflow(head) for device in devices) / admittance + free_head - head

    # The excess falls at least as fast as the head rises, so one step by its own size brackets the answer.
    near, at_near = free_head, excess(free_head)
    far = near + at_near
    at_far = excess(far)
    for _ in range(100):  # the Illinois method
        if abs(at_far) < 1e-7 or abs(far - near) < 1e-9:
            break
        head = far - at_far * (far - near) / (at_far - at_near)
        at_head = excess(head)
        near, at_near = (far, at_far) if at_head * at_far < 0 else (near, at_near / 2)
        far, at_far = head, at_head
    return far


@dataclass
class EndValve(Device):
    """Into a reservoir. Its loss coefficient is K/opening², and its opening follows a schedule."""

    level: float
    open_resistance: float
    times: Array
    openings: Array

    def __post_init__(self) -> None:
        self.prepare(-1.0, 0.0)

    def prepare(self, time: float, step: float) -> None:
        opening = float(np.interp(time, self.times, self.openings))
        self.resistance = self.open_resistance / opening**2 if opening > 1e-9 else math.inf

    def inflow(self, head: float) -> float:
        return math.copysign(math.sqrt(abs(self.level - head) / self.resistance), self.level - head)

    def inflow_through(self, head: float, impedance: float) -> float:
        return _flow_under(self.level - head, impedance, self.resistance)


@dataclass
class Bypass(Device):
    """Around the pumps, with a check valve in it."""

    level: float
    resistance: float

    def inflow(self, head: float) -> float:
        return math.sqrt(max(self.level - head, 0.0) / self.resistance)


@dataclass
class ReliefValve(Device):
    """It starts to open at its set pressure head, and is wide open a tenth above it. It has no lag."""

    elevation: float
    setting: float
    resistance: float
    spilt: float = 0.0

    def inflow(self, head: float) -> float:
        pressure = head - self.elevation
        opening = min((pressure / self.setting - 1) / _RELIEF_OPENS_WITHIN, 1.0)
        return -opening * math.sqrt(pressure / self.resistance) if opening > 0 else 0.0

    def commit(self, head: float, step: float) -> None:
        self.spilt -= self.inflow(head) * step


class Store(Device):
    """A body of liquid behind a connection. `given` is the volume that it has given since the steady state."""

    def __init__(self, outflow_resistance: float, inflow_resistance: float) -> None:
        self._resistances = inflow_resistance, outflow_resistance
        self.given = self.most_given = self.least_given = self._flow = 0.0
        self._step = math.nan

    @abstractmethod
    def surface(self, given: float) -> tuple[float, float]:
        """Its head after giving a volume, and how fast that falls with the volume."""

    def prepare(self, time: float, step: float) -> None:
        self._step = step

    def inflow(self, head: float) -> float:
        return self._inflow_near(self.given, head)

    def _inflow_near(self, given: float, head: float) -> float:
        """By the trapezoidal rule, with its head taken as a straight line through that volume."""
        surface, slope = self.surface(given)
        drive = surface + slope * (given - self._given_after(0.0)) - head
        return _flow_under(drive, slope * self._step / 2, self._resistances[bool(drive > 0)])

    def _given_after(self, flow: float) -> float:
        return self.given + self._step * (flow + self._flow) / 2

    def commit(self, head: float, step: float) -> None:
        flow = self.inflow(head)
        self.given, self._flow = self._given_after(flow), flow
        self.most_given, self.least_given = max(self.most_given, self.given), min(self.least_given, self.given)


class AirVessel(Store):
    """The air follows p·Vⁿ = constant. `vacuum` is the head at which its absolute pressure would be zero."""

    def __init__(self, air: float, exponent: float, vacuum: float, resistances: tuple[float, float]) -> None:
        super().__init__(*resistances)
        self.air, self._exponent, self._vacuum = air, exponent, vacuum

    def settle(self, head: float) -> None:
        self._absolute = head - self._vacuum

    def surface(self, given: float) -> tuple[float, float]:
        volume = self.air + given
        absolute = self._absolute * (self.air / volume) ** self._exponent
        return absolute + self._vacuum, self._exponent * absolute / volume

    def inflow(self, head: float) -> float:
        """Newton's method. A small vessel's air can change severalfold within a step."""
        volume = self.air + self.given
        for _ in range(60):
            flow = self._inflow_near(volume - self.air, head)
            volume, before = max(self.air + self._given_after(flow), volume / 2), volume
            if abs(volume - before) < 1e-3 * before:
                break
        return flow


class SurgeTank(Store):
    """Open to the air. Given a `level`, it is one-way: filled to that level, and behind a check valve."""

    def __init__(self, area: float, floor: float, resistance: float, level: float | None = None) -> None:
        super().__init__(resistance, resistance if level is None else math.inf)
        self.area, self.floor, self.level = area, floor, math.nan if level is None else level

    def settle(self, head: float) -> None:
        self.level = head if math.isnan(self.level) else self.level

    def surface(self, given: float) -> tuple[float, float]:
        return self.level - given / self.area, 1 / self.area

    def inflow(self, head: float) -> float:
        flow = super().inflow(head)
        return min(flow, 0.0) if self.surface(self.given)[0] <= self.floor else flow
