"""The method of characteristics, with steady friction and a vapour cavity wherever the column parts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import Array, floats
from station.hydraulics.surge.devices import Device, balance

_FRAMES = 1500


@dataclass(frozen=True)
class Grid:
    """A wave crosses each reach in one step. `floor` is the head at which the liquid boils, at each point."""

    step: float
    impedance: Array  # a/gA of each reach
    resistance: Array  # the head that each reach loses at 1 m³/s
    floor: Array


@dataclass(frozen=True)
class Transient:
    """The highest and lowest head at each point within each of some equal frames of time. The first is steady."""

    time: Array
    highest: Array
    lowest: Array
    largest_cavity: Array


class _Cavities:
    """The discrete vapour cavity model. Points meet only every second step, so each keeps two volumes in turn."""

    def __init__(self, grid: Grid) -> None:
        self._floor, self._span = grid.floor, 2 * grid.step
        self._volumes, self._open = np.zeros((2, len(grid.floor))), [False, False]
        self.largest = np.zeros(len(grid.floor))

    def hold(self, turn: int, head: Array, admittance: Array, inflows: Mapping[int, Sequence[Device]]) -> None:
        """Where a cavity is or opens, put the head at the floor. One that closes is filled within the step."""
        if not (self._open[turn] or (head < self._floor).any()):
            return
        volume, floor = self._volumes[turn], self._floor
        growth = admittance * (floor - head)
        for point, devices in inflows.items():
            growth[point] += sum(each.inflow(head.item(point)) - each.inflow(floor.item(point)) for each in devices)
        volume += self._span * growth
        parted = volume > 0
        volume[~parted] = 0.0
        head[parted] = floor[parted]
        self._open[turn] = bool(parted.any())
        np.maximum(self.largest, volume, out=self.largest)


def solve(
    grid: Grid,
    flow: float,
    steady: Array,
    devices: Mapping[int, Sequence[Device]],
    fixed_ends: Sequence[int],
    duration: float,
) -> Transient:
    """From a steady flow and its heads. `devices` are by point. A fixed end is a reservoir; any other is closed."""
    steps = math.ceil(duration / grid.step)
    in_a_frame = math.ceil(steps / _FRAMES)
    points, impedance, cavities = len(steady), grid.impedance, _Cavities(grid)
    frame, highest, lowest = np.empty((in_a_frame, points)), [steady], [steady]
    head, entering, leaving = steady, np.full(points - 1, flow), np.full(points - 1, flow)
    every = [(point, device) for point, joined in devices.items() for device in joined]
    for point, device in every:
        device.settle(float(steady[point]))
    # Each point's two reaches, as an admittance and the head that each would give at no flow. The ends have one.
    from_behind, from_ahead = np.zeros((2, points))
    pushed, pulled = np.zeros((2, points))
    forward, backward, c_plus, c_minus = from_behind[1:], from_ahead[:-1], pushed[1:], pulled[:-1]
    for step in range(math.ceil(steps / in_a_frame) * in_a_frame):
        np.add(head[:-1], impedance * entering, out=c_plus)
        np.subtract(head[1:], impedance * leaving, out=c_minus)
        np.reciprocal(impedance + grid.resistance * np.abs(entering), out=forward)
        np.reciprocal(impedance + grid.resistance * np.abs(leaving), out=backward)
        admittance = from_behind + from_ahead
        head = np.divide(pushed * from_behind + pulled * from_ahead, admittance, out=frame[step % in_a_frame])
        for _, device in every:
            device.prepare((step + 1) * grid.step, grid.step)
        for point, joined in devices.items():
            head[point] = balance(joined, head.item(point), admittance.item(point))
        for point in fixed_ends:
            head[point] = steady[point]
        cavities.hold(step % 2, head, admittance, devices)
        for point, device in every:
            device.commit(head.item(point), grid.step)
        leaving, entering = (c_plus - head[1:]) * forward, (head[:-1] - c_minus) * backward
        if (step + 1) % in_a_frame == 0:
            highest.append(frame.max(axis=0))
            lowest.append(frame.min(axis=0))
    time = floats(np.arange(len(highest)) * in_a_frame * grid.step)
    return Transient(time, np.array(highest), np.array(lowest), cavities.largest)
