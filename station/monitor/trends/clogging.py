"""A loss of efficiency that grows during a run, and that a stop cures."""

import math
from dataclasses import astuple, dataclass, fields
from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, Mask
from station.monitor.trends.memory import Memory

_SLICE_MS = 600_000
_SLICES_OF_A_TELLING_RUN = 4
_CLEAN_RUNS_TO_CLEAR = 3
_RETURNED = 0.6  # of the fall
# Before a stop shows whether a fall is rags or wear, it is kept out of the drift; after a day or so it counts as wear.
_SUSPECT = 0.6  # of the limit
_DAY_MS = 86_400_000


@dataclass
class _Run:
    """Efficiency deviations of the present run, and of the last one if it fell."""

    weight: float = math.nan
    total: float = math.nan
    slices: float = math.nan
    age: float = math.nan
    first: float = math.nan
    last: float = math.nan
    reference: float = math.nan
    fell_from: float = math.nan
    fell_to: float = math.nan
    clean_runs: float = math.nan


class Clogs(NamedTuple):
    verdict: Array  # above zero where a fall was cured, below where enough runs were clean, and else NaN
    fall: Array
    fallen: Mask


class CloggingTracker:
    def __init__(self, memory: Memory, limit: Array, deadband: Array) -> None:
        self._limit, self._deadband = limit, deadband
        self._runs = memory.array("clogging.run", len(fields(_Run)), blank=np.nan)

    def track(self, weight_ms: Array, deviation: Array, starts: Array) -> Clogs:
        clogs = Clogs(np.full(starts.shape, np.nan), np.full(starts.shape, np.nan), np.zeros(starts.shape, dtype=bool))
        for pump in np.flatnonzero((weight_ms + starts).any(axis=0)).tolist():
            run = _Run(*self._runs[pump].tolist())
            if math.isnan(run.weight):
                run.weight = run.total = run.slices = run.age = run.clean_runs = 0.0
            self._follow(run, pump, weight_ms[:, pump], deviation[:, pump], starts[:, pump], clogs)
            self._runs[pump] = astuple(run)
        return clogs

    def _follow(self, run: _Run, pump: int, weights: Array, deviations: Array, starts: Array, clogs: Clogs) -> None:
        blocks, fallen = np.flatnonzero(weights + starts), []
        suspect = _SUSPECT * float(self._limit[pump])
        for block, weight, deviation, started in zip(
            blocks.tolist(), weights[blocks].tolist(), deviations[blocks].tolist(), starts[blocks].tolist(), strict=True
        ):
            if started:  # such a block may hold parts of two runs
                if self._end(run, pump):
                    clogs.verdict[block, pump] = -math.inf
                continue
            run.weight += weight
            run.total += weight * deviation
            if run.weight >= _SLICE_MS and (cured := self._slice(run)):
                clogs.verdict[block, pump], clogs.fall[block, pump] = math.inf, cured
            if run.reference - run.last >= suspect:
                fallen.append(block)
        clogs.fallen[fallen, pump] = True

    @staticmethod
    def _slice(run: _Run) -> float:
        """Returns the last run's fall, if this is a new run's first slice and shows it cured."""
        run.last, cured = run.total / run.weight, 0.0
        if not run.slices:
            run.first = run.reference = run.last
            if run.last - run.fell_to >= _RETURNED * (run.fell_from - run.fell_to):
                cured = run.fell_from - run.fell_to
            run.fell_from = run.fell_to = math.nan
        elif run.age > _DAY_MS:
            run.reference += (run.last - run.reference) * min(run.weight / _DAY_MS, 1.0)
        run.slices, run.age = run.slices + 1, run.age + run.weight
        run.weight = run.total = 0.0
        return cured

    def _end(self, run: _Run, pump: int) -> bool:
        """Returns whether enough runs have now been clean."""
        fall = run.first - run.last
        if fall >= self._limit[pump]:
            run.fell_from, run.fell_to, run.clean_runs = run.first, run.last, 0.0
        elif fall < self._limit[pump] - self._deadband[pump] and run.slices >= _SLICES_OF_A_TELLING_RUN:
            run.clean_runs += 1
        run.weight = run.total = run.slices = run.age = 0.0
        run.first = run.last = run.reference = math.nan
        return run.clean_runs >= _CLEAN_RUNS_TO_CLEAR
