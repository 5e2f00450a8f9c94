"""Where pumps meet a system curve, alone, in parallel or in series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from station.hydraulics.arrays import Array, Values, bisect, floats

_HAIR = 1e-8  # of a bracket; far wider than what a bisection leaves


@dataclass(frozen=True, eq=False)
class HeadCurve:
    """A pump's head at one speed, on flows that rise from zero to the end of what is known."""

    flow: Array
    head: Array

    @cached_property
    def _falling(self) -> Array:
        return floats(np.maximum.accumulate(self.head[::-1])[::-1])

    def head_at(self, flow: Values) -> Array:
        return floats(np.interp(flow, self.flow, self.head, right=np.nan))

    def flow_against(self, head: Values) -> Array:
        """On the stable side of a droop: none above the highest head, and at most the curve's end."""
        return floats(np.interp(-floats(head), -self._falling, self.flow))


def flows_on_system(
    pumps: Sequence[HeadCurve], needed: Callable[[Array], Array], *, in_series: bool, counts: Array | None = None
) -> Array:
    """Each pump's flow, where `needed` gives the system's head for the total flow. NaN beyond a curve's end.

    `counts` says how many of each pump run. Its last axis is the pumps', and its others solve many cases at once.
    """
    counts = np.ones(len(pumps)) if counts is None else counts
    if in_series or (counts.sum(axis=-1) == 1).all():
        return _in_series(pumps, counts, needed)
    # A check valve that the shut-off head cannot open stays shut, however high a drooping curve rises later.
    opens = floats([pump.head[0] for pump in pumps]) > needed(floats(0.0))
    return _in_parallel(pumps, counts * opens, lambda flow, head: needed(flow) - head)


def flows_at_total(pumps: Sequence[HeadCurve], total: float, *, in_series: bool) -> Array:
    """Each pump's flow, where a valve in the main holds them to a total. NaN beyond a curve's end."""
    if in_series or len(pumps) == 1:
        return floats([total if total <= pump.flow[-1] else np.nan for pump in pumps])
    return _in_parallel(pumps, np.ones(len(pumps)), lambda flow, _: flow - total)


def _in_series(pumps: Sequence[HeadCurve], counts: Array, needed: Callable[[Array], Array]) -> Array:
    def excess(flow: Array) -> Array:
        heads = np.stack([pump.head_at(flow) for pump in pumps], axis=-1)
        return floats(np.where(counts > 0, counts * heads, 0.0).sum(axis=-1) - needed(flow))

    end = np.where(counts > 0, [pump.flow[-1] for pump in pumps], np.inf).min(axis=-1)
    flow = np.where(excess(end) > 0, np.nan, bisect(excess, 0 * end, end))
    flow = np.where(excess(0 * end) > 0, flow, 0.0)
    return floats(np.where(counts > 0, flow[..., None], 0.0))


def _in_parallel(pumps: Sequence[HeadCurve], counts: Array, excess: Callable[[Array, Array], Array]) -> Array:
    """`excess` of the total flow and the common head falls as that head rises, and is zero at the answer."""

    def flows(head: Array) -> Array:
        return floats(np.where(counts > 0, np.stack([pump.flow_against(head) for pump in pumps], axis=-1), 0.0))

    def total(each: Array) -> Array:
        return floats((counts * each).sum(axis=-1))

    ends = floats([pump.head[-1] for pump in pumps])
    low, high = ends.min() - 1, max(pump.head.max() for pump in pumps) + 1
    head = bisect(lambda head: excess(total(flows(head)), head), np.full(counts.shape[:-1], low), high)
    # Where a curve is flat its flow jumps with the head, and the answer lies inside the jump.
    most, least = flows(head - _HAIR * (high - low)), flows(head + _HAIR * (high - low))
    share = bisect(lambda share: excess(total(most) + share * total(least - most), head), 0 * head, 1.0, steps=24)
    found = most + share[..., None] * (least - most)
    # One flow that is unknown leaves the common head unknown, and so the other flows too.
    beyond = ((counts > 0) & (head[..., None] < ends)).any(axis=-1, keepdims=True)
    return floats(np.where(beyond & (counts > 0), np.nan, found))
