"""Sums of samples over blocks of equal length, whatever the rate of the samples."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import Array, Indexes, floats, ratio
from station.monitor.samples import Samples
from station.monitor.trends.memory import running_totals


@dataclass(frozen=True)
class Blocks:
    """The blocks that ended in a batch. `rows` are the samples that ended them."""

    rows: Indexes
    clock: Samples
    sums: Mapping[str, Array]

    def mean(self, name: str, weight: str) -> Array:
        return ratio(self.sums[name], self.sums[weight])

    def at_samples(self, before: Array, by_block: Array, samples: int) -> Array:
        """Each sample's value: that of the last block that had ended."""
        lengths = np.diff(self.rows, prepend=0, append=samples)
        return floats(np.repeat(np.concatenate([before[None], by_block]).T, lengths, axis=1).T)


class BlockMaker:
    def __init__(self, length_ms: int) -> None:
        self._length_ms = length_ms
        self._clock_ms = self._ended_ms = 0
        self._totals: dict[str, Array] = {}
        self._totals_at_end: dict[str, Array] = {}

    def end_soon(self) -> None:
        """End the first block with the first sample."""
        self._clock_ms = self._ended_ms = self._length_ms - 1

    def add(self, samples: Samples, parts: Mapping[str, Array]) -> Blocks | None:
        clock = self._clock_ms + np.cumsum(samples.duration_ms)
        rows = np.flatnonzero(np.diff(clock // self._length_ms, prepend=self._clock_ms // self._length_ms))
        self._clock_ms, sums = int(clock[-1]), {}
        for name, added in parts.items():
            if name not in self._totals:
                self._totals[name], self._totals_at_end[name] = np.zeros((2, added.shape[1]))
            if len(added) == 1 and not len(rows):
                self._totals[name] = self._totals[name] + added[0]
                continue
            totals = running_totals(self._totals[name], added)
            at_ends = np.concatenate([self._totals_at_end[name][None], totals[rows + 1]])
            self._totals[name], self._totals_at_end[name] = totals[-1].copy(), at_ends[-1]
            sums[name] = np.diff(at_ends, axis=0)
        if not len(rows):
            return None
        durations = np.diff(clock[rows], prepend=self._ended_ms)
        self._ended_ms = int(clock[rows[-1]])
        nothing = np.empty((len(rows), 0))
        return Blocks(rows, Samples(samples.time_ms[rows], durations, nothing, nothing.astype(np.uint8)), sums)
