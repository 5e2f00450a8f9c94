"""Operations along time that carry their state from one batch to the next, and sums over a station's pumps."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from station.hydraulics.arrays import Array, Indexes, Mask, Values, floats

Kind = TypeVar("Kind", bound=np.generic)

_MOST_LAYERS = 16


def fill_forward(values: Array, before: Array) -> Array:
    """Each NaN takes the last known value above it, or `before` where the batch has none."""
    if len(values) == 1:
        return floats(np.where(np.isnan(values), before, values))
    unknown = np.isnan(values)
    if not unknown.any():
        return values
    filled = np.empty(values.shape, order="F")
    for column in range(values.shape[1]):
        known = np.flatnonzero(~unknown[:, column])
        lengths = np.diff(known, prepend=0, append=len(values))
        filled[:, column] = np.repeat(np.concatenate([before[column, None], values[:, column][known]]), lengths)
    return filled


def shifted(values: Array, before: Array) -> Array:
    """Each row's predecessor."""
    earlier = np.empty_like(values)
    earlier[0], earlier[1:] = before, values[:-1]
    return earlier


def columns_of(table: NDArray[Kind], columns: Indexes) -> NDArray[Kind]:
    """Laid out column by column. numpy is several times faster along a long column than across a few of them."""
    return table.T.take(columns, axis=0).T


class Stopwatch:
    """For each column, how long a condition had held before each row. Whole milliseconds keep the sums exact."""

    def __init__(self, columns: int, start_ms: int = 0) -> None:
        self.elapsed_ms = np.full(columns, start_ms, dtype=np.int64)

    def run(self, counting: Mask, reset: Mask, duration_ms: Indexes) -> Indexes:
        """A row that neither counts nor resets, as an unknown one, pauses the watch."""
        added = (counting & ~reset) * duration_ms[:, None]
        total = np.cumsum(added, axis=0) + self.elapsed_ms
        if reset.any():
            total -= np.maximum.accumulate(total * reset, axis=0)
        self.elapsed_ms = total[-1].copy()
        return np.asarray(total - added, dtype=np.int64)


class Grouping:
    """Which station each column belongs to. The columns of a station are neighbours."""

    def __init__(self, station_of_column: Indexes, stations: int) -> None:
        self.station_of_column = station_of_column
        self.stations = stations
        self._one_each = np.array_equal(station_of_column, np.arange(stations))
        # Each station's first column, each one's second, and so on: far faster than `reduceat` on long batches.
        rank = np.arange(len(station_of_column)) - np.searchsorted(station_of_column, station_of_column)
        layers = (np.flatnonzero(rank == each) for each in range(rank.max(initial=-1) + 1))
        self._layers = [(columns, station_of_column[columns]) for columns in layers]

    def spread(self, by_station: Array) -> Array:
        return by_station if self._one_each else columns_of(by_station, self.station_of_column)

    def total(self, by_column: Values | Mask) -> Array:
        """The sum for each station; unknown if any part is."""
        return self._reduce(np.add, 0.0, floats(by_column))

    def highest(self, by_column: Array) -> Array:
        """The highest known value of each station."""
        return self._reduce(np.fmax, np.nan, by_column)

    def _reduce(self, combine: np.ufunc, nothing: float, values: Array) -> Array:
        if self._one_each:
            return values
        result = np.full((self.stations, *values.shape[:-1]), nothing)
        if len(self._layers) > _MOST_LAYERS:
            occupied, starts = np.unique(self.station_of_column, return_index=True)
            result[occupied] = combine.reduceat(values.T, starts)
            return result.T
        for columns, stations in self._layers:
            if len(stations) == self.stations:
                combine(result, values.T[columns], out=result)
            else:
                result[stations] = combine(result[stations], values.T[columns])
        return result.T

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
