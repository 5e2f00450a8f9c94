"""A piston pump on a crank, and the pulsing flow in its pipes. `speed` is always a fraction of the rated speed.

The flow is found by moving the pistons through a turn in small steps, and not from a formula for it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulators.arrays import Array
from simulators.pipes import Pipe
from simulators.water import GRAVITY, Water

_STEPS_IN_A_TURN = 7200
_BULK_MODULUS = 2.15e9
_DEAD_VOLUME = 1.0  # over the swept volume


@dataclass(frozen=True)
class PistonModel:
    name: str
    bore: float
    stroke: float
    rated_speed_rpm: float
    max_pressure: float
    cylinders: int = 1
    double_acting: bool = False
    rod: float = 0.0  # its diameter, which counts only in a double-acting cylinder
    valve_loss: float = 0.03  # the share of the swept flow that leaks back, at the rated speed and `max_pressure`
    mechanical_efficiency: float = 0.9

    @cached_property
    def swept_flow(self) -> float:
        """At the rated speed."""
        return float(self._chamber_flows.clip(min=0).sum(axis=0).mean())

    @cached_property
    def suction_pulse(self) -> "Pulse":
        return self._pulse(self._chamber_flows)

    @cached_property
    def delivery_pulse(self) -> "Pulse":
        return self._pulse(-self._chamber_flows)

    def flow(self, speed: float, pressure_rise: float, wear: float = 0.0) -> float:
        """What is swept, less what is only compressed and what leaks. A leak is an orifice, whatever the speed."""
        rise = max(pressure_rise, 0.0)
        leak = (self.valve_loss + wear) * math.sqrt(rise / self.max_pressure)
        return self.swept_flow * max(0.0, speed * (1 - _DEAD_VOLUME * rise / _BULK_MODULUS) - leak)

    @property
    def _step_time(self) -> float:
        return 60 / self.rated_speed_rpm / _STEPS_IN_A_TURN

    @cached_property
    def _chamber_flows(self) -> Array:
        """Into each chamber, in each step of a turn."""
        # A double-acting piston pulses twice in a turn, so an even number of them are spread over half of one.
        spread = math.pi if self.double_acting and self.cylinders % 2 == 0 else math.tau
        cranks = spread * np.arange(self.cylinders)[:, None] / self.cylinders
        travel = self.stroke * np.sin((np.linspace(0, math.tau, _STEPS_IN_A_TURN + 1) + cranks) / 2) ** 2
        volumes = [math.pi / 4 * self.bore**2 * travel]
        if self.double_acting:
            volumes.append(math.pi / 4 * (self.bore**2 - self.rod**2) * (self.stroke - travel))
        return np.diff(np.concatenate(volumes)) / self._step_time

    def _pulse(self, chamber_flows: Array) -> "Pulse":
        flow = chamber_flows.clip(min=0).sum(axis=0)
        return Pulse(flow, (np.roll(flow, -1) - flow) / self._step_time)


@dataclass(frozen=True)
class Pulse:
    """The flow at one flange through a turn at the rated speed, and its rate of change."""

    flow: Array
    change: Array


class Column:
    """The water in a pump's pipe. It follows the pistons as far as an air vessel, and flows steadily beyond."""

    def __init__(self, pipe: Pipe, air_vessel_at: float | None, pulse: Pulse, water: Water) -> None:
        mean = float(pulse.flow.mean())
        pulsing = pipe.length if air_vessel_at is None else air_vessel_at
        # The friction factor is held at that of the rated flow, so every head goes with the square of the speed.
        per_metre = (pipe.loss(mean, water) - pipe.k * pipe.velocity_head(mean)) / pipe.length
        surge = (pulse.flow / mean) ** 2
        fittings = pipe.k * pipe.velocity_head(mean) * (surge if air_vessel_at is None else 1.0)
        friction = per_metre * (pulsing * surge + pipe.length - pulsing) + fittings
        inertia = pulsing * pipe.velocity(pulse.change) / GRAVITY
        self._acceleration_head = float(inertia.max())
        self._mean_loss = float(friction.mean())
        self._peak_head = float((inertia + friction).max())

    def acceleration_head(self, speed: float) -> float:
        return self._acceleration_head * speed**2

    def mean_loss(self, speed: float) -> float:
        """Over time, as a damped gauge shows it. Inertia gives back what it takes."""
        return self._mean_loss * speed**2

    def peak_head(self, speed: float) -> float:
        """The most that inertia and friction take together."""
        return self._peak_head * speed**2

    def highest_speed(self, spare_head: float) -> float:
        return math.sqrt(max(spare_head, 0.0) / self._peak_head)
