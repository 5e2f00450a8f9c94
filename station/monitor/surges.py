"""The pressure in each main: the alarm on its limits, and its course around every start and stop."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from station.config.root import Config
from station.config.stations import Station
from station.hydraulics.arrays import Array, Indexes, first_known, floats
from station.monitor.findings import AlarmKey, Finding, Latch, Wording
from station.monitor.records import Record, Records, finite, iso_time
from station.monitor.samples import Samples
from station.monitor.series import Grouping
from station.monitor.states import Activity

_USUAL_LEAST_PRESSURE = -50e3
_BEFORE_MS, _AFTER_MS, _RETURNS_FOLLOWED = 10_000, (60_000, 600_000), 6
_READINGS_IN_A_RETURN = 3
_COARSEST_RECORDED_MS = 30_000
_MOST_READINGS_KEPT = 2000


def slow_polling(station: Station, interval: float) -> str | None:
    """Why readings at this interval, in s, may miss a peak."""
    if interval <= station.return_time / _READINGS_IN_A_RETURN or math.isnan(station.return_time):
        return None
    return (
        f"a pressure wave returns in {station.return_time:.2g} s (2L/a), so a reading every {interval:.3g} s may "
        "miss its "
        f"peak; that takes one every {station.return_time / _READINGS_IN_A_RETURN:.2g} s, from a gauge that is "
        "not damped"
    )


class Transient(NamedTuple):
    """`event` is a pump's start or stop, or a surge that came with neither."""

    station: str
    pump: str | None
    event: str
    time_ms: int
    polling_too_slow: bool | None
    seconds: list[float]
    pressure_kpa: list[float | None]

    def record(self) -> Record:
        known = [each for each in self.pressure_kpa if each is not None]
        return {
            "time": iso_time(self.time_ms),
            **{name: value for name, value in self._asdict().items() if name != "time_ms"},
            "highest_kpa": max(known),
            "lowest_kpa": min(known),
        }


@dataclass
class _Open:
    column: int
    pump: str | None
    event: str
    time_ms: int
    clock_ms: int
    ends_ms: int
    interval: float
    parts: list[tuple[Indexes, Array]] = field(default_factory=list)


