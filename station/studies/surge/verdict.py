"""A run against the pipe's rating and the vapour pressure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from station.hydraulics.arrays import Array, floats
from station.studies.surge.run import Run, needed_duration

_AT_VAPOUR = 1e-3  # m
_CONTROL_VALVE_RETURNS = 4


@dataclass(frozen=True)
class Verdict:
    """Judged at the grid's points and the profile's nodes together. Pressures are gauge heads in m."""

    run: Run

    @cached_property
    def chainage(self) -> Array:
        return np.concatenate([self.run.layout.study.profile.chainage, self.run.chainage[1:-1]])

    @cached_property
    def pressures(self) -> list[Array]:
        return self.run.pressures(
            self.chainage, np.r_[self.run.layout.study.profile.elevation, self.run.elevation[1:-1]]
        )

    @cached_property
    def rating(self) -> Array:
        layout = self.run.layout
        return floats([layout.stretch_at(each).rating for each in self.chainage.tolist()]) / layout.liquid.weight

    @property
    def parts(self) -> bool:
        at_vapour = self.pressures[2].min() <= self.run.layout.vapour_head + _AT_VAPOUR
        return bool(at_vapour or self.run.transient.largest_cavity.any())

    @property
    def word(self) -> str:
        if any(self.failures()):
            return "fail"
        return "inconclusive" if np.isnan(self.rating).any() or self.cut_short else "pass"

    @cached_property
    def cut_short(self) -> bool:
        duration = self.run.layout.study.duration
        return bool(duration and duration < needed_duration(self.run.layout) and _ends_on_an_extreme(self.run))

    def place(self, index: int) -> str:
        profile, show = self.run.layout.study.profile, self.run.layout.display
        if index < len(profile.nodes):
            return f"node {profile.nodes[index]}"
        nearest = profile.nodes[np.abs(profile.chainage - self.chainage[index]).argmin()]
        return f"{show.distance(self.chainage[index])}, near node {nearest}"

    def failures(self) -> Iterator[str]:
        layout, (_, highest, lowest) = self.run.layout, self.pressures
        show, over = layout.display, np.nan_to_num(highest - self.rating, nan=-math.inf)
        if over.max() > 0:
            at = int(over.argmax())
            yield (
                f"The pressure reaches {show.head(highest[at])} at {self.place(at)}, over the pipe's rated "
                f"{show.head(self.rating[at])}."
            )
        if self.parts:
            cavities = self.run.transient.largest_cavity
            where = (
                np.abs(self.chainage - self.run.chainage[cavities.argmax()]).argmin()
                if cavities.any()
                else lowest.argmin()
            )
            yield f"The column parts, most at {self.place(int(where))}. The peaks after that are rough."
        elif (least := layout.study.min_pressure) is not None and lowest.min() < least / layout.liquid.weight:
            yield (
                f"The pressure falls to {show.head(lowest.min())} at {self.place(int(lowest.argmin()))}, below "
                "the least "
                f"allowed, {show.head(least / float(layout.liquid.weight))}."
            )
        for each in self.run.protection:
            if each.runs_empty:
                node = layout.study.profile.nodes[each.node]
                yield f"The {each.kind.replace('_', ' ')} at node {node} runs empty, and lets air into the main."

    def cautions(self) -> Iterator[str]:
        run, layout, (steady, _, lowest) = self.run, self.run.layout, self.pressures
        show, study = layout.display, layout.study
        if np.isnan(self.rating).any():
            yield 'The pipe has no "rating", so the highest pressure is not judged.'
        if steady.min() < 0:
            yield f"Even in steady flow the main is under vacuum at {self.place(int(steady.argmin()))}."
        elif lowest.min() < 0 and not self.parts:
            yield (
                f"The main comes under a vacuum of {show.head(-lowest.min())}, which can draw in dirt or buckle a "
                "thin pipe."
            )
        if study.event.pump_trip and study.event.pump_trip.inertia is None:
            yield "The inertia is estimated from the pump's power, and may be off by half or double. Ask the maker."
        if run.flow < 0:
            yield "The main runs backwards, since the downstream level is the higher. Check the levels."
        if self.cut_short:
            yield (
                f'The pressure may not have reached its extremes in {study.duration:g} s. Leave out "duration" to '
                "follow it longer."
            )
        if (closure := study.event.valve_closure) and np.ptp(closure.time) <= layout.return_time:
            yield (
                f"The valve moves within 2L/a, {layout.return_time:.3g} s, so the whole of Joukowsky's change "
                "comes. A control "
                f"valve should take {_CONTROL_VALVE_RETURNS * layout.return_time:.3g} s or more."
            )


def _ends_on_an_extreme(run: Run) -> bool:
    """Or ends before a wave has gone out and back twice after the event."""
    transient, closure = run.transient, run.layout.study.event.valve_closure
    if transient.time[-1] < (closure.time[-1] if closure else 0.0) + 2 * run.layout.return_time:
        return True
    late = transient.time > transient.time[-1] - run.layout.return_time
    rising = transient.highest[late].max(axis=0) - transient.highest[~late].max(axis=0)
    falling = transient.lowest[~late].min(axis=0) - transient.lowest[late].min(axis=0)
    return bool(max(rising.max(), falling.max()) > 0.05)
