"""Each pump against its own baseline, at equal flow and speed."""

from typing import NamedTuple

import numpy as np

from station.display import SECONDS_A_YEAR
from station.hydraulics.arrays import Array, Mask, first_known, floats, ratio
from station.monitor.centrifugal.point import Point, PointFinder
from station.monitor.learnt import PresentPump
from station.monitor.series import fill_forward, shifted
from station.monitor.trends import meter
from station.monitor.trends.baseline import Baseline
from station.monitor.trends.blocks import Blocks
from station.monitor.trends.memory import Memory, running_totals
from station.monitor.trends.spans import QUICK_SLOTS, SLOW_SLOTS, Spans
from station.monitor.trends.system import SystemBlocks
from station.monitor.trends.window import Window

# How far a pump may differ from its catalogue: at the BEP; for a change of one BEP flow and of one rated speed; and
# in its curvature.
_SPREADS = (1.0, 0.06, 0.06, 0.08)
_LEAST_SCATTER = 0.003
_SHARED_NOISE = 0.55 / 0.75  # the flow meter's usual share of the variance in efficiency, over a usual efficiency
_USUAL_DRIVE_TRAIN = 0.92  # where no motor efficiency is given; the baseline absorbs the error
_SLOW_TOLERANCE, _QUICK_TOLERANCE = meter.Tolerance(0.004, 0.3), meter.Tolerance(0.008, 0.45)
_METER_DOUBT = 0.1  # of the correction for a meter
_LEAST_FILLING_FOR_CURVES = 1 / 12


class DriftBlocks(NamedTuple):
    drift: Array
    interval: Array  # half the width of the 95 % confidence interval
    head_drift: Array
    energy_per_year: Array
    slow_meter: meter.MeterError
    quick_meter: meter.MeterError
    share: Array


def baseline_terms(bep_ratio: Array, speed_ratio: Array) -> Array:
    return np.stack([np.ones_like(bep_ratio), bep_ratio - 1, speed_ratio - 1, np.square(bep_ratio - 1)], axis=-1)


