"""The speed of a pressure wave."""

import numpy as np

from station.hydraulics.arrays import Array, Values, floats
from station.hydraulics.liquids import WATER_BULK_MODULUS

# Young's moduli in Pa. Those of plastics are for a quick load, and vary by a third between products.
MODULI = {
    "steel": 207e9, "ductile_iron": 170e9, "cast_iron": 100e9, "concrete": 30e9, "asbestos_cement": 24e9,
    "grp": 15e9, "pvc": 3e9, "pe": 1e9,
}  # fmt: skip
_RESTRAINT = 0.91  # of a pipe that is anchored all along


def wave_speed(
    diameter: Values, wall: Values, modulus: Values, density: Values = 999.1, bulk_modulus: Values = WATER_BULK_MODULUS
) -> Array:
    """a = √(K/ρ) / √(1 + c·K·D/(E·e)) in m/s, for a thin wall of Young's modulus E."""
    return floats(np.sqrt(bulk_modulus / density / (1 + _RESTRAINT * bulk_modulus * diameter / (modulus * wall))))
