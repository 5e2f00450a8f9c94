"""What the monitor has learnt, as named arrays that can be stored, restored and reset for each owner."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from station.config.installed import Owner
from station.hydraulics.arrays import Array
from station.monitor.findings import AlarmKey, Latch
from station.monitor.records import Record

Remembered = dict[str, Array]

_BASIS = "basis"
_SAME_BASIS = 0.003


class Memory:
    """Each array's first axis runs over the owners. Names are stored, so a released one keeps its meaning.

    `basis` holds the settings that the learning was measured against. With others, it would show false drift.
    """

    def __init__(self, measurement: str, owners: Sequence[Owner], basis: Array) -> None:
        self.measurement, self.owners = measurement, list(owners)
        self.column_of = {owner: column for column, owner in enumerate(owners)}
        self._basis = basis
        self._arrays: dict[str, Array] = {}
        self._blanks: dict[str, float] = {}

    def array(self, name: str, *shape: int, blank: float = 0.0) -> Array:
        """A new array, which its user must change in place."""
        self._arrays[name], self._blanks[name] = np.full((len(self.owners), *shape), blank), blank
        return self._arrays[name]

    def snapshot(self) -> Remembered:
        return {name: array.copy() for name, array in self._arrays.items()} | {_BASIS: self._basis}

    def restore(self, column: int, stored: Mapping[str, Array]) -> bool:
        """Returns False, and restores nothing, if it was learnt on another basis."""
        if not np.allclose(stored[_BASIS], self._basis[column], rtol=_SAME_BASIS, atol=0, equal_nan=True):
            return False
        for name, array in self._arrays.items():
            if name in stored and stored[name].shape == array.shape[1:]:
                array[column] = stored[name]
        return True

    def forget(self, column: int) -> None:
        for name, array in self._arrays.items():
            array[column] = self._blanks[name]


class Learner(NamedTuple):
    """A memory, with the alarms that rest on it and how far each of its owners' baselines has come."""

    memory: Memory
    latches: Sequence[Latch]
    progress_at: Callable[[int], Record]

    def progress(self, owner: Owner) -> Record:
        return self.progress_at(self.memory.column_of[owner])

    def reset(self, owner: Owner) -> list[AlarmKey]:
        """Start a baseline anew. Returns the alarms that this ends."""
        self.memory.forget(self.memory.column_of[owner])
        return [key for latch in self.latches for key in latch.release(owner)]


def running_totals(carried: Array, added: Array) -> Array:
    """Totals before the first row and after each. Adding in strict order makes them the same for any batch size."""
    totals = np.empty_like(added, shape=(len(added) + 1, *added.shape[1:]), dtype=np.float64)
    totals[0], totals[1:] = carried, added
    return np.cumsum(totals, axis=0, out=totals)
