"""The shortest safe closing time, and the smallest air vessel."""

import math
from collections.abc import Callable

import numpy as np

from station.config.surge import Protection, Vessel
from station.errors import InputError
from station.studies.surge.layout import Layout
from station.studies.surge.run import Run, run
from station.studies.surge.verdict import Verdict
from station.tables.schedules import Schedule

_WITHIN = 1.025
_AND_BEYOND = (1.1, 1.25, 1.6)  # reflections can make a somewhat larger value unsafe again
_LONGEST_CLOSURE, _LARGEST_VESSEL = 4 * 3600.0, 2000.0

Progress = Callable[[], None]


def shortest_closure(layout: Layout, tried: Progress) -> tuple[float | None, Run]:
    """The study's schedule, stretched or squeezed. With no safe time, the run is that of the longest."""
    closure = layout.study.event.valve_closure
    if closure is None or not np.ptp(closure.time) > 0:
        raise InputError(
            "--shortest-closure: the study needs a valve_closure that takes some time, whose shape is kept"
        )
    shape = (closure.time - closure.time[0]) / np.ptp(closure.time)

    def closed_in(seconds: float) -> Layout:
        schedule = Schedule(closure.time[0] + seconds * shape, closure.opening)
        return layout.with_study(event=layout.study.event.model_copy(update={"valve_closure": schedule}), duration=None)

    longest = min(_LONGEST_CLOSURE, 2000 * layout.return_time)
    return _least_safe(closed_in, layout.return_time / 32, layout.return_time, longest, tried)


def smallest_vessel(layout: Layout, tried: Progress) -> tuple[float | None, Run]:
    """The study's first air vessel in another size or, lacking one, a usual one."""
    entries = list(layout.study.protection)
    index = next((index for index, each in enumerate(entries) if each.air_vessel), len(entries))
    entry = entries[index] if index < len(entries) else Protection.model_construct()

    def holding(volume: float) -> Layout:
        vessel = (entry.air_vessel or Vessel.model_construct(volume=volume)).model_copy(update={"volume": volume})
        changed = [*entries[:index], entry.model_copy(update={"air_vessel": vessel}), *entries[index + 1 :]]
        return layout.with_study(protection=tuple(changed), duration=None)

    contents = sum(math.pi / 4 * float(each.pipe.diameter**2 * each.pipe.length) for each in layout.stretches)
    return _least_safe(holding, 1e-5 * contents, 0.005 * contents, min(contents, _LARGEST_VESSEL), tried)


def _least_safe(
    layout_for: Callable[[float], Layout], least: float, first: float, most: float, tried: Progress
) -> tuple[float | None, Run]:
    runs: dict[float, Run] = {}

    def is_safe(value: float) -> bool:
        runs.pop(next((each for each in runs if each != safe), 0.0), None)  # they are large
        runs[value] = run(layout_for(value))
        tried()
        verdict = Verdict(runs[value])
        if np.isnan(verdict.rating).any():
            raise InputError('to find what is safe, give the pipe a "rating"')
        return not any(verdict.failures())

    unsafe, safe, value = 0.0, math.inf, _rounded_up(min(first, most))
    while True:
        unsafe, safe = (unsafe, value) if is_safe(value) else (value, safe)
        if unsafe >= most:
            return None, runs[unsafe]
        if math.isinf(safe):
            value = min(_rounded_up(3 * unsafe), most)
        elif not unsafe and safe > least:
            value = _rounded_up(safe / 3)
        elif unsafe and safe > _WITHIN * unsafe:
            value = _rounded_up(math.sqrt(unsafe * safe))
        elif again := next((each for factor in _AND_BEYOND if not is_safe(each := _rounded_up(safe * factor))), None):
            unsafe, safe, value = again, math.inf, _rounded_up(1.3 * again)
        else:
            return safe, runs[safe]


def _rounded_up(value: float) -> float:
    """To three figures, so that the value which is printed is the one that was tried."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / unit) * unit:.3g}")
