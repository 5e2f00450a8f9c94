"""Smooth curves through a catalogue's points, without the swings of a polynomial or a free spline."""

import numpy as np

from station.hydraulics.arrays import Array, floats

Points = tuple[Array, Array]

_SAME_FLOW = 0.01  # of the table's highest flow
_NEAR_PEAK = 0.95  # of the highest value


def tidy(points: Points) -> Points:
    """Sort by flow, and average the points that share one: a slope between near twins is only noise."""
    order = np.lexsort((points[1], points[0]))
    flows, values = floats(points[0])[order], floats(points[1])[order]
    starts = [0]
    for index, flow in enumerate(flows):
        if flow - flows[starts[-1]] > _SAME_FLOW * flows[-1]:
            starts.append(index)
    counts = np.diff([*starts, len(flows)])
    merged = np.add.reduceat(flows, starts) / counts
    if merged[0] < _SAME_FLOW * flows[-1] / 10:
        merged[0] = 0.0
    return merged, np.add.reduceat(values, starts) / counts


def slopes_at(points: Points) -> Array:
    """The slope of the local parabola at each point, limited so that no interval overshoots (Hyman's filter)."""
    flows, values = points
    if len(flows) == 1:
        return np.zeros(1)
    secants = np.diff(values) / np.diff(flows)
    slopes = np.gradient(values, flows, edge_order=2 if len(flows) > 2 else 1)
    before, after = np.r_[secants[0], secants], np.r_[secants, secants[-1]]
    limit = 3 * np.minimum(np.abs(before), np.abs(after))
    agree = (before * after > 0) & (slopes * after > 0)
    return floats(np.where(agree, np.clip(slopes, -limit, limit), 0.0))


def interpolate(points: Points, flow: Array) -> Array:
    """A shape-preserving cubic between tidy points, continued along its end tangents."""
    flows, values = points
    slopes = slopes_at(points)
    if len(flows) == 1:
        return np.full_like(flow, values[0])
    inside = np.clip(flow, flows[0], flows[-1])
    left = np.clip(np.searchsorted(flows, inside) - 1, 0, len(flows) - 2)
    width = flows[left + 1] - flows[left]
    t = (inside - flows[left]) / width
    cubic = values[left] + (values[left + 1] - values[left]) * t**2 * (3 - 2 * t)
    cubic += width * t * (1 - t) * ((1 - t) * slopes[left] - t * slopes[left + 1])
    return floats(cubic + (flow - inside) * np.where(flow < flows[0], slopes[0], slopes[-1]))


def find_peak(points: Points) -> tuple[float, float]:
    """The flow and value at the top of a hill, which may lie between two points or at the table's end."""
    flows, values = points
    top = int(np.argmax(values))
    near = values >= _NEAR_PEAK * values[top]
    if top in (0, len(flows) - 1) and np.sum(values == values[top]) == 1:
        return float(flows[top]), float(values[top])
    near[max(top - 1, 0) : top + 2] = True
    if near.sum() < 3:
        return float(flows[top]), float(values[top])
    # A parabola through all the points near the top is not misled by one that was read too high.
    parabola = np.polynomial.Polynomial.fit(flows[near], values[near], 2)
    candidates = np.linspace(flows[near][0], flows[near][-1], 2001)
    flow = float(candidates[np.argmax(parabola(candidates))])
    return flow, float(parabola(flow))


def with_peak(points: Points, flow: float, value: float) -> Points:
    """The points with their hill's top among them, where the table itself misses it."""
    flows, values = points
    if value <= values.max() or np.min(np.abs(flows - flow)) < _SAME_FLOW * flows[-1]:
        return points
    place = int(np.searchsorted(flows, flow))
    return np.insert(flows, place, flow), np.insert(values, place, value)
