"""Whether each pump is stopped, starting or running."""

from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import Array, Indexes, Mask, floats
from station.monitor.records import State, States
from station.monitor.series import Stopwatch, fill_forward, shifted

RUNNING_SPEED = 0.10  # of the rated speed
RUNNING_POWER = 0.05  # of the rated power
_LONG_AGO_MS = 2**50


def over(values: Array, threshold: Array | float) -> Array:
    """1 where a value is over a threshold, 0 where it is not, and NaN where either is unknown."""
    excess = values - threshold
    return floats(np.where(np.isnan(excess), np.nan, excess > 0))


@dataclass(frozen=True)
class Activity:
    state: States
    on: Mask
    stopped: Mask
    started: Mask
    ended: Mask
    resting: Mask  # stopped or starting: process alarms are cleared
    settled: Mask  # running, and fit to feed alarms and baselines


class RunTracker:
    """A pump that runs when first seen is taken as running: nothing says that it has just started."""

    def __init__(self, start_delay: Array, *, recorded: bool) -> None:
        self._start_delay_ms = np.round(start_delay * 1000)
        self._recorded = recorded
        self._last_on = np.full(len(start_delay), np.nan)
        self._since_stop = Stopwatch(len(start_delay), _LONG_AGO_MS)

    def track(self, on: Array, duration_ms: Indexes, on_next: Array | None) -> Activity:
        """`on` is 1, 0 or NaN. `on_next` is its row after this batch, where a file has one."""
        is_on, stopped = on == 1, on == 0
        last_known = fill_forward(on, self._last_on)
        before = shifted(last_known, self._last_on)
        started, ended = is_on & (before == 0), stopped & (before == 1)
        self._last_on = last_known[-1].copy()
        starting = is_on & (self._since_stop.run(last_known == 1, stopped, duration_ms) < self._start_delay_ms)
        settled = is_on & ~starting
        if self._recorded:
            # The first and last rows of a run may be averages over the start or the stop.
            following = np.concatenate([on[1:], np.full_like(on[:1], np.nan) if on_next is None else on_next])
            settled &= ~started & (following != 0)
        state = np.zeros(on.shape, dtype=np.int8)
        state[is_on], state[stopped], state[starting] = State.RUNNING, State.STOPPED, State.STARTING
        return Activity(state, is_on, stopped, started, ended, stopped | starting, settled)
