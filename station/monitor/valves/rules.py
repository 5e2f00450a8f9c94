"""The alarms of valves and strainers."""

from functools import partial

import numpy as np

from station.display import Display
from station.hydraulics.arrays import Array, Mask, first_known, floats, ratio
from station.monitor.findings import AlarmKey, Finding, Judge, Latch, both, truth
from station.monitor.samples import Samples
from station.monitor.series import RecentEvents, fill_forward, shifted
from station.monitor.valves.passage import SHUT, WIDE_OPEN, Passage, PassageFinder
from station.monitor.valves.wording import ValveWording

_KINDS = ("valve_cavitation", "valve_nearly_closed", "strainer_clogged", "setting_missed", "valve_hunting")
_HIGHEST_PRESSURE_RATIO = 4.0
_LEAST_BACK_PRESSURE = 50e3  # Pa; or any valve that opens into a tank would have an infinite ratio
_GATE_IS_THROTTLING = 0.8
_CLEAR_DROP, _CLEAR_SHARE = 5e3, 0.03  # Pa, and of the pressure: well beyond the gauges' errors
_THROTTLING_DROP = 30e3  # Pa; a pilot valve needs about this much to move at all


class ValveRules:
    def __init__(self, finder: PassageFinder, display: Display) -> None:
        self._finder, self._display, valves = finder, display, finder.valves
        self.latches = {
            kind: Latch(
                [AlarmKey(each.station_name, None, kind, valve=each.name) for each in valves],
                [each.alarms.rule(kind) for each in valves],
            )
            for kind in _KINDS
        }
        self.latches["implausible"] = Latch(
            [AlarmKey(each.station_name, None, "signal_fault", "operating_point", each.name) for each in valves],
            [each.alarms.signal_fault for each in valves],
        )
        self._critical = floats([each.valve.critical_sigma for each in valves])
        self._types = {name: finder.of_type(name) for name in ("gate", "strainer", "reducing", "sustaining")}
        closed, hunting = self.latches["valve_nearly_closed"], self.latches["valve_hunting"]
        self._least_opening = closed.stated("limit", np.where(self._types["gate"], _GATE_IS_THROTTLING, closed.limit))
        self._max_drop = self.latches["strainer_clogged"].setting("max_drop")
        self._band, self._swings = hunting.setting("band"), RecentEvents(hunting.setting("window"))
        self._side = np.full(len(valves), np.nan)

    def judge(self, samples: Samples, passage: Passage, findings: list[Finding]) -> None:
        latches, judge = self.latches, Judge(samples, findings)
        words = ValveWording(self._finder, passage, self._display)
        rise = passage.downstream - passage.upstream - _CLEAR_DROP - _CLEAR_SHARE * np.abs(passage.upstream)
        uphill = both(rise, truth(passage.flowing == 1, np.isfinite(passage.flow) & self._finder.has_flow))
        judge(latches["implausible"], uphill, words.implausible)
        judge(latches["valve_cavitation"], self._cavitation(passage), words.cavitation)
        swings = self._swings.excess(self._reversals(passage), samples.duration_ms, latches["valve_hunting"].limit)
        swings = np.where(np.isnan(passage.setting_error), np.nan, swings)
        hunting = judge(latches["valve_hunting"], swings, partial(words.hunting, swings))
        judge(latches["setting_missed"], self._miss(passage), words.setting_missed, hunting)
        working = (passage.position > SHUT) & (passage.flowing != 0)
        throttled = np.where(working | np.isnan(passage.position), self._least_opening - passage.position, -np.inf)
        judge(latches["valve_nearly_closed"], throttled, words.nearly_closed, hunting)
        judge(latches["strainer_clogged"], self._clogging(passage), words.strainer_clogged)

    def _cavitation(self, passage: Passage) -> Array:
        """A shut valve does not cavitate. With nothing to tell, only one that regulates is taken to pass water."""
        by_ratio = passage.upstream / np.maximum(passage.downstream, _LEAST_BACK_PRESSURE) / _HIGHEST_PRESSURE_RATIO
        by_index = self._critical / np.maximum(passage.cavitation_index, 1e-9)
        by_index = np.where(np.isnan(passage.drop), 0 * by_ratio, by_index)
        severity = np.where(np.isnan(self._critical), by_ratio, by_index) - self.latches["valve_cavitation"].limit
        flowing = first_known(passage.flowing, np.where(self._finder.regulates & ~self._finder.has_flow, 1.0, np.nan))
        return both(severity, truth(flowing == 1, np.isfinite(flowing)))

    def _reversals(self, passage: Passage) -> Mask:
        error = passage.setting_error
        side = fill_forward(np.where(np.abs(error) > self._band, np.sign(error), np.nan), self._side)
        before, self._side = shifted(side, self._side), side[-1].copy()
        return np.asarray(side * before < 0, dtype=bool)

    def _miss(self, passage: Passage) -> Array:
        """It counts only where the valve could do better: by closing if it passes water, by opening if it throttles."""
        error, limit = passage.setting_error, self.latches["setting_missed"].limit
        should_open = np.where(self._types["sustaining"], error, -error) > 0
        difference = passage.upstream - passage.downstream
        cannot_open = (difference < _THROTTLING_DROP) | (passage.position >= WIDE_OPEN)
        cannot_open |= self._types["reducing"] & (passage.upstream < passage.setting)
        # A reducing valve that lets the pressure creep up while it is shut has a leaking seat.
        cannot_close = self._types["sustaining"] & (passage.flowing != 1)
        helpless = np.where(should_open, cannot_open, cannot_close)
        return floats(np.where(helpless & np.isfinite(error), -np.inf, np.abs(error) - limit))

    def _clogging(self, passage: Passage) -> Array:
        """Against the clean loss at this flow or, where that is not known, against a fixed drop."""
        limit, difference = self.latches["strainer_clogged"].limit, passage.upstream - passage.downstream
        by_flow = ratio(difference, passage.open_drop) - limit
        doubtful = np.where(by_flow > 0, difference - passage.open_drop, limit * passage.open_drop) < _CLEAR_DROP
        by_drop = limit * (difference / self._max_drop - 1)
        rated = self._finder.has_flow & np.isfinite(self._finder.open_kv)
        excess = np.where(rated, np.where(doubtful, np.nan, by_flow), by_drop)
        # One that is blocked passes nothing, and only its drop shows it.
        excess = np.where(passage.flowing == 0, np.where(by_drop > 0, by_drop, np.nan), excess)
        return floats(np.where(self._types["strainer"], excess, np.nan))
