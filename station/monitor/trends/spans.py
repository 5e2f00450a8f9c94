"""The lengths of time that trends work with."""

from typing import NamedTuple

from station.config.alarms import Drift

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
