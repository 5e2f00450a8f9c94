"""The alarms of piston pumps. A cause silences the alarms that it explains."""

from functools import partial

import numpy as np

from station.display import Display
from station.hydraulics.arrays import first_known, floats
from station.hydraulics.head import npsh_wanted
from station.monitor.findings import Finding, Judge, Verdict, both, pump_latch
from station.monitor.pump_rules import overload_wording
from station.monitor.reciprocating.point import ALMOST_NO_HEAD, PistonPoint, PistonPointFinder
from station.monitor.reciprocating.wording import PistonWording
from station.monitor.samples import Samples
from station.monitor.trends.trend import Change

NPSH_FACTOR = 1.03
_IMPOSSIBLE_SLIP = -0.25  # inertia can carry a little more than is swept, but not this much
_OVER_THE_LIFT = 1.2  # a gauge beyond the check valve reads the lift, however dry the pump is
_KINDS = (
    "overpressure",
    "dead_head",
    "separation",
    "dry_run",
    "cavitation",
    "cavitation_risk",
    "rising_slip",
    "motor_overload",
)


class PistonRules:
    def __init__(self, finder: PistonPointFinder, display: Display) -> None:
        self._finder, self._display, pumps = finder, display, finder.instruments.pumps
        self.latches = {kind: pump_latch(pumps, kind) for kind in _KINDS}
        self.latches["implausible"] = pump_latch(pumps, "signal_fault", "operating_point")
        risk = self.latches["cavitation_risk"]
        self._npsh_limits = risk.stated("factor", NPSH_FACTOR), risk.stated("margin", 0.0)
        self._over_expected = self.latches["rising_slip"].setting("over_expected")
        self._max_pressure = finder.instruments.each(lambda pump: pump.model.max_pressure)

    def judge(self, samples: Samples, point: PistonPoint, drift: Change, findings: list[Finding]) -> None:
        finder, latches, activity, fields = self._finder, self.latches, point.activity, point.cylinders.fields
        words = PistonWording(finder, point, self._display)
        judge = Judge(samples, findings, activity.settled, activity.resting)
        implausible = np.fmax(np.fmax(point.efficiency, point.wire_to_water) - 1, _IMPOSSIBLE_SLIP - point.slip)
        judge(latches["implausible"], implausible, words.implausible)

        # A start against a shut valve is the usual case, so this one does not wait for the start delay.
        load = first_known(fields["peak_pressure_kpa"], point.readings.discharge_pressure) / self._max_pressure
        pressed = Judge(samples, findings, ~activity.stopped, activity.stopped)(
            latches["overpressure"], load - latches["overpressure"].limit, words.overpressure
        )
        cylinders, delivered = point.cylinders, point.flow / fields["theoretical_flow_m3h"]
        no_flow = latches["dry_run"].limit - delivered
        # With nothing moving, the delivery pipe has no column to part.
        margin = np.where(
            no_flow > 0, cylinders.lowest_on_suction - cylinders.separation_head, cylinders.separation_margin
        )
        parted = judge(latches["separation"], 1e-9 - margin, words.separation)
        pressing = point.head - _OVER_THE_LIFT * np.nan_to_num(finder.heads.lift(point.readings)) - ALMOST_NO_HEAD
        blocked = both(latches["dead_head"].limit - delivered, np.where(finder.heads.measured, pressing, -np.inf))
        shut = judge(latches["dead_head"], blocked, words.dead_head, pressed)
        dry = judge(latches["dry_run"], no_flow, words.dry_run, pressed, parted, shut)
        required = floats(np.where(finder.pistons.has_npshr, fields["npsh_required_m"], np.nan))
        wanted, available = npsh_wanted(required, *self._npsh_limits), fields["npsh_available_m"]
        describe = partial(words.cavitation, wanted)
        cavitating = judge(latches["cavitation"], required - available + 1e-9, describe, parted, dry)
        judge(latches["cavitation_risk"], wanted - available, describe, parted, dry, cavitating)
        power, rating = point.readings.shaft_power, finder.instruments.motor_rating
        describe = partial(overload_wording, self._display, power, rating)
        judge(latches["motor_overload"], power / rating - latches["motor_overload"].limit, describe, pressed)
        self._judge_slip(samples, point, drift, words, findings, pressed, shut, parted, dry, cavitating)

    def _judge_slip(
        self,
        samples: Samples,
        point: PistonPoint,
        drift: Change,
        words: PistonWording,
        findings: list[Finding],
        *causes: Verdict,
    ) -> None:
        """Wear outlasts a stop, so this alarm does not rest. A slip far over the expected needs no baseline."""
        latch, judged = self.latches["rising_slip"], point.activity.settled
        for met, standing in causes:
            judged = judged & ~met & ~standing
        drifted = drift.size - np.maximum(latch.limit, drift.interval)
        gross = np.where(judged, point.slip - point.expected_slip - self._over_expected, np.nan)
        excess = np.where(drifted > 0, drifted, np.where(np.isnan(gross), np.nan, np.fmax(drifted, gross)))
        latch.update(samples, excess, partial(words.rising_slip, drift, drifted), findings)
