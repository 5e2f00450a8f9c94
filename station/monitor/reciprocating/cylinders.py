"""The pressure in piston pumps' cylinders, from their speed and the heads at the far ends of their own pipes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from station.config.installed import ReciprocatingPump
from station.config.pipes import Branch
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats
from station.hydraulics.liquids import WATER_BULK_MODULUS, Liquid
from station.hydraulics.pipes import Pipe
from station.hydraulics.reciprocating import LineHeads, Pulsation, PulsingLine, expected_slip, separation_speed
from station.monitor.site import side_by_side


@dataclass(frozen=True)
class Cylinders:
    """Heads in m. The lowest ones, and the separation head, are absolute."""

    lowest_on_suction: Array
    lowest_on_delivery: Array
    separation_head: Array
    suction_speed_limit: Array
    delivery_speed_limit: Array
    fields: dict[str, Values]

    @property
    def separation_margin(self) -> Array:
        """On the worse of the sides that are known."""
        return floats(np.fmin(self.lowest_on_suction, self.lowest_on_delivery) - self.separation_head)


class Pistons:
    """The last axis of every argument and result runs over the pumps."""

    def __init__(self, pumps: Sequence[ReciprocatingPump]) -> None:
        models = [pump.model for pump in pumps]
        self.pulsation = Pulsation.side_by_side([model.geometry.pulsation for model in models])
        suction, discharge = [pump.pump.suction for pump in pumps], [pump.pump.discharge for pump in pumps]
        self._lines = _line(suction), _line(discharge)
        self.has_suction_pipe: Mask = np.array([branch.length > 0 for branch in suction])
        self.has_delivery_pipe: Mask = np.array([branch.length > 0 for branch in discharge])
        self._rises_first = np.array([branch.rises == "first" for branch in discharge])
        self._separation_head = floats([pump.pump.separation_head for pump in pumps])
        self._npshr, self._rated_speed = floats([(model.npshr, model.rated_speed) for model in models]).T
        self.has_npshr: Mask = np.isfinite(self._npshr)
        self._losses = floats([(model.dead_volume_ratio, model.valve_loss) for model in models]).T
        self._bulk_modulus = floats([pump.liquid.bulk_modulus if pump.liquid else WATER_BULK_MODULUS for pump in pumps])
        self.mechanical_efficiency = floats([model.mechanical_efficiency for model in models])

    def lines(self, speed: Array, liquid: Liquid) -> tuple[LineHeads, LineHeads]:
        # A side with no pipe takes nothing at any speed, and so also at an unknown one.
        suction, delivery = (
            line.heads(self.pulsation, floats(np.where(has_pipe, speed, first_known(speed, 1e-9))), liquid)
            for line, has_pipe in zip(self._lines, (self.has_suction_pipe, self.has_delivery_pipe), strict=True)
        )
        return suction, delivery

    def expected_slip(self, pressure_rise: Values) -> Array:
        """Where the pressure is unknown, the valves' part alone."""
        return expected_slip(np.nan_to_num(pressure_rise), self._bulk_modulus, *self._losses)

    def cylinders(
        self,
        speed: Array,
        lines: tuple[LineHeads, LineHeads],
        ends: tuple[Array, Array],
        rise: Array,
        liquid: Liquid,
        atmosphere: Values,
    ) -> Cylinders:
        """`ends` are the source's and the outlet's head over the centerline. `rise` is the delivery pipe's climb."""
        (suction, delivery), (source, outlet) = lines, ends
        air, vapour = atmosphere / liquid.weight, liquid.vapour_pressure / liquid.weight
        separation = np.fmax(self._separation_head, vapour)
        # At the top of a pipe that rises first, the whole column pulls and none of its weight presses.
        pressing = np.where(self._rises_first, np.maximum(outlet - first_known(rise, outlet), 0.0), outlet)
        by_suction = separation_speed(speed, air + source - separation, suction.highest)
        by_delivery = separation_speed(speed, air + pressing - separation, -delivery.lowest)
        limit = np.minimum(
            np.where(self.has_suction_pipe, by_suction, np.inf), np.where(self.has_delivery_pipe, by_delivery, np.inf)
        )
        lowest = air + source - suction.highest
        required = first_known(self._npshr * first_known(speed / self._rated_speed, 1.0) ** 2, separation - vapour)
        required = required + 0 * speed
        return Cylinders(
            first_known(lowest, np.where(air + source < separation, air + source, np.nan)),  # whatever the speed
            air + pressing + delivery.lowest,
            separation,
            by_suction,
            by_delivery,
            {
                "theoretical_flow_m3h": self.pulsation.mean * speed,
                "acceleration_head_m": np.where(self.has_suction_pipe, suction.acceleration, np.nan),
                "max_speed_rpm": np.where(np.isfinite(limit), limit, np.nan),
                "peak_pressure_kpa": (outlet + delivery.highest) * liquid.weight,
                "lowest_suction_head_m": lowest,
                "npsh_available_m": lowest - vapour,
                "npsh_required_m": required,
                "npsh_margin_m": lowest - vapour - required,
            },
        )


def _line(branches: Sequence[Branch]) -> PulsingLine:
    (pipe,) = side_by_side([branch.pipes or [Pipe(0.0, 1.0, 0.0)] for branch in branches])
    return PulsingLine.of(pipe, floats([branch.air_vessel_at for branch in branches]))
