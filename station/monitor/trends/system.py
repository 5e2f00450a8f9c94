"""Each station's system curve: what it was during the baseline, and how far it has moved."""

from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, Mask, floats, ratio
from station.monitor.centrifugal.point import Point, PointFinder
from station.monitor.learnt import LearntSystem
from station.monitor.trends.baseline import Baseline
from station.monitor.trends.blocks import Blocks
from station.monitor.trends.memory import Memory
from station.monitor.trends.spans import QUICK_SLOTS, SLOW_SLOTS, Spans
from station.monitor.trends.window import Window

# Shares of the pumps' head.
_LEAST_SCATTER = 0.003
_LEAST_FRICTION = 0.02
_DATUM_SPREAD, _BRANCH_SPREAD = 0.02, 0.05
_UNKNOWN_SPREAD = 10.0
_UNSEEN_LEVEL_SWING = 2.5  # m; a tank's usual range, where no signal gives its level
_SIGMAS = 3.0
_BACKFLOW = 0.03  # of the BEP flow


class SystemBlocks(NamedTuple):
    """Heads in m. `residual` and `friction` are each block's; `quick` and `slow` are windows over them."""

    residual: Array
    friction: Array
    quick: dict[str, Array]
    slow: dict[str, Array]
    noticeable: Array  # the least residual that the baseline can tell from its own scatter


class SystemCurves:
    """The head beyond the lift is offset + main·Q² + branch·q², so that more pumps running is no change."""

    def __init__(self, finder: PointFinder, memory: Memory, spans: Spans) -> None:
        self._finder, instruments, heads = finder, finder.instruments, finder.heads
        self._grouping = grouping = instruments.grouping
        self._pumps = grouping.total(np.ones(len(instruments.pumps)))
        self._in_series = grouping.total(instruments.in_series) > 0
        self._unit_flow = ratio(grouping.total(finder.curves.nominal_flow), self._pumps)
        self._head = np.nan_to_num(ratio(grouping.total(0.8 * finder.curves.shutoff_head), self._pumps), nan=1.0)
        self._has_station_meter = instruments.station_taps["flow"].present
        has_delivery = instruments.station_taps["delivery_level"].present
        self._lift_by_gauge = ~heads.lift_by_levels & has_delivery & heads.suction_by_gauge & ~instruments.in_series
        self._centerline = instruments.each(lambda pump: pump.pump.centerline)
        self._static_head = instruments.each(lambda pump: pump.station.system.static_head)
        levels_seen = heads.lift_by_levels | self._lift_by_gauge
        on_datum = np.where(
            self._lift_by_gauge, np.isfinite(self._centerline), levels_seen | np.isfinite(self._static_head)
        )
        self._swing = np.where(grouping.total(levels_seen) > 0, 0.0, _UNSEEN_LEVEL_SWING)
        offset_spread = np.where(grouping.total(~on_datum) > 0, _UNKNOWN_SPREAD, _DATUM_SPREAD)
        spreads = [self._head * share for share in (offset_spread, _UNKNOWN_SPREAD, _BRANCH_SPREAD)]
        self.baseline = Baseline(memory, "system", spans.baseline_ms, spreads, _LEAST_SCATTER * self._head)
        self._quick = Window(
            memory, "system.quick", spans.quick_ms, QUICK_SLOTS, ("residual", "friction", "variance", "flow")
        )
        self._slow = Window(memory, "system.slow", spans.window_ms, SLOW_SLOTS, ("residual", "friction", "lift"))

    def parts(self, point: Point, steady: Mask, duration_ms: Array) -> tuple[dict[str, Array], Array]:
        """What each sample adds to its block, and each pump's share of its station's flow."""
        finder, grouping, on = self._finder, self._grouping, point.activity.on
        leaking = point.flow < -_BACKFLOW * finder.curves.nominal_flow
        fit = (point.activity.stopped & ~leaking) | (steady & finder.heads.measured & ~finder.flows.by_curves)
        fit &= ~finder.instruments.in_series | (point.readings.site.others_on == 0)  # or their head would be missing
        running = grouping.total(on)

        def total(values: Array) -> Array:
            return grouping.total(np.where(on, values, 0.0))

        lift = np.where(
            self._lift_by_gauge,
            point.readings.site.delivery_level - np.nan_to_num(self._centerline) - point.suction_head,
            finder.heads.lift(point.readings),
        )
        lift = np.where(self._lift_by_gauge | finder.heads.lift_by_levels | np.isfinite(self._static_head), lift, 0.0)
        # In series only the first pump has the station's suction level.
        first = finder.instruments.draws_from_header
        lift = np.where(self._in_series, grouping.total(np.where(first, lift, 0.0)), ratio(total(lift), running))
        head, flow = total(point.head), total(point.flow)
        others = ratio(total(point.readings.site.others_flow), running)
        head, flow = (
            np.where(self._in_series, head, ratio(head, running)),
            np.where(self._in_series, ratio(flow, running), flow + others),
        )
        values = {
            "excess": head - lift,
            "lift": lift,
            "main": np.square(flow / self._unit_flow),
            "branch": ratio(total(np.square(point.flow)), running) / self._unit_flow**2,
        }
        counts = (grouping.total(~fit) == 0) & (running > 0) & np.isfinite(values["excess"] + values["main"])
        parts = {f"system.{name}": np.where(counts, each, 0.0) * duration_ms for name, each in values.items()}
        return parts | {"system.weight": counts * duration_ms}, ratio(point.flow, grouping.spread(flow))

    def advance(self, blocks: Blocks) -> SystemBlocks:
        weight = blocks.sums["system.weight"]
        excess, lift, main, branch = (
            blocks.mean(f"system.{name}", "system.weight") for name in ("excess", "lift", "main", "branch")
        )
        terms = np.stack([np.ones_like(main), main, branch], axis=-1)
        residual, variance = self.baseline.compare(weight, terms, excess)
        friction = (terms * self.baseline.coefficients)[..., 1:].sum(axis=-1)
        friction = np.where((friction > _LEAST_FRICTION * self._head) & np.isfinite(residual), friction, np.nan)
        values = {
            "residual": residual,
            "friction": friction,
            "variance": variance,
            "lift": lift,
            "flow": np.sqrt(main) * self._unit_flow,
        }
        quick, full = self._quick.advance(weight, values)
        fresh = full & np.isfinite(friction)
        quick = {name: floats(np.where(fresh, mean, np.nan)) for name, mean in quick.items()}
        noticeable = np.maximum(_SIGMAS * np.sqrt(quick["variance"] + self.baseline.scatter**2), self._swing)
        return SystemBlocks(residual, friction, quick, self._slow.advance(weight, values)[0], noticeable)

    def learnt(self) -> dict[int, LearntSystem]:
        """The baseline's curves, with their friction as it has lately been."""
        slow, found = self._slow.present(), {}
        for station in np.flatnonzero(np.isfinite(slow["friction"])).tolist():
            offset, main, branch = self.baseline.coefficients[station].tolist()
            scale = float((1 + slow["residual"][station] / slow["friction"][station]) / self._unit_flow[station] ** 2)
            if min(main, branch) < 0:  # one of them was never told from the other
                main, branch = (main + branch, 0.0) if branch < 0 else (0.0, main + branch)
            found[station] = LearntSystem(float(slow["lift"][station]), offset, main * scale, branch * scale)
        return found
