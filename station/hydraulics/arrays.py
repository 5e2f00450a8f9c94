"""The number types that the physics works on. NaN means unknown, and passes through every function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indexes = NDArray[np.int64]
Values = Array | float

GRAVITY = 9.80665


def floats(values: object) -> Array:
    return np.asarray(values, dtype=np.float64)


def ratio(numerator: Values, denominator: Values) -> Array:
    """A quotient that is unknown, and not infinite, where the denominator is not positive."""
    positive = np.greater(denominator, 0)
    return floats(numerator / (floats(denominator) if positive.all() else np.where(positive, denominator, np.nan)))


def first_known(preferred: Values, fallback: Values) -> Array:
    return floats(np.where(np.isnan(preferred), fallback, preferred))


def bisect(excess: Callable[[Array], Array], low: Values, high: Values, steps: int = 40) -> Array:
    """Where a falling function crosses zero, element by element.

    The number of steps is fixed, so that one element's result never depends on the others.
    """
    lower, upper = floats(low), floats(high)
    for _ in range(steps):
        middle = (lower + upper) / 2
        above = excess(middle) > 0
        lower, upper = np.where(above, middle, lower), np.where(above, upper, middle)
    return floats((lower + upper) / 2)
