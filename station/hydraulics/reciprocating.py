"""Piston pumps, and the pulsing flow in their pipes. The piston moves as a sine, and the liquid as a rigid column.

Speeds are in revolutions a second. A crank angle of zero is the start of the head end's suction stroke.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from station.hydraulics.arrays import GRAVITY, Array, Values, floats, ratio
from station.hydraulics.liquids import Liquid
from station.hydraulics.pipes import Pipe, head_loss, velocity

_ANGLES_FOR_EACH_CYLINDER = 360
_JUST_AFTER = 1e-9  # rad; the acceleration jumps where a stroke ends
_MIXES = np.linspace(-0.48 * np.pi, 0.5 * np.pi, 50)  # of inertia and friction, at which the worst angle is sought


@dataclass(frozen=True)
class Pulsation:
    """The flow at one revolution a second: its mean, its extremes, and what it does to a pipe.

    `rates` and `squares` are dq/dt and q² at the few angles where some mix of inertia and friction peaks.
    """

    mean: Values
    least: Values
    peak: Values
    friction_share: Values  # of the peak friction, as a mean over the volume: 2/3 for one cylinder
    swing: Values  # the volume that an air vessel takes up and gives back, in m³
    rates: Array
    squares: Array

    @classmethod
    def side_by_side(cls, several: Sequence["Pulsation"]) -> "Pulsation":
        """Several pumps along the last axis."""
        return cls(*(np.stack([getattr(each, field.name) for each in several], axis=-1) for field in fields(cls)))

    def highest(self, inertia: Values, resistance: Values) -> Array:
        """The peak of inertia·dq/dt + resistance·q² through a revolution."""
        highest = floats(-np.inf)
        for rate, square in zip(self.rates, self.squares, strict=True):
            highest = np.maximum(highest, inertia * rate + resistance * square)
        return highest


@dataclass(frozen=True)
class PistonPump:
    """Lengths in m. The cylinders are spaced evenly around the crank, so that the flow is as even as it can be."""

    bore: float
    stroke: float
    cylinders: int = 1
    double_acting: bool = False
    rod: float = 0.0

    @property
    def chambers(self) -> tuple[float, float]:
        """The volumes that one cylinder's head end and rod end sweep."""
        head_end, rod = (np.pi / 4 * diameter**2 * self.stroke for diameter in (self.bore, self.rod))
        return head_end, head_end - rod if self.double_acting else 0.0

    def theoretical_flow(self, speed: Values) -> Array:
        """A·L·N for each single-acting cylinder, and (2A − A_rod)·L·N for a double-acting one."""
        return floats(self.cylinders * sum(self.chambers) * speed)

    def suction_flow(self, angle: Values, speed: Values) -> tuple[Array, Array]:
        """The flow that all cylinders draw, and its rate of change. The delivery's is the same, half a turn later."""
        turn = np.pi if self.double_acting and self.cylinders % 2 == 0 else 2 * np.pi
        angles = floats(angle)[..., None] + turn * np.arange(self.cylinders) / self.cylinders
        head_end, rod_end = self.chambers
        amplitude, omega = np.where(np.sin(angles) > 0, head_end, -rod_end) / 2, 2 * np.pi * speed
        return omega * (amplitude * np.sin(angles)).sum(axis=-1), omega**2 * (amplitude * np.cos(angles)).sum(axis=-1)

    def vessel_flow(self, angle: Values, speed: Values) -> Array:
        """Out of an air vessel on the suction, while the pipe beyond it carries the mean flow."""
        return self.suction_flow(angle, speed)[0] - self.theoretical_flow(speed)

    def stroke_work(self, suction_lift: float, delivery_head: float, liquid: Liquid) -> tuple[float, float]:
        """One cylinder's work in J: on the stroke in which its head end draws, and on that in which it delivers."""
        (head_end, rod_end), weight = self.chambers, float(liquid.weight)
        return (
            weight * (head_end * suction_lift + rod_end * delivery_head),
            weight * (head_end * delivery_head + rod_end * suction_lift),
        )

    @cached_property
    def pulsation(self) -> Pulsation:
        steps = _ANGLES_FOR_EACH_CYLINDER * self.cylinders
        angles = np.arange(steps) * 2 * np.pi / steps + _JUST_AFTER
        flow, rate = self.suction_flow(angles, 1.0)
        mixes = np.outer(np.cos(_MIXES), rate / rate.max()) + np.outer(np.sin(_MIXES), (flow / flow.max()) ** 2)
        worst = mixes.argmax(axis=1)
        return Pulsation(
            mean=float(self.theoretical_flow(1.0)),
            least=float(flow.min()),
            peak=float(flow.max()),
            friction_share=float((flow**3).sum() / flow.sum() / flow.max() ** 2),
            swing=float(np.ptp(np.cumsum(self.vessel_flow(angles, 1.0))) / steps),
            rates=rate[worst],
            squares=flow[worst] ** 2,
        )


