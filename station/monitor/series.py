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

    def highest(self, by_column: Array) -> Array:
        """The highest known value of each station."""
        highest = np.full((*by_column.shape[:-1], self.stations), np.nan)
        if len(self._starts):
            highest[..., self._occupied] = np.fmax.reduceat(by_column, self._starts, axis=-1)
        return highest

    def shared_total(self, by_column: Values | Mask) -> Array:
        """Each column's station's sum."""
        return self.spread(self.total(by_column))


class RecentEvents:
    """For each column, how many events fell within its last so many seconds."""

    def __init__(self, window: Array) -> None:
        self._window_ms = np.round(window * 1000).astype(np.int64)
        self._clock_ms = self._next_expiry_ms = 0
        self._times: dict[int, Indexes] = {}
        self._counts = np.zeros((1, len(window)), dtype=np.int64)

    def excess(self, events: Mask, duration_ms: Indexes, limit: Array) -> Array:
        """The count less a limit. After a restart, a whole window must pass before a low count means anything."""
        clock = self._clock_ms + np.cumsum(duration_ms)
        self._clock_ms = int(clock[-1])
        excess = self._count(clock, events) - limit
        return floats(np.where((excess > 0) | (clock[:, None] >= self._window_ms), excess, np.nan))

    def _count(self, clock: Indexes, events: Mask) -> Indexes:
        if len(clock) == 1 and not events.any() and clock[0] < self._next_expiry_ms:
            return self._counts
        counts = np.zeros(events.shape, dtype=np.int64)
        for column in {*self._times, *np.flatnonzero(events.any(axis=0)).tolist()}:
            times = np.r_[self._times.pop(column, clock[:0]), clock[events[:, column]]]
            expired = np.searchsorted(times, clock - self._window_ms[column], "right")
            counts[:, column] = np.searchsorted(times, clock, "right") - expired
            if counts[-1, column]:
                self._times[column] = times[-counts[-1, column] :]
        self._counts = counts[-1:]
        expiries = (int(times[0] + self._window_ms[column]) for column, times in self._times.items())
        self._next_expiry_ms = min(expiries, default=2**62)
        return counts
