"""Power from the wire to the water."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import Array, Values, floats, ratio
from station.hydraulics.liquids import Liquid

_LOAD_OF_PEAK_EFFICIENCY = 0.75


def hydraulic_power(flow: Values, head: Values, liquid: Liquid) -> Array:
    """ρgQH in W."""
    return floats(liquid.weight * flow * head)


def three_phase_power(voltage: Values, current: Values, power_factor: Values) -> Array:
    """√3 U I cos φ in W, from the voltage between lines."""
    return floats(np.sqrt(3) * voltage * current * power_factor)


def power_from_torque(torque: Values, speed: Values) -> Array:
    """In W, from N m and revolutions a second."""
    return floats(2 * np.pi * speed * torque)


def motor_rating_needed(shaft_power: Values) -> Array:
    """The shaft power with the customary margin: 20 % up to 7 kW, 15 % up to 40 kW and 10 % above."""
    power = floats(shaft_power)
    return floats(power * np.select([power <= 7e3, power <= 40e3], [1.20, 1.15], 1.10))


@dataclass(frozen=True)
class Losses:
    """What a motor or a drive loses at an output P in W: fixed + linear·P + square·P²."""

    fixed: Values = 0.0
    linear: Values = 0.0
    square: Values = 0.0

    @classmethod
    def from_nameplate(cls, rated_output: float | None, efficiency_at_load: Mapping[float, float]) -> "Losses":
        """Fit η = 1/(1 + a/x + b·x) at load x. With one point, the efficiency peaks at 75 % load.

        Without a rating the load is unknown, and the efficiency at the highest load holds for all.
        """
        if rated_output is None:
            return cls(linear=1 / efficiency_at_load[max(efficiency_at_load)] - 1)
        loads = floats(list(efficiency_at_load))
        relative_losses = 1 / floats(list(efficiency_at_load.values())) - 1
        if len(loads) == 1:
            b = relative_losses[0] / (_LOAD_OF_PEAK_EFFICIENCY**2 / loads[0] + loads[0])
            a = b * _LOAD_OF_PEAK_EFFICIENCY**2
        else:
            a, b = np.linalg.lstsq(np.column_stack([1 / loads, loads]), relative_losses)[0]
        return cls(fixed=max(float(a), 0.0) * rated_output, square=max(float(b), 0.0) / rated_output)

    def input_for(self, output: Values) -> Array:
        return floats(output + self.fixed + self.linear * output + self.square * np.square(output))

    def output_for(self, supplied: Values) -> Array:
        """Unknown where the supply does not even cover the fixed loss, since the model then does not hold."""
        useful = floats(supplied - self.fixed)
        useful = np.where(useful >= 0, useful, np.nan)
        slope = 1 + self.linear
        return ratio(2 * useful, slope + np.sqrt(slope**2 + 4 * self.square * useful))
