"""Centrifugal pumps at any flow and speed, on their rated or their present curves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from station.config.alarms import Alarms
from station.config.installed import CentrifugalPump
from station.display import Display
from station.hydraulics.affinity import CurveSet, RatedPoint
from station.hydraulics.arrays import Array, Mask, Values, bisect, floats, ratio
from station.hydraulics.head import npsh_wanted
from station.monitor.learnt import PresentPump

_TRUSTED_TRIM = 0.10
_CHANGE_FADES_BELOW = 0.3  # of the BEP flow; a fixed loss of points would take the efficiency below zero
_SLACK = 1e-6  # so that a duty on a limit is within it


@dataclass(frozen=True)
class Performance:
    flow: Array
    speed: Array
    head: Array
    efficiency: Array
    power_per_weight: Array
    rated: RatedPoint


class Centrifugals:
    """The last axis of every argument and result runs over the pumps. Speeds are shares of the rated one."""

    def __init__(self, pumps: Sequence[CentrifugalPump], trims: Array, present: Sequence[PresentPump | None]) -> None:
        self._trims = trims
        curves = [pump.model.curve_with(trim, pump.liquid) for pump, trim in zip(pumps, trims.tolist(), strict=True)]
        self.curves = CurveSet(curves, [pump.model.speed_correction for pump in pumps])
        self.has_power = np.isfinite(self.curves.nominal_power_per_weight)
        self._peak_flow = floats([curve.flow[np.nanargmax(curve.head)] for curve in curves])
        self._bep_estimated = np.array([curve.bep_is_estimated for curve in curves])
        self._head_factor = floats([each.head_factor if each else 1.0 for each in present])
        self._efficiency_change = np.nan_to_num([each.efficiency_change if each else 0.0 for each in present])

        def setting(value_of: Callable[[Alarms], float]) -> Array:
            return floats([value_of(pump.alarms) for pump in pumps])

        # An alarm that is switched off sets no limit.
        self._lowest = setting(lambda alarms: alarms.low_flow.limit if alarms.low_flow.enabled else np.nan)
        self._highest = setting(lambda alarms: alarms.high_flow.limit if alarms.high_flow.enabled else np.nan)
        self._npsh_factor = setting(lambda alarms: _npsh_limit(alarms)[0])
        self._npsh_margin = setting(lambda alarms: _npsh_limit(alarms)[1])

    def head_at(self, flow: Values, speed: Values) -> Array:
        return self.curves.head_at(flow, speed) * self._head_factor

    def last_flow(self, speed: Values) -> Array:
        return floats(self.curves.highest_flow * speed * (1 - 1e-9))

    def speed_for(self, flow: Array, head: Array, lowest: float, highest: float) -> Array:
        """The speed whose curve passes through a point, or NaN."""
        start = np.full(np.broadcast(flow, head, self._trims).shape, lowest)
        speed = bisect(lambda speed: head - np.nan_to_num(self.head_at(flow, speed)), start, highest, steps=32)
        return floats(np.where(np.abs(self.head_at(flow, speed) - head) <= _SLACK * head, speed, np.nan))

    def at(self, flow: Array, speed: Array) -> Performance:
        rated = self.curves.at(flow, speed)
        fade = np.minimum(ratio(flow, _CHANGE_FADES_BELOW * self.curves.nominal_flow * speed), 1.0)
        efficiency = rated.efficiency + self._efficiency_change * fade
        extra = np.where(efficiency == rated.efficiency, 1.0, ratio(rated.efficiency, efficiency))
        power = rated.power_per_weight * self._head_factor * np.where(np.isnan(rated.efficiency), 1.0, extra)
        efficiency = np.where(efficiency >= 0, efficiency, np.nan)
        return Performance(flow, speed, rated.head * self._head_factor, efficiency, power, rated)

    def within_limits(self, point: Performance, npsh: Array) -> Mask:
        """A limit that cannot be judged is taken as kept."""
        low, high, short, unstable = self._breaches(point, npsh)
        return ~(low | high | short | unstable)

    def fields(self, point: Performance, weight: Values, npsh: Array) -> tuple[dict[str, Values], dict[str, Mask]]:
        """The record's fields that belong to this kind of pump, and which of all its fields are extrapolated."""
        rated = point.rated
        values: dict[str, Values] = {
            "bep_ratio": rated.bep_ratio,
            "expected_head_m": rated.head,
            "expected_power_kw": rated.power_per_weight * weight,
            "expected_efficiency_pct": rated.efficiency,
            "npsh_required_m": rated.npshr,
            "npsh_margin_m": npsh - rated.npshr,
            "flow_at_rated_speed_m3h": ratio(point.flow, point.speed),
            "head_at_rated_speed_m": ratio(point.head, point.speed**2),
        }
        head = rated.head_extrapolated
        by_head = "flow_m3h head_m expected_head_m discharge_pressure_kpa flow_at_rated_speed_m3h head_at_rated_speed_m"
        by_power = (
            "shaft_power_kw electrical_power_kw efficiency_pct wire_to_water_pct specific_energy_kwh_m3 "
            "expected_power_kw expected_efficiency_pct"
        )
        return values, {
            **dict.fromkeys(by_head.split(), head),
            **dict.fromkeys(by_power.split(), head | rated.power_extrapolated),
            **dict.fromkeys(("npsh_required_m", "npsh_margin_m"), head | rated.npshr_extrapolated),
            "bep_ratio": head | self._bep_estimated,
        }

    def warnings(self, index: int, point: Performance, npsh: Array, show: Display) -> Iterator[str]:
        """Each goes on from the pump's name."""
        if (trim := self._trims[index]) < 1 - _TRUSTED_TRIM - _SLACK:
            yield (
                f"is trimmed by {show.fine_percent(1 - trim)}. "
                "Beyond 10 % the affinity laws are unreliable: ask the maker for the curve."
            )
        elif trim > 1 + _SLACK:
            yield "has a larger impeller than its curve is for, which may not fit its casing."
        if not point.flow[index] > 0:
            return
        rated = point.rated
        low, high, short, unstable = (each[index] for each in self._breaches(point, npsh))
        if rated.head_extrapolated[index] or rated.power_extrapolated[index]:
            yield "runs off its maker's curve, so its figures are extrapolated."
        if unstable:
            yield "runs where its curve droops. The flow may hunt, and these figures are rough."
        elif point.head[index] > self.head_at(0.0, point.speed)[index] * (1 + _SLACK):
            yield "runs above its shut-off head, so it gives nothing if it is started against this head."
        if low or high:
            side, limit = ("below", self._lowest) if low else ("above", self._highest)
            share = show.percent(rated.bep_ratio[index])
            yield f"runs at {share} of its BEP flow, {side} the limit of {show.percent(limit[index])}."
        if short:
            required = rated.npshr[index]
            yield (
                f"{'cavitates' if npsh[index] <= required else 'risks cavitation'}: it has an NPSH of "
                f"{show.head(npsh[index])}, requires {show.head(required)}, "
                f"and should have {show.head(self._npsh_wanted(point)[index])}."
            )

    def _npsh_wanted(self, point: Performance) -> Array:
        return npsh_wanted(point.rated.npshr, self._npsh_factor, self._npsh_margin)

    def _breaches(self, point: Performance, npsh: Array) -> tuple[Mask, Mask, Mask, Mask]:
        return (
            point.rated.bep_ratio < self._lowest - _SLACK,
            point.rated.bep_ratio > self._highest + _SLACK,
            npsh < self._npsh_wanted(point) - _SLACK,
            point.flow < self._peak_flow * point.speed,
        )


def _npsh_limit(alarms: Alarms) -> tuple[float, float]:
    if alarms.cavitation_risk.enabled:
        return alarms.cavitation_risk.factor, alarms.cavitation_risk.margin
    return (1.0, 0.0) if alarms.cavitation.enabled else (np.nan, np.nan)
