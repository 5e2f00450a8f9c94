"""The head that the network asks of a station, flow by flow."""

from collections.abc import Mapping
from itertools import pairwise

from epanet import toolkit as en

from station.studies.network.jobs import UNBOUNDED_HEAD, RefusedError, Samples, Sweep, SweepJob
from station.studies.network.project import Project
from station.studies.network.stage import Stage

_FIRST_STEPS, _OWN_STEPS = 24, 12
_TOLERANCE = 0.01  # m, between a straight line and the curve; and as much again for each 100 m of head
_NARROWEST = 2e-5  # of the highest flow
_MOST_SAMPLES = 600
_TRICKLE = 1e-5  # m³/s. It keeps an idle pump's check valve open, so that the head behind it is the main's


def sweep(project: Project, job: SweepJob) -> Sweep:
    shares = dict(job.shares)
    stage = Stage(project, job.scene, fed=shares)
    stage.take_over(shares)
    alone: list[Samples] = []
    if not job.in_series and len({tuple(project(en.getlinknodes, stage.pumps[name])) for name in shares}) > 1:
        for name, share in shares.items():
            flows = [job.most_flow * share * (step / _OWN_STEPS) ** 2 for step in range(_OWN_STEPS + 1)]
            only = dict.fromkeys(shares, 0.0) | {name: 1.0}
            alone.append(_enough({flow: _heads(stage, only, flow) for flow in flows}))
    together = _refined(stage, job)
    return Sweep(stage.moment, together, alone)


def _heads(stage: Stage, shares: Mapping[str, float], flow: float) -> list[float] | None:
    stage.feed({name: max(share * flow, _TRICKLE) for name, share in shares.items()})
    if not stage.project.solve():
        return None
    return [stage.project.head_across(stage.pumps[name]) for name in shares]


def _refined(stage: Stage, job: SweepJob) -> Samples:
    """Closer together where the curve bends, as it does sharply where a tank turns from emptying to filling."""
    shares = dict(job.shares)
    found: dict[float, list[float] | None] = {}

    def head(flow: float) -> float | None:
        if flow not in found:
            found[flow] = _heads(stage, shares, flow)
        if (heads := found[flow]) is None:
            return None
        whole = sum(share * each for share, each in zip(shares.values(), heads, strict=True))
        return min(max(whole, -UNBOUNDED_HEAD), UNBOUNDED_HEAD)

    spans = list(pairwise(job.most_flow * step / _FIRST_STEPS for step in range(_FIRST_STEPS + 1)))
    while spans and len(found) < _MOST_SAMPLES:
        low, high = spans.pop(0)
        middle = (low + high) / 2
        first, last = head(low), head(high)
        if first is None or last is None:
            bends = first is not None or last is not None
        elif first > job.highest_head or (between := head(middle)) is None:
            bends = False
        else:
            bends = abs((first + last) / 2 - between) > _TOLERANCE * (1 + abs(between) / 100)
        if bends and high - low > _NARROWEST * job.most_flow:
            spans += [(low, middle), (middle, high)]
    return _enough(found)


def _enough(found: Mapping[float, list[float] | None]) -> Samples:
    samples = [(flow, heads) for flow, heads in sorted(found.items()) if heads is not None]
    if len(samples) < len(found) / 2:
        raise RefusedError(("EPANET cannot balance the network at most of the flows that the pumps could give", ""))
    return samples
