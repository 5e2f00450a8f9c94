"""Fresh water and the air above it, from short correlations that hold from 1 to 60 °C."""

import math
from dataclasses import dataclass
from functools import cached_property

GRAVITY = 9.80665


@dataclass(frozen=True)
class Water:
    temperature_c: float

    @cached_property
    def density(self) -> float:
        """In kg/m³, by Thiesen's equation."""
        t = self.temperature_c
        return 999.975 * (1 - (t - 3.983) ** 2 * (t + 301.797) / (522528.9 * (t + 69.349)))

    @cached_property
    def kinematic_viscosity(self) -> float:
        """In m²/s, by Vogel's equation."""
        return 2.939e-5 * math.exp(507.88 / (self.temperature_c + 123.85)) / self.density

    @cached_property
    def vapour_pressure(self) -> float:
        """In Pa, by Buck's equation."""
        t = self.temperature_c
        return 611.21 * math.exp((18.678 - t / 234.5) * t / (257.14 + t))

    @property
    def specific_weight(self) -> float:
        """Pascals in a metre of head."""
        return self.density * GRAVITY


def atmospheric_pressure(elevation: float) -> float:
    """In Pa, in air that cools by 6.5 K a kilometre from 15 °C at the sea."""
    return 101325 * math.pow(1 - 0.0065 * elevation / 288.15, 5.25588)
