"""The long layout of historians: a row for each entry of each tag, logged at its own times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.tables.cells import is_number
from station.tables.entries import Signal
from station.tables.names import NameIndex, folded
from station.tables.quality import QUALITY_NAMES, holds_qualities
from station.tables.table import Table

_TAG_NAMES = ("tag", "tagname", "varname", "variable", "pointname", "point", "signal", "item", "itemid", "name")
_VALUE_NAMES = ("value", "varvalue", "tagvalue", "val", "realvalue", "reading", "wert", "τιμή")
_UNIT_NAMES = ("unit", "units", "uom", "engunits")

# WinCC logs its own events as tags. These two mean that nothing is known until the next entry.
EVENT_PREFIX = "$RT_"
STOP_EVENTS = ("$RT_OFF$", "$RT_DIS$")

_MOST_COLUMNS = 100
_MISSED_PERIODS = 3
_FEWEST_STEPS_OF_A_CYCLE = 5


class LongColumns(NamedTuple):
    """Where a long table has its parts."""

    tag: int
    value: int
    quality: int | None
    unit: int | None


def is_long_name(heading: str) -> bool:
    return folded(heading) in (*_TAG_NAMES, *_VALUE_NAMES)


def find_long_columns(table: Table, asked: NameIndex, times: Sequence[int]) -> LongColumns | None:
    """The columns of the long layout, or None for a wide table."""
    names = [folded(heading) for heading in table.headings]

    def named(choices: Sequence[str]) -> int | None:
        return next((names.index(choice) for choice in choices if choice in names), None)

    if len(names) > _MOST_COLUMNS or any(map(asked.find, table.headings)):
        return None
    columns = [column for column in range(len(names)) if column not in times]
    tag = next((column for column in columns if any(map(asked.find, table.sample_of(column)))), named(_TAG_NAMES))
    if (quality := named(QUALITY_NAMES)) is None:
        quality = next((column for column in columns if holds_qualities(table, column)), None)
    if (value := named(_VALUE_NAMES)) is None:
        # Under a heading in any language, the value is the only column of numbers.
        numeric = [c for c in columns if c not in (tag, quality) and any(map(is_number, table.sample_of(c)))]
        value = numeric[0] if len(numeric) == 1 else None
    return None if tag is None or value is None else LongColumns(tag, value, quality, named(_UNIT_NAMES))


def hold(logged_ms: NDArray[np.int64], logged: Signal, time_ms: NDArray[np.int64], stops: NDArray[np.int64]) -> Signal:
    """A tag's latest entry at each time, for as long as it can be trusted. All the times are in order."""
    latest = np.searchsorted(logged_ms, time_ms, side="right") - 1
    since = logged_ms[latest]
    lapsed = (latest < 0) | (time_ms - since > _longest_hold_ms(logged_ms, logged.values))
    if len(stops):
        lapsed |= np.searchsorted(stops, since) < np.searchsorted(stops, time_ms)
    held = logged.at(latest)
    held.values[lapsed], held.bad[lapsed] = np.nan, False
    return held


def _longest_hold_ms(logged_ms: NDArray[np.int64], values: NDArray[np.float64]) -> float:
    """Silence means no change from a tag that is logged on change, and an outage from one logged on a cycle."""
    steps = np.diff(logged_ms)
    if len(steps) < _FEWEST_STEPS_OF_A_CYCLE:
        return np.inf
    period = float(np.median(steps))
    on_time = np.abs(steps - period) <= period / 4
    # A ramp that is logged on change is regular too, but it is brief and never repeats a value.
    repeats = bool((np.diff(values)[on_time] == 0).any())
    is_cyclic = on_time.mean() >= 0.8 and (repeats or (len(steps) >= 100 and steps[on_time].sum() > steps.sum() / 2))
    return _MISSED_PERIODS * period if is_cyclic else np.inf
