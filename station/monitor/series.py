"""Operations along time that carry their state from one batch to the next, and sums over a station's pumps."""

import numpy as np

from station.hydraulics.arrays import Array, Indexes, Mask, Values, floats


def fill_forward(values: Array, before: Array) -> Array:
    """Each NaN takes the last known value above it, or `before` where the batch has none."""
    if len(values) == 1:
        return floats(np.where(np.isnan(values), before, values))
    rows = np.where(np.isnan(values), -1, np.arange(len(values))[:, None])
    np.maximum.accumulate(rows, axis=0, out=rows)
    return floats(np.where(rows < 0, before, np.take_along_axis(values, rows, axis=0)))


def shifted(values: Array, before: Array) -> Array:
    """Each row's predecessor."""
    return np.concatenate([before[None], values[:-1]])


class Stopwatch:
    """For each column, how long a condition had held before each row. Whole milliseconds keep the sums exact."""

    def __init__(self, columns: int, start_ms: int = 0) -> None:
        self.elapsed_ms = np.full(columns, start_ms, dtype=np.int64)

    def run(self, counting: Mask, reset: Mask, duration_ms: Indexes) -> Indexes:
        """A row that neither counts nor resets, as an unknown one, pauses the watch."""
        added = (counting & ~reset) * duration_ms[:, None]
        total = np.cumsum(added, axis=0) + self.elapsed_ms
        total -= np.maximum.accumulate(np.where(reset, total, 0), axis=0)
        self.elapsed_ms = total[-1].copy()
        return np.asarray(total - added, dtype=np.int64)


class Grouping:
    """Which station each column belongs to. The columns of a station are neighbours."""

    def __init__(self, station_of_column: Indexes, stations: int) -> None:
        self.station_of_column = station_of_column
        self.stations = stations
        self._occupied, self._starts = np.unique(station_of_column, return_index=True)

    def spread(self, by_station: Array) -> Array:
        return by_station.take(self.station_of_column, axis=-1)

    def total(self, by_column: Values | Mask) -> Array:
        """The sum for each station; unknown if any part is."""
        values = floats(by_column)
        totals = np.zeros((*values.shape[:-1], self.stations))
        if len(self._starts):
            totals[..., self._occupied] = np.add.reduceat(values, self._starts, axis=-1)
        return totals

    def shared_total(self, by_column: Values | Mask) -> Array:
        """Each column's station's sum."""
        return self.spread(self.total(by_column))
