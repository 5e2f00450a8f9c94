"""The alarms on a centrifugal pump's live operating point. A cause silences the alarms that it explains."""

from functools import partial

import numpy as np

from station.display import Display
from station.hydraulics.arrays import Array, Mask, first_known, floats, ratio
from station.hydraulics.head import npsh_wanted
from station.monitor.centrifugal.point import ALMOST_NO_FLOW, Point, PointFinder
from station.monitor.centrifugal.wording import PointWording
from station.monitor.findings import Describe, Finding, Judge, Verdict, both, pump_latch, truth
from station.monitor.pump_rules import overload_wording
from station.monitor.samples import Samples

# Heads as shares of the shut-off head at the pump's speed.
_NEAR_SHUTOFF = 0.88
_AT_SHUTOFF = 0.99
_ALMOST_NO_HEAD = 0.2
_IMPOSSIBLE_HEADS = (-0.15, 1.5)
_DRY_POWER = 0.6  # of the shut-off power
_SMALL_FLOW = 0.25  # of the BEP flow
_CLEARLY_DELIVERING = 0.5  # of the BEP flow

_KINDS = ("dry_run", "dead_head", "low_flow", "high_flow", "cavitation", "cavitation_risk", "motor_overload")


class PointRules:
    def __init__(self, finder: PointFinder, display: Display) -> None:
        self._finder, self._display = finder, display
        pumps = finder.instruments.pumps
        self.latches = {kind: pump_latch(pumps, kind) for kind in _KINDS}
        self.latches["implausible"] = pump_latch(pumps, "signal_fault", "operating_point")
        risk = self.latches["cavitation_risk"]
        self._npsh_factor, self._npsh_margin = risk.setting("factor"), risk.setting("margin")
        self._has_efficiency = finder.instruments.knows_power & finder.heads.known & ~finder.flows.by_curves
        curves = finder.curves
        falls = curves.head_at(0.6 * curves.nominal_flow, 1.0) < 0.96 * curves.shutoff_head
        self._head_tells_dead_head = finder.flows.by_curves & falls

    def judge(
        self, samples: Samples, point: Point, clogged: Mask, testing: Mask, may_dead_head: Mask, findings: list[Finding]
    ) -> None:
        finder, latches, activity = self._finder, self.latches, point.activity
        wanted = npsh_wanted(point.rated.npshr, self._npsh_factor, self._npsh_margin)
        words = PointWording(finder, point, self._display)

        judge = Judge(samples, findings, activity.settled, activity.resting)

        def alarm(name: str, excess: Array, describe: Describe, *causes: Verdict) -> Verdict:
            return judge(latches[name], excess, describe, *causes)

        flow = point.flow / (finder.curves.nominal_flow * point.speed_ratio)
        head = point.head / (finder.curves.shutoff_head * point.speed_ratio**2)
        impossible_head = finder.heads.measured & ((head < _IMPOSSIBLE_HEADS[0]) | (head > _IMPOSSIBLE_HEADS[1]))
        dead_meter = self._meter_reads_nothing(point, flow)
        efficiency = np.fmax(point.efficiency, point.wire_to_water)
        implausible = np.where(self._has_efficiency, efficiency - 1, truth(impossible_head, np.isfinite(head)))
        implausible = np.where(impossible_head | dead_meter, np.inf, implausible)
        alarm("implausible", implausible, partial(words.implausible, impossible_head, dead_meter))
        flow, head = np.where(dead_meter, np.nan, flow), np.where(impossible_head, np.nan, head)

        tested = Verdict(testing, testing)
        dry = alarm("dry_run", self._dry_run(point, flow, head), words.dry_run)
        dead = alarm(
            "dead_head", self._dead_head(flow, head), words.dead_head, dry, Verdict(may_dead_head, may_dead_head)
        )
        low, high = latches["low_flow"].limit, latches["high_flow"].limit
        bep_ratio = np.where(np.isnan(finder.curves.bep_flow), np.nan, flow)
        alarm("low_flow", low - bep_ratio, partial(words.low_flow, low), dry, dead, Verdict(clogged, clogged), tested)
        alarm("high_flow", bep_ratio - high, partial(words.high_flow, high), dry, tested)
        # Below the vapour pressure a pump cavitates whatever its curve says, or if it has none.
        required = first_known(point.rated.npshr, np.where(finder.lacks_npshr | (point.npsh_available <= 0), 0, np.nan))
        describe = partial(words.cavitation, wanted)
        cavitating = alarm("cavitation", required - point.npsh_available + 1e-9, describe, dry, dead)
        alarm("cavitation_risk", wanted - point.npsh_available, describe, dry, dead, cavitating)
        power, rating = point.readings.shaft_power, finder.instruments.motor_rating
        describe = partial(overload_wording, self._display, power, rating)
        alarm("motor_overload", power / rating - latches["motor_overload"].limit, describe)

    def _dry_run(self, point: Point, flow: Array, head: Array) -> Array:
        """Almost no flow, and neither the head nor, lacking gauges, the power of a pump full of water."""
        finder = self._finder
        shutoff_power = finder.curves.shutoff_power_per_weight * point.readings.site.liquid.weight
        unloaded = _DRY_POWER - ratio(point.readings.shaft_power, shutoff_power * point.speed_ratio**3)
        own_gauge = finder.heads.measured & ~finder.instruments.by_discharge_header
        empty = np.where(own_gauge, _ALMOST_NO_HEAD - head, unloaded)
        # With no meter, a pump far out on its curve has little head too; only its power tells the two apart.
        no_flow = np.where(
            finder.flows.by_curves, first_known(unloaded, 0.05 - head), self.latches["dry_run"].limit - flow
        )
        return both(no_flow, empty)

    def _dead_head(self, flow: Array, head: Array) -> Array:
        no_flow = self.latches["dead_head"].limit - flow
        # The curves are too flat near shut-off to tell a small flow from none, so there the head decides.
        no_flow = np.where(
            self._head_tells_dead_head & ~(flow > _SMALL_FLOW), np.fmax(no_flow, head - _AT_SHUTOFF), no_flow
        )
        return both(no_flow, floats(head - _NEAR_SHUTOFF))

    def _meter_reads_nothing(self, point: Point, flow: Array) -> Mask:
        """The meter shows no flow, while both the head and the power are those of a pump that delivers."""
        suspect: Mask = (np.abs(flow) < ALMOST_NO_FLOW) & self._finder.heads.measured
        if not suspect.any():
            return suspect
        curves, speed_ratio = self._finder.curves, point.speed_ratio
        weight = point.readings.site.liquid.weight
        delivering = curves.at(_CLEARLY_DELIVERING * curves.nominal_flow * speed_ratio, speed_ratio)
        shutoff_power = curves.shutoff_power_per_weight * speed_ratio**3
        loaded = point.readings.shaft_power / weight > np.maximum(delivering.power_per_weight, 1.2 * shutoff_power)
        below_shutoff = point.head < _NEAR_SHUTOFF * curves.shutoff_head * speed_ratio**2
        return np.asarray(suspect & loaded & below_shutoff & (point.head > _ALMOST_NO_HEAD * delivering.head), bool)
