"""Whole columns of a recorded file as numbers."""

import re
from collections.abc import Collection
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from station.errors import InputError
from station.tables.batches import Batch, read_batches
from station.tables.cells import AMBIGUOUS_NUMBER, AmbiguousNumberError, decimal_marks, parse_number, sole_mark
from station.tables.table import Table

_STATES = {"true": 1.0, "on": 1.0, "running": 1.0, "run": 1.0, "yes": 1.0}
_STATES |= {"false": 0.0, "off": 0.0, "stopped": 0.0, "stop": 0.0, "no": 0.0}
_MARK_NAMES = {".": ".", "point": ".", ",": ",", "comma": ","}


class NumberReader:
    """Reads some columns of one table, with the decimal mark that is set or that the file shows."""

    def __init__(self, table: Table, columns: Collection[int], decimal: str | None) -> None:
        if decimal is not None and decimal not in _MARK_NAMES:
            raise InputError(f'recorded.decimal: "{decimal}" is not a decimal mark; write "." or ","')
        self._table = table
        self._columns = columns
        self._setting = _MARK_NAMES[decimal] if decimal else None
        shown = {column: decimal_marks(table.sample_of(column)) for column in columns}
        shown_anywhere = set().union(*shown.values())
        self._marks = {column: self._setting or sole_mark(shown[column], shown_anywhere) for column in columns}

    @property
    def point_columns(self) -> list[int]:
        """The columns where a point is known to be the decimal mark, so that a CSV parser may read them itself."""
        usual = "." if self._table.separator == "," else None
        return [column for column, mark in self._marks.items() if (mark or usual) == "."]

    def read(self, batch: Batch, column: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The numbers, with NaN where there is none, and which of the cells hold text instead."""
        cells = numbers = batch.cells[column]
        if cells.dtype == pl.String:
            mark = self._marks[column] or self._settle_mark(cells, column)
            numbers = _plain_numbers(cells, mark)
            if numbers.null_count() > cells.null_count():
                cells = cells.str.strip_chars().replace("", None)
                numbers = _plain_numbers(cells, mark)
                odd = cells.filter(numbers.is_null()).drop_nulls().unique(maintain_order=True)
                meanings = pl.Series(self._odd_numbers(odd.to_list(), mark, batch, column), dtype=pl.Float64)
                numbers = numbers.fill_null(cells.replace_strict(odd, meanings, default=None, return_dtype=pl.Float64))
        values = numbers.to_numpy(writable=True)
        is_text = ~np.isfinite(values)
        if is_text.any():
            values[is_text] = np.nan
            is_text &= cells.is_not_null().to_numpy()
        return values, is_text

    def _settle_mark(self, cells: pl.Series, column: int) -> str | None:
        """The mark, where the first rows did not show it. Only a cell with two readings makes it worth a search."""
        ambiguous = cells.filter(cells.str.strip_chars().str.contains(AMBIGUOUS_NUMBER))
        if ambiguous.is_empty():
            return "."
        if self._table.separator == "," and not cells.str.contains(",", literal=True).any():
            return "."
        self._marks[column] = sole_mark(self._marks_in_file)
        return self._marks[column]

    @cached_property
    def _marks_in_file(self) -> set[str]:
        if marks := decimal_marks(cell for row in self._table.sample for cell in row.cells):
            return marks
        for batch in read_batches(self._table, self._columns):
            cells = pl.concat(batch.cells.values()).str.strip_chars()
            telling = cells.filter(cells.str.contains(r"\d[.,]\d") & ~cells.str.contains(AMBIGUOUS_NUMBER))
            if marks := decimal_marks(telling.unique(maintain_order=True).head(1000)):
                return marks
        return set()

    def _odd_numbers(self, odd: list[str], mark: str | None, batch: Batch, column: int) -> list[float | None]:
        """The cells that need more than a cast: thousands separators, typographic signs, states and text."""
        if self._setting is None and any(re.match(AMBIGUOUS_NUMBER, cell) for cell in odd):
            # Beside "1,5", the cell "1,234" is not surely over a thousand, whatever the first rows showed.
            mark = None if decimal_marks(odd) - {mark} else mark
        numbers = []
        for cell in odd:
            try:
                number = parse_number(cell, mark)
            except AmbiguousNumberError as error:
                line = batch.lines[batch.cells[column].str.strip_chars().eq(cell).arg_true()[0]]
                raise InputError(
                    f'{self._table.place(line, column)}: {error}; set recorded.decimal to "." or ","'
                ) from None
            numbers.append(_STATES.get(cell.casefold()) if number is None else number)
        return numbers


def _plain_numbers(cells: pl.Series, mark: str | None) -> pl.Series:
    """The cells that are bare numbers with this decimal mark; null for the others."""
    if mark == ".":
        return cells.cast(pl.Float64, strict=False)
    cell = pl.first()
    with_point = cell.str.replace(",", ".", literal=True) if mark == "," else cell
    number = pl.when(~cell.str.contains(".", literal=True)).then(with_point.cast(pl.Float64, strict=False))
    return cells.to_frame().lazy().select(number).collect().to_series()
