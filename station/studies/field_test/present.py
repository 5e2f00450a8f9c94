"""The pump's present curves at the rated speed: the rated ones, times a smooth factor that the points give."""

from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import Array, Mask, floats, ratio
from station.hydraulics.curve import PumpCurve
from station.studies.field_test.points import Points

FEWEST_POINTS = 3
_POINTS_FOR_A_BEND = 5
_DISTINCT = 0.04  # of the highest flow
_REACH = 0.03  # of the highest flow; the curves are drawn this far past the points
_GRID_POINTS = 121


@dataclass(frozen=True)
class PresentCurves:
    """Over the flows that were measured. The errors are those of the fit, as shares at 95 %."""

    flow: Array
    head: Array
    power_per_weight: Array
    head_error: float
    power_error: float

    @property
    def efficiency(self) -> Array:
        return ratio(self.flow * self.head, self.power_per_weight)

    def at(self, values: Array, flow: float) -> float:
        return float(np.interp(flow, self.flow, values, np.nan, np.nan))

    @property
    def bep_index(self) -> int | None:
        """None unless the points show both sides of the peak."""
        efficiency = np.nan_to_num(self.efficiency)
        top = int(np.argmax(efficiency))
        return top if 0 < top < len(efficiency) - 1 and efficiency[top + 1] > 0 else None


def distinct_flows(flows: Array) -> int:
    return (
        int(1 + np.sum(np.diff(np.unique(np.round(flows / (_DISTINCT * max(flows.max(), 1e-12))))) > 0))
        if len(flows)
        else 0
    )


def fit_present(points: Points, used: Mask, curve: PumpCurve) -> PresentCurves | None:
    flows = points.rated_flow[used]
    if not points.flow_is_measured or distinct_flows(flows) < FEWEST_POINTS:
        return None
    reach = _REACH * flows.max()
    grid = np.linspace(max(flows.min() - reach, 0.0), flows.max() + reach, _GRID_POINTS)
    head, head_error = _fit(flows, points.head_ratio[used], grid)
    if np.isfinite(curve.power_per_weight).any():
        power, power_error = _fit(flows, points.power_ratio[used], grid)
        power = power * np.interp(grid, curve.flow, curve.power_per_weight)
    else:
        power, power_error = _fit(flows, (points.rated_power / points.weight)[used], grid, bend=True)
    return PresentCurves(grid, head * np.interp(grid, curve.flow, curve.head), power, head_error, power_error)


def _fit(flows: Array, values: Array, grid: Array, *, bend: bool = False) -> tuple[Array, float]:
    known = np.isfinite(values)
    flows, values = flows[known], values[known]
    if (distinct := distinct_flows(flows)) < FEWEST_POINTS:
        return np.full_like(grid, np.nan), np.nan
    degree = 2 if bend or distinct >= _POINTS_FOR_A_BEND else 1
    polynomial = np.polynomial.Polynomial.fit(flows, values, degree)
    scatter = np.sqrt(np.sum(np.square(values / polynomial(flows) - 1)) / max(len(flows) - degree - 1, 1))
    return floats(polynomial(grid)), float(2 * scatter * np.sqrt((degree + 1) / len(flows)))
