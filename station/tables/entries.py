"""The rows of a recorded file as arrays, still in the file's order. Both layouts start from these."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import polars as pl
from numpy.typing import NDArray

from station.errors import InputError
from station.tables.batches import GrowingArray, Progress, read_batches
from station.tables.numbers import NumberReader
from station.tables.table import Table
from station.tables.times import TimeReader
from station.tables.zones import NO_TIME

MAX_VALUES = 250_000_000


@dataclass
class Signal:
    """Values, with NaN where there is none, and which of those were text or of bad quality."""

    values: NDArray[np.float64]
    bad: NDArray[np.bool_]

    def at(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Signal":
        return Signal(self.values[rows], self.bad[rows])


@dataclass
class Labels:
    """A column of text with few different cells: those cells, and each row's position among them."""

    names: list[str]
    codes: NDArray[np.int32]


@dataclass
class Entries:
    """The rows that have a time."""

    time_ms: NDArray[np.int64]
    lines: NDArray[np.int32]
    signals: dict[int, Signal]
    labels: dict[int, Labels]
    notes: list[str]


def read_entries(
    table: Table,
    times: TimeReader,
    numeric: Collection[int],
    textual: Collection[int],
    decimal: str | None,
    progress: Progress | None,
) -> Entries:
    """The times and the given columns, in one pass through the file."""
    numbers = NumberReader(table, numeric, decimal)
    values = {column: GrowingArray(np.float64) for column in numeric}
    bad = {column: GrowingArray(np.bool_) for column in numeric}
    names: dict[int, dict[str, int]] = {column: {} for column in textual}
    codes = {column: GrowingArray(np.int32) for column in textual}
    all_lines, all_have_values = GrowingArray(np.int32), GrowingArray(np.bool_)
    floats = set(numbers.point_columns) - {*times.columns, *textual}
    for batch in read_batches(table, [*times.columns, *numeric, *textual], floats, progress):
        check_size(table, int(batch.lines[-1]), len(values) + len(names))
        has_values = np.zeros(len(batch.lines), dtype=bool)
        for column in values:
            some_values, some_bad = numbers.read(batch, column)
            values[column].extend(some_values)
            bad[column].extend(some_bad)
            has_values |= ~np.isnan(some_values)
        for column in names:
            codes[column].extend(_encoded(batch.cells[column], names[column]))
        times.read(batch, has_values)
        all_lines.extend(batch.lines)
        all_have_values.extend(has_values)
    lines, has_values = all_lines.finished(), all_have_values.finished()
    time_ms, notes = times.finish(lines, has_values)
    timed = time_ms != NO_TIME
    if len(lost := lines[~timed & has_values]):
        notes.append(f"Left out for want of a time: {counted(lost, 'row')}.")
    rows = slice(None) if timed.all() else timed
    # Popping frees each column as soon as its rows have been picked.
    signals = {c: Signal(values.pop(c).finished()[rows], bad.pop(c).finished()[rows]) for c in list(values)}
    labels = {column: Labels(list(names[column]), codes[column].finished()[rows]) for column in names}
    return Entries(time_ms[rows], lines[rows], signals, labels, notes)


def check_size(table: Table, rows: int, columns: int) -> None:
    if rows * (columns + 1) > MAX_VALUES:
        raise InputError(
            f"{table.path}: {rows:,} rows of a time and {columns} values pass the limit of {MAX_VALUES:,} in all; "
            "split the file by period"
        )


def counted(lines: Sequence[int] | NDArray[np.int32], noun: str) -> str:
    """How many there are and where to look, for a note."""
    first = np.min(lines)
    return f"1 {noun} (line {first})" if len(lines) == 1 else f"{len(lines):,} {noun}s (first on line {first})"


def _encoded(cells: pl.Series, known: dict[str, int]) -> NDArray[np.int32]:
    cells = cells.fill_null("")
    different = cells.unique(maintain_order=True)
    codes = [known.setdefault(normalize("NFC", cell.strip()), len(known)) for cell in different]
    return cells.replace_strict(different, codes, return_dtype=pl.Int32).to_numpy()