class PumpDrift:
    def __init__(self, finder: PointFinder, memory: Memory, spans: Spans) -> None:
        self._finder, self._spans = finder, spans
        self.baselines = {
            name: Baseline(
                memory, name, spans.baseline_ms, _SPREADS, _LEAST_SCATTER, _SHARED_NOISE * (name == "efficiency")
            )
            for name in ("efficiency", "head", "power")
        }
        drifting = ("residual", "variance", "efficiency", "head", "energy", "elapsed")
        self.window = Window(memory, "drift", spans.window_ms, SLOW_SLOTS, drifting)
        self._slow = Window(memory, "meter.slow", spans.window_ms, SLOW_SLOTS, meter.QUANTITIES)
        self._quick = Window(memory, "meter.quick", spans.quick_ms, QUICK_SLOTS, meter.QUANTITIES)
        self._present_head = Window(memory, "present.head", spans.window_ms, SLOW_SLOTS // 4, ("head",))
        self._present_efficiency = Window(
            memory, "present.efficiency", spans.window_ms, SLOW_SLOTS // 4, ("efficiency",)
        )
        self._used = memory.array("drift.used", 4)
        self._lacks_motor = finder.instruments.shaft_power_inferred & finder.instruments.which(
            lambda pump: pump.pump.motor.losses() is None
        )

    def parts(self, point: Point, steady: Mask, share: Array, duration_ms: Array) -> dict[str, Array]:
        readings, rated = point.readings, point.rated
        power = np.where(self._lacks_motor, _USUAL_DRIVE_TRAIN * readings.electrical_power, readings.shaft_power)
        efficiency = np.where(self._lacks_motor, point.wire_to_water / _USUAL_DRIVE_TRAIN, point.efficiency)
        head_ratio = ratio(point.head, rated.head)
        power_ratio = ratio(power, rated.power_per_weight * readings.site.liquid.weight)
        has_head = steady & ~self._finder.flows.by_curves & (head_ratio > 0)
        has_power = has_head & (power_ratio > 0)
        has_efficiency = has_power & point.metered & np.isfinite(efficiency - rated.efficiency)

        def weighted(values: Array, counts: Mask) -> Array:
            return floats(np.where(counts, values, 0.0) * duration_ms)

        drawn = first_known(readings.electrical_power, readings.shaft_power)
        return {
            "head.weight": has_head * duration_ms,
            "head": weighted(head_ratio, has_head),
            "flow": weighted(point.flow / point.speed_ratio, has_head),
            "speed": weighted(point.speed_ratio, has_head),
            "share": weighted(first_known(share, 1.0), has_head),
            "power.weight": has_power * duration_ms,
            "power": weighted(power_ratio, has_power),
            "efficiency.weight": has_efficiency * duration_ms,
            "efficiency": weighted(efficiency, has_efficiency),
            "deviation": weighted(efficiency - rated.efficiency, has_efficiency),
            "energy": weighted(drawn, point.activity.on & np.isfinite(drawn)),
            "elapsed": (point.activity.stopped | (point.activity.on & np.isfinite(drawn))) * duration_ms,
            "starts": floats(point.activity.started),
        }

    def advance(self, blocks: Blocks, system: SystemBlocks, clogged: Mask) -> DriftBlocks:
        curves, spread = self._finder.curves, self._finder.instruments.grouping.spread
        flow, share = blocks.mean("flow", "head.weight"), blocks.mean("share", "head.weight")
        terms = baseline_terms(flow / curves.nominal_flow, blocks.mean("speed", "head.weight"))
        values = {
            "efficiency": blocks.mean("deviation", "efficiency.weight"),
            "head": np.log(blocks.mean("head", "head.weight")),
            "power": np.log(blocks.mean("power", "power.weight")),
        }
        weights = {name: np.where(clogged, 0.0, blocks.sums[f"{name}.weight"]) for name in values}
        efficiency, head, power = (self.baselines[name].compare(weights[name], terms, values[name]) for name in values)
        evidence = {
            "head": head.residual,
            "power": first_known(power.residual, 0.0),
            "has_power": floats(np.isfinite(power.residual)),
            "flow": flow,
            "share": share,
            "head_tilt": self._tilt("head", terms, head.residual),
            "power_tilt": self._tilt("power", terms, power.residual),
            "system": spread(system.residual),
            "friction": spread(system.friction),
        }
        slow, slow_is_full = self._slow.advance(weights["head"], evidence)
        slow_meter = meter.meter_error(curves, slow, _SLOW_TOLERANCE)
        quick_meter = meter.meter_error(
            curves, self._quick.advance(blocks.sums["head.weight"], evidence)[0], _QUICK_TOLERANCE
        )
        measured = blocks.mean("efficiency", "efficiency.weight")
        self._present_head.advance(weights["head"], {"head": values["head"] - slow_meter.head_share})
        self._present_efficiency.advance(
            weights["efficiency"], {"efficiency": values["efficiency"] - measured * slow_meter.efficiency_share}
        )
        recent, full = self.window.advance(
            weights["efficiency"],
            {
                "residual": efficiency.residual,
                "variance": efficiency.variance,
                "efficiency": measured,
                "head": head.residual,
            }
            | self._usage(blocks, weights["efficiency"]),
        )
        by_meter = recent["efficiency"] * slow_meter.efficiency_share
        drift = np.where(full, recent["residual"] - by_meter, np.nan)
        scatter = self.baselines["efficiency"].scatter
        interval = self._spans.interval(recent["variance"] + (_METER_DOUBT * by_meter) ** 2, scatter)
        wasted_share = ratio(np.where(-drift <= interval, 0.0, -drift), recent["efficiency"] - recent["residual"])
        return DriftBlocks(
            drift=floats(drift),
            interval=floats(np.where(full, interval, np.nan)),
            head_drift=floats(np.where(full, np.expm1(recent["head"] - slow_meter.head_share), np.nan)),
            energy_per_year=wasted_share * ratio(recent["energy"], recent["elapsed"]) * SECONDS_A_YEAR,
            slow_meter=slow_meter._replace(agreement=floats(np.where(slow_is_full, slow_meter.agreement, np.nan))),
            quick_meter=quick_meter,
            share=share,
        )

    def _tilt(self, name: str, terms: Array, residual: Array) -> Array:
        """The slope of a baseline against the logarithm of the flow, once there is one."""
        coefficients, offset = self.baselines[name].coefficients, terms[..., 1]
        return floats(
            np.where(np.isnan(residual), 0.0, (coefficients[:, 1] + 2 * coefficients[:, 3] * offset) * (1 + offset))
        )

    def _usage(self, blocks: Blocks, weight_ms: Array) -> dict[str, Array]:
        """The energy and the time since the last block that had a weight, over its own: pauses are part of a year."""
        usage = {}
        for index, name in enumerate(("energy", "elapsed")):
            so_far, at_last = self._used[:, index], self._used[:, 2 + index]
            totals = running_totals(so_far, blocks.sums[name])[1:]
            marks = fill_forward(np.where(weight_ms > 0, totals, np.nan), at_last)
            usage[name] = ratio(totals - shifted(marks, at_last), weight_ms)
            so_far[:], at_last[:] = totals[-1], marks[-1]
        return usage

    def present(self) -> dict[int, PresentPump]:
        head, efficiency = self._present_head.present()["head"], self._present_efficiency.present()["efficiency"]
        known = np.flatnonzero(self._present_head.filled >= _LEAST_FILLING_FOR_CURVES).tolist()
        efficiency = np.where(self._lacks_motor, np.nan, efficiency)
        return {pump: PresentPump(float(np.exp(head[pump])), float(efficiency[pump])) for pump in known}