class Surges:
    def __init__(self, config: Config, grouping: Grouping, *, recorded: bool) -> None:
        self._config, self._grouping, self._names = config, grouping, list(config.stations)
        self._stations = stations = list(config.stations.values())
        self._by_header = np.array([each.signals.discharge_pressure is not None for each in stations], dtype=bool)
        self._highest = floats([each.system.highest_pressure for each in stations])
        # A pump's own gauge may sit before its check valve, and there a vacuum at rest is no surge.
        usual = np.where(self._by_header & np.isfinite(self._highest), _USUAL_LEAST_PRESSURE, np.nan)
        self._lowest = first_known(floats([each.system.min_pressure for each in stations]), usual)
        self._gauge_intervals = [0.0 if recorded else config.gauge_interval(name) or 0.0 for name in self._names]
        keys = [AlarmKey(name, None, "surge") for name in self._names]
        self.latch = Latch(keys, [config.alarms_of(name).surge for name in self._names])
        self._clock_ms, self._open = 0, list[_Open]()
        self._recent: deque[tuple[Indexes, Array]] = deque()

    def follow(
        self, samples: Samples, header: Array, pumps: Records, activity: Activity, findings: list[Finding]
    ) -> list[Transient]:
        """Returns the recordings that this batch completes."""
        pressure = np.where(self._by_header, header, self._grouping.highest(pumps.si("discharge_pressure_kpa")))
        excess, known = np.fmax(pressure - self._highest, self._lowest - pressure), len(findings)
        self.latch.update(samples, excess, partial(self._describe, samples, pressure), findings)
        clock = self._clock_ms + np.cumsum(samples.duration_ms) - samples.duration_ms
        self._clock_ms = int(clock[-1] + samples.duration_ms[-1])

        events = [
            (row, int(self._grouping.station_of_column[pump]), pumps.owners[pump][1], event)
            for event, happened in (("start", activity.started), ("stop", activity.ended))
            for row, pump in np.argwhere(happened).tolist()
        ]
        events += [
            (int(np.argmax(samples.time_ms == each.time_ms)), self._names.index(each.key.place), None, "surge")
            for each in findings[known:]
            if each.wording
        ]
        for row, column, pump, event in sorted(events, key=lambda each: (each[0], each[3] == "surge")):
            self._begin(samples, row, int(clock[row]), column, pump, event)
        done = self._extend(clock, pressure)
        kept = clock >= clock[-1] - _BEFORE_MS
        self._recent.append((clock[kept], pressure[kept]))
        while self._recent[0][0][-1] < clock[-1] - _BEFORE_MS or len(self._recent) > _MOST_READINGS_KEPT:
            self._recent.popleft()
        return done

    def finish(self) -> list[Transient]:
        """Those still open, as far as they have come."""
        done, self._open = [made for each in self._open if (made := self._transient(each))], []
        return done

    def _begin(self, samples: Samples, row: int, clock_ms: int, column: int, pump: str | None, event: str) -> None:
        interval = max(samples.duration_ms[row] / 1000, self._gauge_intervals[column])
        covered = event == "surge" and any(each.column == column and each.ends_ms >= clock_ms for each in self._open)
        if covered or 1000 * interval > _COARSEST_RECORDED_MS:
            return
        after_ms = np.clip(np.nan_to_num(1000 * _RETURNS_FOLLOWED * self._stations[column].return_time), *_AFTER_MS)
        recording = _Open(column, pump, event, int(samples.time_ms[row]), clock_ms, clock_ms + int(after_ms), interval)
        for clock, pressure in self._recent:
            _add(recording, clock, pressure)
        self._open.append(recording)

    def _extend(self, clock: Indexes, pressure: Array) -> list[Transient]:
        for recording in self._open:
            _add(recording, clock, pressure)
        ended = [each for each in self._open if each.ends_ms <= clock[-1]]
        self._open = [each for each in self._open if each.ends_ms > clock[-1]]
        return [made for each in ended if (made := self._transient(each))]

    def _transient(self, recording: _Open) -> Transient | None:
        clock, pressure = (np.concatenate(each) for each in zip(*recording.parts, strict=True))
        if np.isnan(pressure).all():
            return None
        kept, station = _thinned(pressure), self._stations[recording.column]
        too_slow = None if math.isnan(station.return_time) else slow_polling(station, recording.interval) is not None
        return Transient(
            self._names[recording.column],
            recording.pump,
            recording.event,
            recording.time_ms,
            too_slow,
            ((clock[kept] - recording.clock_ms) / 1000).tolist(),
            [finite(each) for each in np.round(pressure[kept] / 1000, 2).tolist()],
        )

    def _describe(self, samples: Samples, pressure: Array, row: int, column: int) -> Wording:
        show, reading = self._config.display.pressure, pressure[row, column]
        side, limit = ("above", self._highest) if reading > self._highest[column] else ("below", self._lowest)
        slow = slow_polling(self._stations[column], max(samples.duration_ms[row] / 1000, self._gauge_intervals[column]))
        return Wording(
            f"the main's pressure reached {show(reading)}, {side} its limit of {show(limit[column])}.",
            "Look for a burst. Lengthen the ramps and the valves' travel, and check the air vessel and the "
            "check valves." + (f" It may have been worse: {slow}." if slow else ""),
        )


def _add(recording: _Open, clock: Indexes, pressure: Array) -> None:
    first, last = np.searchsorted(clock, [recording.clock_ms - _BEFORE_MS, recording.ends_ms + 1])
    recording.parts.append((clock[first:last].copy(), pressure[first:last, recording.column].copy()))


def _thinned(pressure: Array) -> Indexes:
    """Every so many readings, and always the two extremes."""
    every = np.arange(0, len(pressure), math.ceil(len(pressure) / _MOST_READINGS_KEPT))
    return np.union1d(every, [np.nanargmin(pressure), np.nanargmax(pressure)])
