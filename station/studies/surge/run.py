"""One run of a study: its steady state, its grid, and the envelopes that come of it."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from station.config.surge import MOST_REACHES
from station.errors import InputError
from station.hydraulics.arrays import GRAVITY, Array, bisect, floats
from station.hydraulics.pipes import head_loss
from station.hydraulics.surge.devices import Device, EndValve, resistance
from station.hydraulics.surge.pumps import RunningPump
from station.hydraulics.surge.solver import Grid, Transient, solve
from station.studies.surge.layout import Layout
from station.studies.surge.protection import Fitted, fit_devices, slowest_swing

_FINE_GRID, _USUAL_GRID, _COARSE_GRID = 600, 80, 24  # reaches
_STEPS_IN_AN_EVENT, _AFFORDABLE_STEPS, _MOST_STEPS = 130, 15_000, 2_000_000
_RETURNS_FOLLOWED = 8
_LEAST_VELOCITY_FOR_FRICTION = 0.3  # m/s; for a main that starts at rest
_FASTEST = 60.0  # m/s


@dataclass(frozen=True)
class Run:
    """Heads are piezometric, at the grid's points. Pressures are gauge heads, at the profile's nodes."""

    layout: Layout
    flow: float
    chainage: Array
    elevation: Array
    step: float
    transient: Transient
    pumps: list[RunningPump]
    protection: list[Fitted]

    @cached_property
    def envelopes(self) -> tuple[Array, Array, Array]:
        """The steady, the highest and the lowest head."""
        return self.transient.highest[0], self.transient.highest.max(axis=0), self.transient.lowest.min(axis=0)

    def pressures(self, chainage: Array, elevation: Array) -> list[Array]:
        heads = (np.interp(chainage, self.chainage, each) - elevation for each in self.envelopes)
        return [np.maximum(each, self.layout.vapour_head) for each in heads]

    def point_at(self, chainage: float) -> int:
        return int(np.abs(self.chainage - chainage).argmin())


def needed_duration(layout: Layout) -> float:
    return _Start(layout).needed_duration


class _Start:
    """The steady state, and the devices settled in it."""

    def __init__(self, layout: Layout) -> None:
        self.layout, study = layout, layout.study
        self.valve, self.protection = _valve(layout), fit_devices(layout)
        self.pumps = [
            RunningPump(layout.upstream_level, each.flow, each.head, each.power, each.energy) for each in layout.pumps
        ]
        self.flow, self.first_head = self._steady()
        self.resistances = floats([self._resistance(index) for index in range(len(layout.stretches))])
        heads = self.first_head - np.cumsum(np.r_[0.0, self.resistances]) * self.flow * abs(self.flow)
        self._heads = layout.boundaries, heads
        for each in self.protection:
            each.device.settle(float(self.head_at(study.profile.chainage[each.node])))
        self._check()
        closure = study.event.valve_closure
        swing = slowest_swing(layout, self.protection, self.flow)
        self.event_ends = float(closure.time[-1]) if closure else 0.0
        self.needed_duration = self.event_ends + max(
            _RETURNS_FOLLOWED * layout.return_time, 1.2 * swing + layout.return_time
        )
        self.needed_duration += 10 * self.run_down_time() if self.pumps and study.event.pump_trip else 0.0

    def head_at(self, chainage: Array) -> Array:
        return floats(np.interp(chainage, *self._heads))

    def run_down_time(self) -> float:
        """In which a tripped pump's speed about halves."""
        tripped = [each for each in self.layout.pumps if math.isfinite(each.energy)]
        return min((2 * each.energy / float(each.power.max()) for each in tripped), default=math.inf)

    def _needed(self, flow: float) -> float:
        layout = self.layout
        in_valve = self.valve.resistance * flow * abs(flow) if self.valve and flow else 0.0
        return (
            layout.downstream_level
            + in_valve
            + float(head_loss(flow, [each.pipe for each in layout.stretches], layout.liquid))
        )

    def _steady(self) -> tuple[float, float]:
        layout, shut = self.layout, self.valve is not None and math.isinf(self.valve.resistance)
        most = _FASTEST * min(math.pi / 4 * float(each.pipe.diameter) ** 2 for each in layout.stretches)
        if not self.pumps:
            flow = float(
                bisect(lambda flow: floats(layout.upstream_level - self._needed(float(flow))), -most, most, 60)
            )
            if abs(flow) > 0.99 * most:
                raise InputError("nothing holds the flow back: give the pipe friction, or the valve a loss")
            return 0.0 if shut or abs(flow) < 1e-12 * most else flow, layout.upstream_level
        shutoff = layout.upstream_level + max(float(each.head.max()) for each in layout.pumps)
        if shut:
            return 0.0, shutoff
        if shutoff <= layout.downstream_level:
            show = layout.display.head
            raise InputError(
                f"the pumps lift to {show(shutoff)} at most, below the downstream {show(layout.downstream_level)}"
            )
        flow = float(
            bisect(
                lambda flow: floats(sum(pump.inflow(self._needed(float(flow))) for pump in self.pumps) - flow),
                0.0,
                most,
                60,
            )
        )
        return flow, self._needed(flow)

    def _resistance(self, index: int) -> float:
        pipe = self.layout.stretches[index].pipe
        flow = abs(self.flow) or _LEAST_VELOCITY_FOR_FRICTION * math.pi / 4 * float(pipe.diameter) ** 2
        return float(head_loss(flow, [pipe], self.layout.liquid)) / flow**2

    def _check(self) -> None:
        profile, show = self.layout.study.profile, self.layout.display.head
        pressure = self.head_at(profile.chainage) - profile.elevation
        if pressure.min() <= self.layout.vapour_head:
            raise InputError(
                f"the main cannot run full: node {profile.nodes[pressure.argmin()]} lies {show(-pressure.min())} "
                "above the "
                "steady grade line. Check that the levels are on the profile's datum"
            )
        for each in self.protection:
            if each.device.acts_at(float(self.head_at(profile.chainage[each.node]))):
                raise InputError(
                    f"protection: the {each.kind.replace('_', ' ')} at node {profile.nodes[each.node]} would be "
                    "open in "
                    f"steady flow, where the pressure head is {show(pressure[each.node])}"
                )


