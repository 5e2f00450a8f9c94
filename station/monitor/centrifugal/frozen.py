"""Pressures and flows that have stopped changing, while the pump's other signals go on."""

from functools import partial
from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, Indexes, Mask, first_known, floats, ratio
from station.monitor.centrifugal.point import ALMOST_NO_FLOW, Point, PointFinder
from station.monitor.inputs import Batch, Wiring
from station.monitor.series import Stopwatch, columns_of, fill_forward, shifted

_WATCHED = ("suction_pressure", "discharge_pressure", "flow")
_WITNESSES = ("speed", "shaft_power", "electrical_power", "current")
_LONGER_THAN_EVER = 4  # times a signal's longest rest so far
_CHANGES_THAT_SHOW_ITS_HABIT = 20
_LONGEST_HABIT_MS = 6 * 3_600_000
_LEAST_WITNESS_CHANGES = 3
_OFF_THE_CURVE = 0.06  # of the head, since the signal last changed


class Stuck(NamedTuple):
    channels: Mask  # frozen for long enough to say so
    pumps: Mask  # with a signal that may be freezing


class FrozenWatch:
    """A coarse or filtered signal may rest for hours in good health, so resting alone proves nothing.

    It must also rest far longer than it ever did, or hold still while the pump seems to leave its curve.
    """

    def __init__(self, finder: PointFinder, wiring: Wiring) -> None:
        self._finder, pumps = finder, finder.instruments.pumps

        def column_of(station: str, pump: str, name: str) -> int:
            return wiring.column_of.get((station, pump, name), wiring.column_of.get((station, None, name), -1))

        columns = [
            [column_of(pump.station_name, pump.name, name) for name in (*_WATCHED, *_WITNESSES)] for pump in pumps
        ]
        self._columns = np.array(columns, dtype=np.int64).reshape(len(pumps), len(_WATCHED) + len(_WITNESSES))
        self._watched = self._columns[:, : len(_WATCHED)].ravel()
        self._pump_of_signal = np.repeat(np.arange(len(pumps)), len(_WATCHED))
        self._last = np.full(len(wiring.channels), np.nan)
        watched = len(pumps) * len(_WATCHED)
        self._limit_ms = np.repeat(
            finder.instruments.each(lambda pump: 1000 * pump.alarms.signal_fault.frozen_after), len(_WATCHED)
        )
        self._rest, self._witnessed = Stopwatch(watched), Stopwatch(watched)
        self._changes, self._longest_ms = np.zeros(watched, dtype=np.int64), np.zeros(watched)
        self._rest_before = np.zeros(watched)
        self._head_at_change, self._frozen = np.full(watched, np.nan), np.zeros(watched)

    def find(self, batch: Batch, point: Point) -> Stuck:
        rows, duration_ms = len(batch.samples), batch.samples.duration_ms
        if not batch.values.size or not self._columns.size:
            return Stuck(np.zeros(batch.values.shape, dtype=bool), np.zeros(point.activity.on.shape, dtype=bool))
        filled = fill_forward(batch.values, self._last)
        steps = batch.values - shifted(filled, self._last)
        self._last = filled[-1].copy()
        # Column -1, which stands for a signal that a pump lacks, neither moves nor rests.
        moved, still = np.zeros((2, steps.shape[1] + 1, rows), dtype=bool)
        moved[:-1], still[:-1] = np.abs(steps.T) > 0, steps.T == 0
        changed, same = moved[self._watched].T, still[self._watched].T
        any_moved = moved[self._columns].any(axis=1).T

        for_each_signal = partial(columns_of, columns=self._pump_of_signal)
        # Without flow, a meter's cut-off and a dry pump's gauges hold still by nature.
        working = point.activity.settled & ~(np.abs(point.flow) < ALMOST_NO_FLOW * self._finder.curves.nominal_flow)
        resting = same & for_each_signal(working)
        rest_ms = self._rest.run(resting, changed, duration_ms) + resting * duration_ms[:, None]
        witnessed = self._witnessed.run(resting & for_each_signal(any_moved), changed, np.ones_like(duration_ms))
        head = for_each_signal(np.where(working, ratio(point.head, point.rated.head), np.nan))
        unusual = self._rests_unusually(rest_ms, changed, for_each_signal(working), duration_ms)
        suspect = (witnessed >= _LEAST_WITNESS_CHANGES) & (unusual | self._leaves_the_curve(head, changed))
        freezing, frozen = suspect & (rest_ms >= self._limit_ms), self._frozen[None]
        if freezing.any() or frozen.any():
            frozen = fill_forward(np.where(changed, 0.0, np.where(freezing, 1.0, np.nan)), self._frozen)
        self._frozen = frozen[-1].copy()
        channels = np.zeros(batch.values.shape, dtype=bool)
        for signal in np.flatnonzero(frozen.any(axis=0)).tolist():
            channels[:, self._watched[signal]] |= frozen[:, signal] > 0
        return Stuck(channels, (unusual & resting).T.reshape(-1, len(_WATCHED), rows).any(axis=1).T)

    def _rests_unusually(self, rest_ms: Indexes, changed: Mask, working: Mask, duration_ms: Indexes) -> Mask:
        changes = self._changes + np.cumsum(changed & working, axis=0)
        ended_ms = np.where(changed, shifted(floats(rest_ms), self._rest_before), 0.0)
        self._rest_before = floats(rest_ms[-1])
        # Capped, so that a freeze does not hide the next one for ever.
        ended_ms = np.minimum(ended_ms, _LONGEST_HABIT_MS)
        longest_ms = np.maximum(np.maximum.accumulate(ended_ms, axis=0), self._longest_ms)
        self._changes, self._longest_ms = changes[-1].copy(), longest_ms[-1].copy()
        usual_ms = longest_ms + duration_ms[:, None]
        return np.asarray(
            (changes >= _CHANGES_THAT_SHOW_ITS_HABIT) & (rest_ms >= _LONGER_THAN_EVER * usual_ms), dtype=bool
        )

    def _leaves_the_curve(self, head: Array, changed: Mask) -> Mask:
        """A signal that has never changed is compared with the first head that was known."""
        first = head[np.argmax(np.isfinite(head), axis=0), np.arange(head.shape[1])]
        at_change = fill_forward(np.where(changed, head, np.nan), first_known(self._head_at_change, first))
        self._head_at_change = at_change[-1].copy()
        # A suction gauge hardly moves the head, so that would be no evidence against it.
        tells = np.arange(head.shape[1]) % len(_WATCHED) != _WATCHED.index("suction_pressure")
        return np.asarray(tells & (np.abs(head - at_change) > _OFF_THE_CURVE), dtype=bool)
