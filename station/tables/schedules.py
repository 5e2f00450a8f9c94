"""A valve's opening against time."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.tables.sheet import (
    Column,
    Problem,
    Wanted,
    convert_inline,
    convert_table,
    inline_error,
    located,
    open_sheet,
)
from station.tables.units import Dimension

_QUANTITIES: Wanted = {"time": (Dimension.TIME,), "opening": (Dimension.RATIO,)}
_SYNONYMS = {"t": "time", "position": "opening"}
_LONGEST = 86_400.0


class Schedule(NamedTuple):
    time: NDArray[np.float64]
    opening: NDArray[np.float64]


def read_schedule(path: Path) -> Schedule:
    table = open_sheet(path, _QUANTITIES, _SYNONYMS)
    columns, problems = convert_table(table, _QUANTITIES, tuple(_QUANTITIES), _SYNONYMS)
    if problems := problems or _faults(columns):
        raise located(table, problems)
    return Schedule(columns["time"].values, columns["opening"].values)


def schedule_from_columns(written: Mapping[str, Sequence[str | None]]) -> Schedule:
    columns, problems = convert_inline(written, _QUANTITIES, tuple(_QUANTITIES), _SYNONYMS)
    if problems := problems or _faults(columns):
        raise inline_error(problems)
    return Schedule(columns["time"].values, columns["opening"].values)


def _faults(columns: Mapping[str, Column]) -> list[Problem]:
    time, opening = columns["time"], columns["opening"]
    if len(time.values) != len(opening.values) or len(time.values) < 2:
        return [Problem(opening.heading, None, "expected two points or more, with an opening for each time")]
    if opening.unit.symbol == "%" and 0 < np.nanmax(opening.values, initial=0) <= 0.01:
        message = 'no value is over 1 %; write 100 for wide open, or head the column "opening [fraction]"'
        return [Problem(opening.heading, None, message)]
    in_order = (time.values >= np.r_[0.0, time.values[:-1]]) & (time.values <= _LONGEST)
    checks = (
        (time, in_order, "times must rise from zero, and be within a day"),
        (opening, (opening.values >= 0) & (opening.values <= 1), "an opening is from 0 to 100 %"),
    )
    return [
        Problem(column.heading, column.lines[row], text)
        for column, sound, text in checks
        for row in np.flatnonzero(~sound)[:1]
    ]