def _valve(layout: Layout) -> EndValve | None:
    if (valve := layout.study.downstream.valve) is None:
        return None
    time, opening = layout.study.event.valve_closure or (floats([0.0]), floats([1.0]))
    return EndValve(layout.downstream_level, resistance(valve.k, valve.diameter), time, opening)


def _reaches(start: _Start, duration: float) -> int:
    """Fine enough for the event, as far as a second or so of work allows."""
    layout = start.layout
    crossing, closure = layout.return_time / 2, layout.study.event.valve_closure
    moving = np.diff(closure.time)[np.diff(closure.opening) != 0] if closure else floats([])
    quickest = min(moving.min(initial=math.inf), start.run_down_time())
    for_event = _STEPS_IN_AN_EVENT * crossing / max(quickest, 1e-9)
    affordable = (
        _AFFORDABLE_STEPS / (1 + 2 * bool(start.protection)) * crossing / duration
    )  # a device's steps cost more
    return round(max(min(max(for_event, _USUAL_GRID), affordable, _FINE_GRID), _COARSE_GRID))


def run(layout: Layout) -> Run:
    start, profile = _Start(layout), layout.study.profile
    duration = layout.study.duration or start.needed_duration
    if (closure := layout.study.event.valve_closure) and duration <= closure.time[0]:
        raise InputError(f"duration: the run would end before the valve moves, at {closure.time[0]:g} s")
    step = layout.return_time / 2 / (layout.study.reaches or _reaches(start, duration))
    if duration / step > _MOST_STEPS:
        raise InputError(
            f'{duration:g} s would take over {_MOST_STEPS:,} steps; give a shorter "duration", or fewer "reaches"'
        )
    counts = [max(round(float(each.pipe.length) / each.wave_speed / step), 1) for each in layout.stretches]
    if sum(counts) > 2 * MOST_REACHES:
        raise InputError("the main has too many pipes; join those that are alike")
    lengths = np.repeat(np.diff(layout.boundaries) / counts, counts)
    chainage = profile.chainage[0] + np.r_[0.0, np.cumsum(lengths)]
    elevation = np.interp(chainage, profile.chainage, profile.elevation)
    nearest = np.clip(np.round(np.interp(profile.chainage, chainage, np.arange(len(chainage)))).astype(int), 0, None)
    steady = start.head_at(chainage)
    # A summit between two points must not escape: the nearer point takes its height.
    summits = np.r_[False, (np.diff(profile.elevation)[:-1] >= 0) & (np.diff(profile.elevation)[1:] <= 0), False]
    heights = elevation.copy()
    np.maximum.at(heights, nearest[summits], profile.elevation[summits])
    impedances = [each.wave_speed / (GRAVITY * math.pi / 4 * each.pipe.diameter**2) for each in layout.stretches]
    floor = np.minimum(heights + layout.vapour_head, steady - 1e-6)
    grid = Grid(step, np.repeat(floats(impedances), counts), np.repeat(start.resistances / counts, counts), floor)

    last, devices = len(chainage) - 1, defaultdict[int, list[Device]](list)
    fixed = [point for point, has_device in ((0, start.pumps), (last, start.valve)) if not has_device]
    joined = [(0, pump) for pump in start.pumps], [(last, start.valve)] if start.valve else []
    for point, device in (
        *joined[0],
        *joined[1],
        *((int(nearest[each.node]), each.device) for each in start.protection),
    ):
        devices[point].append(device)
    transient = solve(grid, start.flow, steady, devices, fixed, duration)
    return Run(layout, start.flow, chainage, elevation, step, transient, start.pumps, start.protection)
