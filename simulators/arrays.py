"""Types for physics that serves one moment of the live plant and weeks of a history alike."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Value = TypeVar("Value", float, Array)
