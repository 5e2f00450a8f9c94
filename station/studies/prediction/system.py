"""The head that a station's pumps must give: by its configuration, as it was learnt, or as it is measured."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from station.display import Display
from station.errors import InputError
from station.hydraulics.arrays import Array, Mask, Values, floats
from station.hydraulics.pipes import head_loss
from station.monitor.learnt import LearntSystem
from station.studies.network.jobs import Moment
from station.studies.prediction.question import SystemSource
from station.studies.prediction.surroundings import Surroundings, first_of, known_mean


@dataclass(frozen=True)
class SystemCurve:
    """`friction` is the main's, for the total flow. `branch` is what each pump needs besides, for its own flow.

    A network may take only some `flows`, and is as it was at one `moment`.
    """

    source: str
    static_head: float
    friction: Callable[[Array], Array]
    branch: Callable[[Array], Array]
    notes: tuple[str, ...] = ()
    knows_lift: bool = True
    flows: tuple[float, float] = (0.0, np.inf)
    moment: Moment | None = None

    def head_at(self, flow: Values) -> Array:
        return floats(self.static_head + np.zeros_like(flow) + self.friction(floats(flow)))

    def takes(self, flow: Values) -> Mask:
        return np.asarray((flow >= self.flows[0]) & (flow <= self.flows[1]))

    def check_takes(self, flow: float, show: Display) -> None:
        if self.takes(flow):
            return
        least, most = (show.flow(each) for each in self.flows)
        if least == most:
            raise InputError(f"no tank floats on the network, so its demand sets the flow at {least}; give a speed")
        if flow < self.flows[0]:
            raise InputError(f"the network draws at least {least} at this time, and no tank can make up the rest")
        raise InputError(f"the network takes at most {most} at this time")


def measured_system(head: float) -> SystemCurve:
    """It holds only near the flow at which the head was measured."""
    return SystemCurve("measured", head, np.zeros_like, np.zeros_like, knows_lift=False)


def system_curve(around: Surroundings, wanted: SystemSource | None, learnt: LearntSystem | None) -> SystemCurve:
    if wanted == "learnt":
        if learnt is None:
            raise InputError(
                f"no system curve has been learnt for {around.name} yet; "
                "it needs a discharge gauge, a flow meter and the running hours of a baseline"
            )
        return _learnt(around, learnt)
    if wanted is None and learnt is not None and not around.station.system.pipes:
        return _learnt(around, learnt, f"No main is configured for {around.name}, so the learnt system curve is used.")
    return _configured(around)


def _configured(around: Surroundings) -> SystemCurve:
    configured = around.station.system.static_head
    lift, own_lift, notes = _lift(around, np.nan if configured is None else configured, _lift_by_gauge(around))
    pipes = [part.pipe for part in around.station.system.pipes]
    if not pipes:
        notes += (f"No main is configured for {around.name}, so its friction is left out.",)
    return SystemCurve(
        "configured",
        lift,
        lambda flow: head_loss(flow, pipes, around.liquid),
        lambda flow: own_lift + around.own_loss(flow),
        notes,
    )


def _learnt(around: Surroundings, learnt: LearntSystem, *notes: str) -> SystemCurve:
    signals, asked = around.station.signals, around.asked
    has_level = signals.suction_level is not None or any(each.pump.signals.suction_level for each in around.pumps)
    by_levels = has_level and signals.delivery_level is not None
    by_gauge = _lift_by_gauge(around) if signals.delivery_level is not None and not around.in_series else np.nan
    lift, own_lift, more = _lift(around, by_gauge, learnt.lift)
    # Where the monitor saw no lift, the offset holds it, and a lift that is given now must take its place.
    seen = by_levels or np.isfinite(by_gauge) or around.station.system.static_head is not None
    given = np.isfinite(first_of(asked.static_head, around.delivery_level - known_mean(around.suction_level)))
    main, branch = (learnt.main + learnt.branch, 0.0) if around.in_series else (learnt.main, learnt.branch)
    return SystemCurve(
        "learnt",
        lift + (learnt.offset if seen or not given else 0.0),
        lambda flow: main * flow**2,
        lambda flow: own_lift + branch * flow**2,
        notes + more,
    )


def _lift_by_gauge(around: Surroundings) -> float:
    surfaces = around.centerline + around.suction_head(0.0)
    return around.delivery_level - known_mean(surfaces[:1] if around.in_series else surfaces)


def _lift(around: Surroundings, *fallbacks: float) -> tuple[float, Values, tuple[str, ...]]:
    """The static lift, how much more each pump has where it draws from a well of its own, and notes."""
    asked = around.asked
    if np.isfinite(asked.static_head):
        return asked.static_head, 0.0, ()
    level = first_of(*around.suction_level) if around.in_series else known_mean(around.suction_level)
    if np.isfinite(lift := around.delivery_level - level):
        return lift, 0.0 if around.in_series else np.nan_to_num(level - around.suction_level), ()
    by_gauge = _lift_by_gauge(around)
    if np.isfinite(asked.delivery):
        if np.isnan(by_gauge):
            raise InputError("a delivery level gives the lift only with a suction level; give that too")
        return by_gauge, 0.0, ()
    if np.isnan(lift := first_of(*fallbacks)):
        raise InputError(
            f"the lift at {around.name} is not known; give a static head, or a suction and a delivery level, "
            f"or set stations.{around.name}.system.static_head"
        )
    unmoved = "The delivery level is not known, so the suction level changes the NPSH and not the lift."
    return lift, 0.0, (unmoved,) if np.isfinite(asked.suction) else ()
