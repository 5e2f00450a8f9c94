"""A result as it is printed, served and stored."""

from typing import Any

import numpy as np

from station.hydraulics.arrays import Values
from station.monitor.records import finite, from_si

Document = dict[str, Any]


def in_units(**values: Values) -> Document:
    """SI numbers or arrays in the units of their names."""
    return {
        name: [finite(each) for each in np.ravel(value) * from_si(name)]
        if np.ndim(value)
        else finite(float(value) * from_si(name))
        for name, value in values.items()
    }
