"""A pump's rated curves, fitted from its maker's table."""

from dataclasses import dataclass, replace

import numpy as np

from station.hydraulics.arrays import Array, bisect, floats, ratio
from station.hydraulics.fitting import Points, find_peak, interpolate, slopes_at, tidy, with_peak
from station.hydraulics.liquids import ZERO_CELSIUS, water

GRID_POINTS = 801
_REACH = 1.25  # the curves are continued to this multiple of the table's last flow, and are unknown beyond
_CATALOGUE_TEMPERATURE = ZERO_CELSIUS + 20

Span = tuple[float, float]
_NOWHERE = (np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class PumpCurve:
    """Curves at the rated speed, tabulated on evenly spaced flows from zero. SI units; NaN where not rated.

    `power_per_weight` is the shaft power over ρg, so that it serves any liquid. Each span gives the flows that
    the maker's table covers: outside it a value is an extrapolation.
    """

    flow: Array
    head: Array
    power_per_weight: Array
    npshr: Array
    head_span: Span
    power_span: Span
    npshr_span: Span
    bep_flow: float
    bep_is_estimated: bool

    @property
    def efficiency(self) -> Array:
        return ratio(self.flow * self.head, self.power_per_weight)

    @property
    def bep_head(self) -> float:
        return float(np.interp(self.bep_flow, self.flow, self.head))

    @property
    def bep_efficiency(self) -> float:
        return float(np.interp(self.bep_flow, self.flow, self.efficiency))

    @property
    def drawn_span(self) -> Span:
        """The flows of the maker's table, or around its one point."""
        first, last = self.head_span
        return (first, last) if first < last else (0.0, 1.5 * last)

    def with_stages(self, stages: int) -> "PumpCurve":
        """Stages add head and power at equal flow. Only the first one needs NPSH."""
        return replace(self, head=self.head * stages, power_per_weight=self.power_per_weight * stages)

    def trimmed(self, diameter_ratio: float) -> "PumpCurve":
        """Q ∝ d, H ∝ d², P ∝ d³. The impeller's eye is not cut, so NPSHr at a given flow stays."""
        flow = self.flow * diameter_ratio
        return replace(
            self,
            flow=flow,
            head=self.head * diameter_ratio**2,
            power_per_weight=self.power_per_weight * diameter_ratio**3,
            npshr=floats(np.interp(flow, self.flow, self.npshr, right=np.nan)),
            head_span=(self.head_span[0] * diameter_ratio, self.head_span[1] * diameter_ratio),
            power_span=(self.power_span[0] * diameter_ratio, self.power_span[1] * diameter_ratio),
            bep_flow=self.bep_flow * diameter_ratio,
        )


def fit_curve(
    head: Points,
    efficiency: Points | None = None,
    shaft_power: Points | None = None,
    npshr: Points | None = None,
    bep_flow: float | None = None,
) -> PumpCurve:
    """Fit rated curves to pairs of (flows, values) in SI, in any order. Efficiency wins over power.

    Raises ValueError for a table that no pump could have.
    """
    head = tidy(head)
    _check_head(head)
    flow = np.linspace(0, max(head[0][-1] * _REACH, 2 * head[0][0]), GRID_POINTS)
    heads = _fit_head(head, flow)
    unknown = np.full_like(flow, np.nan)
    power, power_span, peak_flow = unknown, _NOWHERE, head[0][0] if len(head[0]) == 1 else np.nan
    if (rated := _rated_efficiency(flow, heads, efficiency, shaft_power)) is not None:
        peak_flow, peak = find_peak(rated)
        power, power_span = _fit_power(flow, heads, with_peak(rated, peak_flow, peak), shaft_power)
    starts_at_shutoff = efficiency is not None and np.min(efficiency[0]) == 0
    return PumpCurve(
        flow=flow,
        head=heads,
        power_per_weight=power,
        npshr=unknown if npshr is None else _fit_npshr(tidy(npshr), flow),
        head_span=_span(head),
        power_span=(0.0, power_span[1]) if starts_at_shutoff else power_span,
        npshr_span=_NOWHERE if npshr is None else _span(npshr),
        bep_flow=float(peak_flow) if bep_flow is None else bep_flow,
        bep_is_estimated=bep_flow is None and (rated is None or peak_flow in _span(rated)),
    )


def _span(points: Points) -> Span:
    return float(np.min(points[0])), float(np.max(points[0]))


def _catalogue_weight() -> float:
    return float(water(_CATALOGUE_TEMPERATURE).weight)


def _check_head(head: Points) -> None:
    flows, heads = head
    if flows[-1] <= 0 or heads.max() <= 0:
        raise ValueError("the curve needs a point with both flow and head above zero")
    if len(flows) > 1 and heads[-1] >= heads.max():
        raise ValueError("the head never falls as the flow rises; check that the columns are the right ones")


def _fit_head(points: Points, flow: Array) -> Array:
    flows, heads = points
    if len(flows) == 1:  # EPANET's rule: shut-off at 4/3 H and run-out at 2Q
        fitted = heads[0] * (4 - (flow / flows[0]) ** 2) / 3
    elif len(flows) == 2 or (len(flows) == 3 and np.all(np.diff(heads) < 0)):
        fitted = _power_law(points, flow)
    else:
        fitted = interpolate(points, flow)
        if flows[0] > 0:  # a parabola that is level at shut-off
            rise = -min(slopes_at(points)[0], 0.0) * (flows[0] ** 2 - flow**2) / (2 * flows[0])
            fitted = np.where(flow < flows[0], heads[0] + rise, fitted)
    return floats(np.where(fitted >= -1e-9, fitted, np.nan))


def _power_law(points: Points, flow: Array) -> Array:
    """H = A − B·Q^C through three points, or with C = 2 through two."""
    shares, heads = points[0] / points[0][-1], points[1]
    exponent = 2.0
    if len(shares) == 3:
        fall = (heads[0] - heads[1]) / (heads[0] - heads[2])
        exponent = float(bisect(lambda c: (shares[1] ** c - shares[0] ** c) / (1 - shares[0] ** c) - fall, 0.1, 20.0))
    steepness = (heads[0] - heads[-1]) / (1 - shares[0] ** exponent)
    return floats(heads[-1] + steepness * (1 - (flow / points[0][-1]) ** exponent))


def _rated_efficiency(flow: Array, head: Array, efficiency: Points | None, power: Points | None) -> Points | None:
    """The table's points that have an efficiency above zero."""
    if efficiency is not None:
        flows, values = tidy(efficiency)
    elif power is not None:
        flows, watts = tidy(power)
        values = ratio(_catalogue_weight() * flows * np.interp(flows, flow, head, right=np.nan), watts)
    else:
        return None
    useful = (flows > 0) & (values > 0)
    if not useful.any():
        raise ValueError("the curve has no point with an efficiency above zero")
    if values[useful].max() >= 1:
        raise ValueError(
            f"flow, head and power give an efficiency of {values[useful].max():.0%}; check the columns' units"
        )
    return flows[useful], values[useful]


def _fit_power(flow: Array, head: Array, efficiency: Points, rated_power: Points | None) -> tuple[Array, Span]:
    flows, values = efficiency
    first, last = _span(efficiency)
    if len(flows) == 1:  # a parabola from the origin with its top at the one point
        fitted = values[0] * flow / first * (2 - flow / first)
    else:
        fitted = interpolate(efficiency if len(flows) > 2 else (np.r_[0, flows], np.r_[0, values]), flow)
    power = ratio(flow * head, np.where(fitted > 0.02, fitted, np.nan))
    # ρgQH/η is 0/0 at shut-off, so below the table it is the power that is drawn as a straight line.
    at_first = first * float(np.interp(first, flow, head)) / values[0]
    if rated_power is not None and (shutoff := tidy(rated_power))[0][0] == 0 and shutoff[1][0] > 0:
        at_shutoff, span = shutoff[1][0] / _catalogue_weight(), (0.0, last)
    else:
        slope = (float(np.interp(1.2 * first, flow, power)) - at_first) / (0.2 * first)
        at_shutoff, span = float(np.clip(at_first - slope * first, 0.3 * at_first, 2 * at_first)), (first, last)
    power = np.where(flow < first, at_shutoff + (at_first - at_shutoff) * flow / first, power)
    return floats(np.where(flow <= last * _REACH * (1 + 1e-9), power, np.nan)), span


def _fit_npshr(points: Points, flow: Array) -> Array:
    """Held level below the table. Above it, NPSHr grows at least with the square of the flow."""
    flows, values = points
    fitted = np.where(flow < flows[0], values[0], interpolate(points, flow))
    return floats(np.where(flow > flows[-1], np.fmax(fitted, values[-1] * ratio(flow, flows[-1]) ** 2), fitted))
