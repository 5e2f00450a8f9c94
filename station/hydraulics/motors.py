"""The sizes that motors are made in."""

import math
from typing import Literal

from station.hydraulics.power import motor_rating_needed

MotorStandard = Literal["IEC", "NEMA"]

_HORSEPOWER = 745.69987158227
_KILOWATTS = (
    0.12, 0.18, 0.25, 0.37, 0.55, 0.75, 1.1, 1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5, 22, 30, 37, 45, 55, 75, 90, 110,
    132, 160, 200, 250, 315, 355, 400, 450, 500, 560, 630, 710, 800, 900, 1000,
)  # fmt: skip
_HORSEPOWERS = (
    1 / 4, 1 / 3, 1 / 2, 3 / 4, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 75, 100, 125, 150, 200, 250, 300,
    350, 400, 450, 500, 600, 700, 800, 900, 1000, 1250, 1500, 1750, 2000,
)  # fmt: skip
_SIZES = {"IEC": [1e3 * size for size in _KILOWATTS], "NEMA": [_HORSEPOWER * size for size in _HORSEPOWERS]}


def standard_motor(shaft_power: float, standard: MotorStandard = "IEC") -> float:
    """The smallest usual size, in W, that has the customary margin. NaN above them all, where motors are to order."""
    needed = float(motor_rating_needed(shaft_power))
    return next((size for size in _SIZES[standard] if size >= needed * (1 - 1e-9)), math.nan)
