"""Rated curves at any speed, for many pumps at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import Array, Mask, Values, floats, ratio
from station.hydraulics.curve import GRID_POINTS, PumpCurve

_CORRECTION_FADES_BELOW = 0.3  # of the BEP flow
# A curve tells the flow only where a 1 % error in the reading costs under 10 % of the BEP flow.
_LEAST_STEEPNESS = 0.1
_READING_ERROR = 0.02


def efficiency_at_speed(efficiency: Values, speed_ratio: Values, bep_ratio: Values = 1.0) -> Array:
    """1 − (1 − η)(1/s)^0.1 (Sarbu and Borza), faded out below 30 % of the BEP flow, where it would go negative."""
    share = np.clip(bep_ratio / _CORRECTION_FADES_BELOW, 0.0, 1.0)
    weight = share**2 * (3 - 2 * share)
    return floats(efficiency - weight * (1 - efficiency) * (ratio(1.0, speed_ratio) ** 0.1 - 1))


@dataclass(frozen=True)
class RatedPoint:
    """What the rated curves give at a flow and speed, and which of it lies outside the maker's table."""

    head: Array
    power_per_weight: Array
    efficiency: Array
    npshr: Array
    bep_ratio: Array
    head_extrapolated: Mask
    power_extrapolated: Mask
    npshr_extrapolated: Mask


@dataclass(frozen=True)
class FlowEstimate:
    """A flow read off a curve, and the curve's relative change there for a change of one BEP flow."""

    flow: Array
    steepness: Array

    @property
    def trusted(self) -> Array:
        return floats(np.where(self.steepness >= _LEAST_STEEPNESS, self.flow, np.nan))