@dataclass(frozen=True)
class PulsingLine:
    """A piston pump's suction or delivery pipe. The flow pulses up to an air vessel, and is steady beyond it."""

    pulsing: Pipe
    steady: Pipe

    @classmethod
    def of(cls, pipe: Pipe, air_vessel_at: Values = np.nan) -> "PulsingLine":
        """`air_vessel_at` is from the pump, or NaN for none. The fittings are taken to lie beyond a vessel."""
        has_vessel = np.isfinite(air_vessel_at)
        near = np.where(has_vessel, np.minimum(air_vessel_at, pipe.length), pipe.length)
        return cls(
            Pipe(near, pipe.diameter, pipe.roughness, pipe.k * ~has_vessel, pipe.friction_factor),
            Pipe(pipe.length - near, pipe.diameter, pipe.roughness, pipe.k * has_vessel, pipe.friction_factor),
        )

    def heads(self, pulsation: Pulsation, speed: Values, liquid: Liquid) -> "LineHeads":
        peak_loss = head_loss(pulsation.peak * speed, [self.pulsing], liquid)
        return LineHeads(
            pulsation,
            inertia=floats(velocity(self.pulsing.length, self.pulsing.diameter) / GRAVITY * np.square(speed)),
            resistance=ratio(peak_loss, np.square(pulsation.peak)),
            steady_loss=head_loss(pulsation.mean * speed, [self.steady], liquid),
        )


@dataclass(frozen=True)
class LineHeads:
    """What a line takes at one speed, in m. Each of them grows with the square of the speed."""

    pulsation: Pulsation
    inertia: Array
    resistance: Array
    steady_loss: Array

    def at(self, flow: Values, rate: Values) -> Array:
        """h_a + h_f, for the flow and its rate of change at one revolution a second."""
        return floats(self.inertia * rate + self.resistance * np.square(flow) + self.steady_loss)

    @property
    def acceleration(self) -> Array:
        """The peak of h_a = (l/g)(A/a)ω²r·cos θ, summed over the cylinders."""
        return floats(self.inertia * self.pulsation.rates.max(axis=0))

    @property
    def highest(self) -> Array:
        return self.pulsation.highest(self.inertia, self.resistance) + self.steady_loss

    @property
    def lowest(self) -> Array:
        """Negative where the column, in slowing down, pulls on the cylinder."""
        return self.steady_loss - self.pulsation.highest(self.inertia, -self.resistance)

    @property
    def mean_loss(self) -> Array:
        """The friction's work for each unit of weight."""
        return self.at(self.pulsation.peak * np.sqrt(self.pulsation.friction_share), 0.0)

    @property
    def least_loss(self) -> Array:
        return self.at(self.pulsation.least, 0.0)


def separation_speed(speed: Values, room: Values, drop: Values) -> Array:
    """The speed at which a head `drop`, found at `speed`, takes up the `room` above the separation head."""
    limit = speed * np.sqrt(ratio(np.maximum(room, 0.0), drop))
    return floats(np.where(np.less_equal(drop, 0.0), np.inf, limit))


def expected_slip(pressure_rise: Values, bulk_modulus: Values, dead_volume_ratio: Values, valve_loss: Values) -> Array:
    """The liquid that is compressed in the dead volume, and that which runs back while the valves close."""
    return floats(np.maximum(pressure_rise, 0.0) / bulk_modulus * dead_volume_ratio + valve_loss)
