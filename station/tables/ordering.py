"""Rows that are out of order or repeated, to one row for each time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.tables.entries import Signal, counted


class Ordered(NamedTuple):
    """Strictly increasing times, and what it took to get them."""

    time_ms: NDArray[np.int64]
    conflicts: NDArray[np.int32]
    """A line for each time that has rows with different values."""
    notes: list[str]


def put_in_order(time_ms: NDArray[np.int64], lines: NDArray[np.int32], signals: list[Signal]) -> Ordered:
    """Sort the `signals` in place, and merge the rows of each time: the last cell that is not empty stands."""
    steps = np.diff(time_ms)
    if (steps > 0).all():
        return Ordered(time_ms, lines[:0], [])
    notes = []
    if (steps < 0).any():
        out_of_order = f"Rows were sorted by time, which went back at {counted(lines[1:][steps < 0], 'row')}."
        notes.append(out_of_order if (steps > 0).any() else "The rows run from newest to oldest, and were reversed.")
    order = np.argsort(time_ms, kind="stable")
    time_ms, lines = time_ms[order], lines[order]
    is_repeat = np.append(False, np.diff(time_ms) == 0)
    starts = np.flatnonzero(~is_repeat)
    differs = np.zeros(len(starts), dtype=bool)
    for signal in signals:
        kept = order
        if is_repeat.any():
            values = signal.values[order]
            differs |= np.fmax.reduceat(values, starts) > np.fmin.reduceat(values, starts)
            filled = np.where(~np.isnan(values) | signal.bad[order], np.arange(len(order)), 0)
            kept = order[np.maximum(np.maximum.reduceat(filled, starts), starts)]
        signal.values, signal.bad = signal.values[kept], signal.bad[kept]
    conflicts = lines[starts[differs]]
    if is_repeat.any():
        notes.append(f"A time is repeated in {counted(lines[is_repeat], 'row')}.")
    if len(conflicts):
        notes.append(f"Rows disagree at {counted(conflicts, 'time')}; the last of them was kept.")
    return Ordered(time_ms[starts], conflicts, notes)
