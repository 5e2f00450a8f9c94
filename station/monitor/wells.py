"""Boreholes: how deep a pump hangs under water, and how much its well yields for each metre of drawdown."""

import math
from functools import partial

import numpy as np

from station.config.root import Config
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats, ratio
from station.monitor.centrifugal.point import ALMOST_NO_FLOW, Point, PointFinder
from station.monitor.findings import Finding, Judge, Wording, cell, pump_latch
from station.monitor.samples import Samples
from station.monitor.series import Stopwatch, fill_forward
from station.monitor.trends.memory import Learner, Memory
from station.monitor.trends.spans import Spans
from station.monitor.trends.trend import Change, Trend

_LEAST_DRAWDOWN = 0.1  # m; less is lost in a level gauge's error
_SETTLING_MS = (60_000, 86_400_000)  # drawdown deepens with the logarithm of the time pumped, over about this span
_SPREADS = (0.3, 0.1)  # with the logarithms of flow and of time
_LEAST_SCATTER = 0.01


class Wells:
    """Its arrays run over the centrifugal pumps that have a `well`."""

    def __init__(self, config: Config, finder: PointFinder) -> None:
        self._finder, self._show, every = finder, config.display, finder.instruments.pumps
        self._columns = np.flatnonzero([pump.pump.well is not None for pump in every])
        pumps = [pump for pump in every if pump.pump.well]
        wells = [pump.pump.well for pump in pumps if pump.pump.well]
        self._intake = floats([pump.pump.centerline for pump in pumps])
        self._stated_rest = floats([well.rest_level for well in wells])
        self._recovery_ms = floats([1000 * well.recovery_time for well in wells])
        self._stopped, self._pumping = Stopwatch(len(pumps)), Stopwatch(len(pumps), _SETTLING_MS[1])
        self.latches = {kind: pump_latch(pumps, kind) for kind in ("low_submergence", "well_decline")}
        self._submergence_lost = self.latches["well_decline"].setting("submergence_lost")

        memory = Memory("well", [pump.owner for pump in pumps], self._intake[:, None])
        self._seen_rest = memory.array("rest_level", blank=np.nan)
        self._capacity, self._depth = (
            Trend(memory, name, Spans.of(config.drift), _SPREADS, _LEAST_SCATTER) for name in ("capacity", "depth")
        )
        self.learner = Learner(memory, [self.latches["well_decline"]], self._depth.progress)

    def assess(
        self, samples: Samples, point: Point, findings: list[Finding]
    ) -> tuple[dict[str, Values], dict[str, Mask]]:
        """The fields that wells add to the records of all the centrifugal pumps, and where they were inferred."""
        if not len(self._columns):
            return {}, {}
        activity, shape = point.activity, point.activity.on.shape
        on, stopped, settled = (each[:, self._columns] for each in (activity.on, activity.stopped, activity.settled))
        delivering = point.flow > ALMOST_NO_FLOW * self._finder.curves.nominal_flow
        level, flow = (
            np.broadcast_to(each, shape)[:, self._columns]
            for each in (point.readings.suction_level, np.where(delivering, point.flow, np.nan))
        )
        recovered = stopped & (self._stopped.run(stopped, on, samples.duration_ms) >= self._recovery_ms)
        seen = fill_forward(np.where(recovered, level, np.nan), self._seen_rest)
        self._seen_rest[:] = seen[-1]
        rest, submergence = first_known(seen, self._stated_rest), level - self._intake
        drawdown = rest - level
        capacity = ratio(flow, np.where(settled & (drawdown >= _LEAST_DRAWDOWN), drawdown, np.nan))
        pumped_ms = np.clip(self._pumping.run(on, stopped, samples.duration_ms), *_SETTLING_MS)
        conditions = np.log(flow), np.log(pumped_ms / _SETTLING_MS[1])
        yielding = self._capacity.follow(samples, settled, np.log(capacity), *conditions)
        depth = self._depth.follow(samples, settled, np.log(np.maximum(submergence, _LEAST_DRAWDOWN)), *conditions)

        shallow, decline = self.latches["low_submergence"], self.latches["well_decline"]
        judge = Judge(samples, findings, on, stopped)
        judge(shallow, shallow.limit - submergence, partial(self._low_submergence, submergence))
        by_capacity = _loss_beyond(yielding, decline.limit)
        excess = np.fmax(by_capacity, _loss_beyond(depth, self._submergence_lost))
        decline.update(samples, excess, partial(self._decline, by_capacity, yielding, depth), findings)

        values: dict[str, Values] = {}
        for field, own in {
            "suction_level_m": level,
            "submergence_m": submergence,
            "rest_level_m": rest,
            "drawdown_m": drawdown,
            "specific_capacity_m3h_m": capacity,
            "specific_capacity_drift_pct": np.expm1(yielding.size),
        }.items():
            values[field] = spread = np.full(shape, np.nan)
            spread[:, self._columns] = own
        by_flow = self._finder.flows.inferred
        return values, {"specific_capacity_m3h_m": by_flow, "specific_capacity_drift_pct": by_flow}

    def _low_submergence(self, submergence: Array, row: int, well: int) -> Wording:
        head, limit = self._show.head, self.latches["low_submergence"].limit[well]
        return Wording(
            f"{head(submergence[row, well])} of water stands over the pump, below the limit of {head(limit)}.",
            "It will draw air and run dry. Reduce the flow, or let the well recover. If this recurs, lower the pump.",
        )

    def _decline(self, by_capacity: Array, yielding: Change, depth: Change, row: int, well: int) -> Wording:
        capacity_lost, depth_lost = (-math.expm1(cell(each.size, row, well)) for each in (yielding, depth))
        cleaning = "the screen or the gravel pack is clogging, and the well needs cleaning"
        if cell(by_capacity, row, well) > 0:
            return Wording(
                f"its specific capacity is {self._show.percent(capacity_lost)} below its baseline, at equal flow.",
                f"This is the well, and not the pump: {cleaning}. Unless it has rested lately, measure the rest "
                "level first. Reset the well's baseline afterwards.",
            )
        cause = f"Either the water table has fallen, or {cleaning}: measure the rest level."
        if math.isfinite(capacity_lost) and capacity_lost < self.latches["well_decline"].limit[well] / 2:
            cause = "Its specific capacity holds, so the water table has fallen. Draw less, or lower the pump."
        return Wording(
            f"the water over the pump is {self._show.percent(depth_lost)} less than in its baseline, at equal flow.",
            f"This is the well, and not the pump. {cause}",
        )


def _loss_beyond(change: Change, limit: Array) -> Array:
    """A fall in a logarithm, as a share, less the larger of a limit and its own doubt."""
    return floats(np.minimum(-np.expm1(change.size) - limit, -change.size - change.interval))
