"""The lengths of time that trends work with."""

from typing import NamedTuple

import numpy as np

from station.config.alarms import Drift
from station.hydraulics.arrays import Array, floats
from station.monitor.trends.baseline import INDEPENDENT_READINGS

SLOW_SLOTS, QUICK_SLOTS = 36, 3
_LONGEST_BLOCK_MS = 300_000
_FEWEST_BLOCKS_IN_A_SPAN = 72


class Spans(NamedTuple):
    baseline_ms: float
    window_ms: float
    block_ms: int

    @classmethod
    def of(cls, drift: Drift) -> "Spans":
        shortest_ms = 1000 * min(drift.baseline, drift.window)
        block_ms = min(max(round(shortest_ms / _FEWEST_BLOCKS_IN_A_SPAN), 1), _LONGEST_BLOCK_MS)
        return cls(1000 * drift.baseline, 1000 * drift.window, block_ms)

    @property
    def quick_ms(self) -> float:
        return QUICK_SLOTS * self.block_ms

    def interval(self, variance: Array, scatter: Array) -> Array:
        """Half the 95 % interval of a window's mean, from the baseline's own variance and its scatter."""
        readings = max(INDEPENDENT_READINGS * self.window_ms / self.baseline_ms, 1.0)
        return floats(2 * np.sqrt(variance + scatter**2 / readings))
