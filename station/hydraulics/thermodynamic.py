"""Efficiency and flow from the water's rise in temperature across a pump."""

from functools import cache
from typing import NamedTuple

import numpy as np
from chemicals.iapws import iapws95_properties

from station.hydraulics.arrays import GRAVITY, Array, Values, floats, ratio
from station.hydraulics.liquids import STANDARD_ATMOSPHERE, ZERO_CELSIUS, water

_TEMPERATURES = ZERO_CELSIUS + np.r_[0.01, np.arange(2.0, 100.0, 2.0)]
_HIGH_PRESSURE = 50e5


class Energies(NamedTuple):
    """For each kilogram of water, in J: what it gained usefully, and what the shaft gave it."""

    hydraulic: Array
    mechanical: Array
    heat_capacity: Array

    def flow(self, shaft_power: Values, density: Values, mechanical_loss: Values = 0.0) -> Array:
        """Q = (P − P_x) / ρE_m, where P_x is what bearings and seals take without warming the water."""
        return ratio(shaft_power - mechanical_loss, density * self.mechanical)

    def efficiency(self, lost_share: Values = 0.0) -> Array:
        """E_h / (E_m + E_x), with P_x given as a share of the shaft power."""
        return ratio(self.hydraulic * (1 - lost_share), self.mechanical)


@cache
def _tables() -> Array:
    """Density, heat capacity and isothermal factor, at one atmosphere and at a high pressure."""
    rows = [
        [iapws95_properties(temperature, pressure) for temperature in _TEMPERATURES.tolist()]
        for pressure in (STANDARD_ATMOSPHERE, _HIGH_PRESSURE)
    ]
    return floats(rows)[..., [0, 5, 8]].transpose(2, 0, 1)


def thermodynamic_energies(
    head: Values, suction_pressure: Values, discharge_pressure: Values, temperature: Values, temperature_rise: Values
) -> Energies:
    """E_h = Δp/ρ + Δv²/2 + gΔz and E_m = a·Δp + c_p·ΔT + Δv²/2 + gΔz, with a = (1 − Tβ)/ρ.

    Pressures are gauge, in Pa, and the inlet's temperature is in K, from 0 to 98 °C. The total head, in m, supplies
    the velocities and heights. Properties are IAPWS-95 at the mean pressure and temperature.
    """
    mean_temperature = np.maximum(temperature + temperature_rise / 2, _TEMPERATURES[0])
    share = (suction_pressure + discharge_pressure) / 2 / (_HIGH_PRESSURE - STANDARD_ATMOSPHERE)
    density, heat_capacity, factor = (
        (1 - share) * np.interp(mean_temperature, _TEMPERATURES, low, right=np.nan)
        + share * np.interp(mean_temperature, _TEMPERATURES, high)
        for low, high in _tables()
    )
    rise = discharge_pressure - suction_pressure
    motion = GRAVITY * head - rise / water(temperature).density
    return Energies(rise / density + motion, factor * rise + heat_capacity * temperature_rise + motion, heat_capacity)
