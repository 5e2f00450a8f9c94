"""What the monitor is fed."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from station.hydraulics.arrays import Array, Indexes

Qualities = NDArray[np.uint8]


class Quality(IntEnum):
    GOOD = 0
    ABSENT = 1  # stale, not logged, or from a lost source: unknown, but not the instrument's fault
    BAD_STATUS = 2
    UNCERTAIN = 3
    REFUSED = 4
    MISSING_CODE = 5
    NOT_A_NUMBER = 6
    LOOP_FAILURE = 7
    OUT_OF_RANGE = 8
    FROZEN = 9


@dataclass(frozen=True)
class Samples:
    """Raw readings, with a row for each time and a column for each of the monitor's channels.

    `time_ms` only labels the rows. Delays and totals use `duration_ms`, the time that each row stands for, so
    that neither a step of the wall clock nor a gap in a file can corrupt them.
    """

    time_ms: Indexes
    duration_ms: Indexes
    raw: Array
    quality: Qualities
    age: Array | None = None  # seconds since each live reading was taken

    def __len__(self) -> int:
        return len(self.time_ms)

    def __getitem__(self, rows: slice) -> "Samples":
        age = None if self.age is None else self.age[rows]
        return Samples(self.time_ms[rows], self.duration_ms[rows], self.raw[rows], self.quality[rows], age)
