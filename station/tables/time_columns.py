"""Which columns of a recorded file hold its times, and what a time that is a bare number counts."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from station.errors import InputError, nearest_hint
from station.tables.cells import has_date, is_clock, parse_number
from station.tables.names import NameIndex, folded
from station.tables.table import Table
from station.tables.time_formats import DAY_MS
from station.tables.units import is_unit, split_heading

# Databases export a date with this after it, even where the time of day has its own column.
MIDNIGHT = r"[T ](00?:00(:00(\.0+)?)?|12:00(:00)? AM)$"

_TIME_NAME = re.compile(
    r"(local|utc|unix|excel|sample|source|event)?"
    r"(date(and|/)?time|timestamp|time|date|epoch|unix|ts|t|utc|zeit|zeitstempel|datum|uhrzeit|fecha|hora|heure|aika"
    r"|ημερομηνία|ώρα|χρόνοσ)(string|stamp|utc|local|ms|s)?"
)
_OWN_TIME = re.compile(r"\.?(date)?(time|timestamp|zeit)$")
_HALF_OF_DAY = re.compile(r"[ap]\.?m\.?|[πμ]\.?μ\.?", re.IGNORECASE)
EXCEL_DAYS_TO_1970 = 25_569
_EXCEL_EPOCH_MS = -EXCEL_DAYS_TO_1970 * DAY_MS


class Count(NamedTuple):
    """A way to write a time as a number. Its range, some decades around now, tells it from the others."""

    name: str
    low: float
    high: float
    step_ms: float
    zero_ms: int = 0

    @property
    def is_utc(self) -> bool:
        return self.zero_ms == 0


_COUNTS = [
    Count("Excel serial dates", 25_569, 80_000, DAY_MS, _EXCEL_EPOCH_MS),
    Count("millionths of Excel serial dates", 25_569e6, 80_000e6, DAY_MS / 1e6, _EXCEL_EPOCH_MS),
    Count("seconds since 1970", 3e8, 5e9, 1e3),
    Count("milliseconds since 1970", 3e11, 5e12, 1),
    Count("microseconds since 1970", 3e14, 5e15, 1e-3),
    Count("nanoseconds since 1970", 3e17, 5e18, 1e-6),
]


def is_time_name(heading: str) -> bool:
    return bool(_TIME_NAME.fullmatch(folded(split_heading(heading)[0])))


def count_of(cell: str) -> Count | None:
    """What the number in a cell counts, if it can be a time."""
    number = parse_number(cell, ".") or 0
    return next((count for count in _COUNTS if count.low <= number < count.high), None)


def find_time_columns(table: Table, name: str | int | None, has_format: bool) -> list[int]:
    """The column of the times, or those of the date and of the time of day; and any that holds AM and PM."""
    columns = _date_and_clock(table, name, has_format)
    after = columns[-1] + 1
    cells = table.sample_of(after) if after < len(table.headings) else []
    return [*columns, after] if cells and all(map(_HALF_OF_DAY.fullmatch, cells)) else columns


def own_time_columns(table: Table, values: Collection[int]) -> dict[int, int]:
    """The time column of each value column, where each tag has its own as in `time, flow, time, speed`."""
    names = [re.sub(r"[.\d]+$", "", folded(heading)) for heading in table.headings]
    times = [column for column, name in enumerate(names[:-1]) if is_time_name(name) or _OWN_TIME.search(name)]
    times = [
        column
        for column in times
        if (names.count(names[column]) > 1 and is_time_name(names[column]))
        or ((tag := _OWN_TIME.sub("", names[column])) and folded(table.headings[column + 1]).startswith(tag))
        if _mostly(table, column, lambda cell: has_date(cell) or is_clock(cell) or bool(count_of(cell)))
    ]
    if len(times) < 2 or not values or min(values) < times[0]:
        return {}
    return {value: max(column for column in times if column <= value) for value in values}


def _date_and_clock(table: Table, name: str | int | None, has_format: bool) -> list[int]:
    # Of several columns that could serve, those that are named for it come first.
    columns = sorted(range(len(table.headings)), key=lambda column: not is_time_name(table.headings[column]))
    dates = [column for column in columns if _mostly(table, column, has_date)]
    clocks = [column for column in columns if _mostly(table, column, is_clock)]
    named = [column for column in columns if is_time_name(table.headings[column])]
    clocks += [column for column in named if _is_numeric_clock(table, column)]
    if isinstance(name, int):
        if name in clocks and name - 1 in dates:
            return [name - 1, name]
        return _with_clock(table, name, [clock for clock in clocks if clock == name + 1])
    if name is not None:
        if not (found := NameIndex(table.headings).find(name)):
            hint = nearest_hint(name, filter(None, table.headings))
            raise InputError(f'{table.path}:{table.header.line}: recorded.time_column: no column is "{name}"; {hint}')
        if found[0] in clocks and dates:
            return [dates[0], found[0]]
        return _with_clock(table, found[0], clocks)
    counts = [column for column in named if _mostly(table, column, lambda cell: bool(count_of(cell)))]
    full = [column for column in dates if not _lacks_clock(table, column)]
    # A named column of unknown form is still the best guess: reading it will say what is wrong.
    if candidates := full or dates or counts or named or ([0] if has_format else []):
        return _with_clock(table, candidates[0], clocks)
    raise InputError(
        f"{table.path}:{table.header.line}: no column holds dates and times; name it in recorded.time_column, "
        "and give recorded.time_format if they are written in an unusual way"
    )


def counted_time_of_first_row(table: Table) -> float | None:
    """The first row's time in ms, where the file also has it as a number, as WinCC's logs do."""
    for heading, cell in zip(table.headings, table.sample[0].cells, strict=True):
        if is_time_name(heading) and (count := count_of(cell)):
            return (parse_number(cell, ".") or 0) * count.step_ms + count.zero_ms
    return None


def _is_numeric_clock(table: Table, column: int) -> bool:
    """Fractions of a day, or times such as 101500."""
    cells = [cell for cell in table.sample_of(column) if re.search(r"\d", cell)]
    packed = all(re.fullmatch(r"([01]\d|2[0-3])[0-5]\d[0-5]\d", cell) for cell in cells)
    fractions = all(re.fullmatch(r"0([.,]\d+)?|\d[.,]?\d*[eE]-\d+", cell) for cell in cells)
    is_elapsed = is_unit(table.unit_text(column) or "")
    return bool(cells) and not is_elapsed and (packed or (fractions and set(cells) != {"0"}))


def _with_clock(table: Table, date: int, clocks: list[int]) -> list[int]:
    others = [clock for clock in clocks if clock != date]
    return [date, others[0]] if others and _lacks_clock(table, date) else [date]


def _lacks_clock(table: Table, column: int) -> bool:
    dates = (re.sub(MIDNIGHT, "", cell) for cell in table.sample_of(column))
    return not any(re.search(r"^\d{5}[.,]\d*[1-9]|^\d{9}|\d:\d|\d[T ]\d\d?\.?\d\d\.?\d\d$", date) for date in dates)


def _mostly(table: Table, column: int, test: Callable[[str], bool]) -> bool:
    cells = [cell for cell in table.sample_of(column)[:10] if re.search(r"\d", cell)]
    return sum(map(test, cells)) > len(cells) / 2