class CurveSet:
    """The curves of several pumps. The last axis of every argument and result runs over these pumps.

    Q ∝ s, H ∝ s², P ∝ s³ and NPSHr ∝ s², where s is the speed over the rated one.
    """

    def __init__(self, curves: Sequence[PumpCurve], speed_correction: Sequence[bool] | bool = True) -> None:
        self.curves = tuple(curves)
        distinct = {curve: row for row, curve in enumerate(dict.fromkeys(curves))}
        self._start = np.array([distinct[curve] * GRID_POINTS for curve in curves], dtype=np.int64)
        self._corrected = np.asarray(speed_correction)
        self._step = floats([curve.flow[1] for curve in curves])
        self._head = floats([curve.head for curve in distinct]).ravel()
        self._power = floats([curve.power_per_weight for curve in distinct]).ravel()
        self._npshr = floats([curve.npshr for curve in distinct]).ravel()
        # Each curve's highest head at or beyond a flow: it falls steadily, and picks the stable side of a droop.
        self._falling_head = floats([np.fmax.accumulate(curve.head[::-1])[::-1] for curve in distinct]).ravel()
        self._rising_power = floats([np.maximum.accumulate(curve.power_per_weight) for curve in distinct]).ravel()
        self._head_slope = -floats([_log_slope(curve.head) for curve in distinct]).ravel()
        self._power_slope = floats([_log_slope(curve.power_per_weight) for curve in distinct]).ravel()
        self._power_comes_back_to = floats([_lowest_after_peak(curve.power_per_weight) for curve in curves])
        spans = floats([(curve.head_span, curve.power_span, curve.npshr_span) for curve in curves]).reshape(-1, 3, 2)
        self._spans = spans.transpose(1, 2, 0) * floats([[1 - 1e-6], [1 + 1e-6]])
        self.bep_flow = floats([curve.bep_flow for curve in curves])
        self.highest_flow = floats([curve.flow[np.isfinite(curve.head)][-1] for curve in curves])
        # The scale of "almost no flow" and the like, which a curve without a BEP needs too.
        self.nominal_flow = floats(np.where(np.isnan(self.bep_flow), 0.55 * self.highest_flow, self.bep_flow))
        self.shutoff_head = self._head[self._start]
        self.highest_head = self._falling_head[self._start]
        self.shutoff_power_per_weight = self._power[self._start]
        self.nominal_power_per_weight = self._look_up(self.nominal_flow, self._power)[0]

    def head_at(self, flow: Values, speed_ratio: Values) -> Array:
        return floats(self._look_up(ratio(flow, speed_ratio), self._head)[0] * np.square(speed_ratio))

    def at(self, flow: Values, speed_ratio: Values) -> RatedPoint:
        rated_flow = ratio(flow, speed_ratio)
        head, power, npshr = self._look_up(rated_flow, self._head, self._power, self._npshr)
        bep_ratio = rated_flow / self.bep_flow
        rated_efficiency = ratio(rated_flow * head, power)
        corrected = efficiency_at_speed(rated_efficiency, speed_ratio, bep_ratio)
        efficiency = np.where(self._corrected, corrected, rated_efficiency)
        extra_power = np.where(rated_efficiency == 0, 1.0, ratio(rated_efficiency, efficiency))
        square = np.square(speed_ratio)
        outside = [(rated_flow < low) | (rated_flow > high) for low, high in self._spans]
        return RatedPoint(
            head * square,
            power * extra_power * square * speed_ratio,
            floats(np.where(efficiency >= 0, efficiency, np.nan)),
            npshr * square,
            bep_ratio,
            *outside,
        )

    def slopes_at(self, rated_flow: Array) -> list[Array]:
        """How many per cent the head falls, and the power rises, for one per cent more flow."""
        return self._look_up(rated_flow, self._head_slope, self._power_slope)

    def flow_against(self, head: Values, speed_ratio: Values) -> Array:
        """The flow that each pump gives against a head: none above its highest, and at most the curve's end."""
        rated_head = ratio(head, np.square(speed_ratio))
        return floats(self._invert(self._falling_head, rated_head, falling=True) * speed_ratio)

    def flow_from_head(self, head: Values, speed_ratio: Values) -> FlowEstimate:
        rated_head = ratio(head, np.square(speed_ratio))
        rated_flow = self._invert(self._falling_head, rated_head, falling=True)
        # A head that a drooping curve gives twice, or one above the curve, does not tell the flow.
        telling = (rated_head < self.shutoff_head) & (rated_flow < self.highest_flow - self._step)
        steepness = self._steepness(self._head, rated_flow)
        return FlowEstimate(rated_flow * speed_ratio, floats(np.where(telling, steepness, 0.0)))

    def flow_from_power(self, power_per_weight: Values, speed_ratio: Values) -> FlowEstimate:
        extra: Values = 1.0
        for _ in range(3):  # the loss of efficiency at reduced speed depends a little on the flow
            rated_power = ratio(power_per_weight, extra * np.power(speed_ratio, 3))
            rated_flow = self._invert(self._rising_power, rated_power, falling=False)
            cubed = self._look_up(rated_flow, self._power)[0] * np.power(speed_ratio, 3)
            extra = ratio(self.at(rated_flow * speed_ratio, speed_ratio).power_per_weight, cubed)
        telling = (rated_power > self.shutoff_power_per_weight * (1 - 5 * _READING_ERROR)) & (
            rated_power < self._power_comes_back_to * (1 - _READING_ERROR)
        )
        steepness = self._steepness(self._power, rated_flow)
        return FlowEstimate(rated_flow * speed_ratio, floats(np.where(telling, steepness, 0.0)))

    def _look_up(self, rated_flow: Array, *tables: Array) -> list[Array]:
        position = rated_flow / self._step
        inside = (position >= 0) & (position <= GRID_POINTS - 1)
        left = np.where(inside, np.minimum(position, GRID_POINTS - 2), 0).astype(np.int64)
        fraction = np.where(inside, position - left, np.nan)
        left += self._start
        right = left + 1
        return [(low := table[left]) + fraction * (table[right] - low) for table in tables]

    def _invert(self, table: Array, value: Array, *, falling: bool) -> Array:
        """The rated flow at which a monotonic table has a value, by a binary search on all pumps at once."""
        sign = -1.0 if falling else 1.0
        left = np.zeros(np.broadcast(value, self._start).shape, dtype=np.int64)
        for bit in reversed(range(GRID_POINTS.bit_length())):
            trial = np.minimum(left + (1 << bit), GRID_POINTS - 2)
            left = np.where(sign * table[self._start + trial] <= sign * value, trial, left)
        low, high = table[self._start + left], table[self._start + left + 1]
        fraction = np.nan_to_num(np.clip(ratio(sign * (value - low), sign * (high - low)), 0.0, 1.0))
        return floats(np.where(np.isnan(value + low), np.nan, (left + fraction) * self._step))

    def _steepness(self, table: Array, rated_flow: Array) -> Array:
        half_width = 0.05 * self.nominal_flow
        low = np.maximum(rated_flow - half_width, 0.0)
        high = np.minimum(rated_flow + half_width, self.highest_flow - self._step)
        (at_low,), (at_high,) = self._look_up(low, table), self._look_up(high, table)
        change = ratio(2 * np.abs(at_high - at_low), at_high + at_low)
        return floats(np.nan_to_num(change * ratio(self.nominal_flow, high - low)))


def rated_point(
    curve: PumpCurve, flow: Values, speed_ratio: Values = 1.0, *, speed_correction: bool = True
) -> RatedPoint:
    """What one pump's curves give at a flow, and at a speed over the rated one, by the affinity laws."""
    point = CurveSet([curve], speed_correction).at(floats(flow)[..., None], floats(speed_ratio)[..., None])
    return RatedPoint(*(values[..., 0] for values in vars(point).values()))


def _lowest_after_peak(power: Array) -> float:
    known = power[np.isfinite(power)]
    return float(known[np.argmax(known) :].min()) if known.size else np.nan


def _log_slope(table: Array) -> Array:
    """Taken over a tenth of the usual flow, which smooths what the table's rounding leaves."""
    index = np.arange(GRID_POINTS)
    low, high = np.maximum(index - GRID_POINTS // 32, 0), np.minimum(index + GRID_POINTS // 32, GRID_POINTS - 1)
    return ratio((table[high] - table[low]) / (high - low) * index, table)
