"""Properties of water (IAPWS) and the pressure of the air above it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from chemicals.iapws import iapws95_Psat, iapws97_rho
from chemicals.viscosity import mu_IAPWS

from station.hydraulics.arrays import GRAVITY, Array, Values, floats

ZERO_CELSIUS = 273.15
STANDARD_ATMOSPHERE = 101_325.0
WATER_BULK_MODULUS = 2.15e9  # Pa, at 15 °C
USUAL_TEMPERATURE = ZERO_CELSIUS + 15
# A thermometer in icy water may read a little below zero.
LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE = ZERO_CELSIUS - 2, ZERO_CELSIUS + 150


@dataclass(frozen=True)
class Liquid:
    """Density in kg/m³, dynamic viscosity in Pa s, and absolute vapour pressure in Pa."""

    density: Array
    viscosity: Array
    vapour_pressure: Array

    @property
    def weight(self) -> Array:
        """ρg, in N/m³: the pressure of one metre of head."""
        return self.density * GRAVITY


@cache
def _table() -> tuple[Array, Array, Array, Array]:
    temperatures = np.linspace(LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE, 305)
    rows = []
    for temperature in np.maximum(temperatures, ZERO_CELSIUS + 0.01).tolist():
        vapour_pressure = iapws95_Psat(temperature)
        density = iapws97_rho(temperature, max(STANDARD_ATMOSPHERE, 1.01 * vapour_pressure))
        rows.append((density, mu_IAPWS(temperature, density), vapour_pressure))
    densities, viscosities, vapour_pressures = floats(rows).T
    return temperatures, densities, viscosities, vapour_pressures


def water(temperature: Values = USUAL_TEMPERATURE) -> Liquid:
    """Liquid water at a temperature in K. Unknown outside -2 to 150 °C."""
    temperatures, *properties = _table()
    return Liquid(*(floats(np.interp(temperature, temperatures, known, np.nan, np.nan)) for known in properties))


def atmospheric_pressure(elevation: Values) -> Array:
    """Pressure of the standard atmosphere in Pa, at an elevation in m (valid to 11 km)."""
    return floats(STANDARD_ATMOSPHERE * (1 - 2.25577e-5 * floats(elevation)) ** 5.25588)
