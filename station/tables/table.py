"""The table within a file: its headings, their units, and the rows below. Every kind of file is opened here."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

from station.errors import InputError
from station.tables.cells import Row, has_date, is_clock, is_number, is_value, quoted
from station.tables.delimited import DelimitedFile
from station.tables.text import check_file
from station.tables.units import is_unit, split_heading
from station.tables.workbook import Worksheet, is_workbook, worksheets

MAX_COLUMNS = 10_000
MAX_ROWS_ABOVE_HEADER = 100

_SAMPLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. Columns are known by their index."""

    path: Path
    source: DelimitedFile | Worksheet
    header: Row
    units_row: list[str]
    sample: list[Row]
    """The first rows of data."""

    @property
    def headings(self) -> list[str]:
        return self.header.cells

    @property
    def separator(self) -> str | None:
        return self.source.separator if isinstance(self.source, DelimitedFile) else None

    def unit_text(self, column: int) -> str | None:
        """The unit that a column's heading, or the row below it, states."""
        in_heading = split_heading(self.headings[column])[1]
        return in_heading if in_heading and is_unit(in_heading) else self.units_row[column] or in_heading

    def sample_of(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        return [row.cells[column] for row in self.sample if row.cells[column]]

    def place(self, line: int, column: int) -> str:
        """The start of a message about a cell."""
        heading = self.headings[column]
        return f"{self.path}:{line}: column {quoted(heading) if heading else column + 1}"

    def rows(self) -> Iterator[Row]:
        """The rows of data, each as wide as the header."""
        return self.fitted(row for row in self.source.rows() if row.line >= self.sample[0].line)

    def fitted(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Rows made as wide as the header. A cell beyond it means that the others may be under the wrong headings."""
        width = len(self.headings)
        for row in rows:
            if any(row.cells[width:]):
                mend = "look for a decimal comma or other comma" if self.separator == "," else "look for a separator"
                raise InputError(
                    f"{self.path}:{row.line}: the row has more cells than the {width} headings on line "
                    f"{self.header.line}; {mend} in a cell that has no quotes, or add the missing heading"
                )
            if self.separator == " " and len(row.cells) < width and _holds_data(row):
                raise InputError(
                    f"{self.path}:{row.line}: the row has fewer cells than the {width} headings, and spaces do not "
                    'show which are empty; write "-" in an empty cell, and "_" for a space in a heading'
                )
            yield _resized(row, width)


def open_table(
    path: Path,
    is_known: Callable[[str], bool],
    *,
    max_bytes: int,
    expected: Collection[str] = (),
    encoding: str | None = None,
    encoding_mend: str = "save it as UTF-8",
    sheet: str | None = None,
    sheet_mend: str = "keep only one of them",
) -> Table:
    """Find the table in a CSV file or a workbook: the one with the most headings that `is_known` accepts."""
    check_file(path, max_bytes)
    if not is_workbook(path):
        return _find_table(path, DelimitedFile.detect(path, encoding, expected, encoding_mend), is_known)
    tables: dict[str, Table] = {}
    problems: list[str] = []
    for worksheet in worksheets(path, sheet):
        try:
            tables[worksheet.name] = _find_table(path, worksheet, is_known)
        except InputError as error:
            problems += error.problems
    if not tables:
        raise InputError(*problems[:1] or [f"{path}: has no visible sheet"])
    known = {name: sum(map(is_known, table.headings)) for name, table in tables.items()}
    best = [name for name, count in known.items() if count == max(known.values())]
    if len(best) > 1:
        raise InputError(f"{path}: the table could be on sheet {' or '.join(map(quoted, best))}; {sheet_mend}")
    return tables[best[0]]


def _find_table(path: Path, source: DelimitedFile | Worksheet, is_known: Callable[[str], bool]) -> Table:
    rows = list(islice(source.rows(), MAX_ROWS_ABOVE_HEADER + _SAMPLE_ROWS))
    if not rows:
        raise InputError(f"{path}: is empty")
    if max(len(row.cells) for row in rows) > MAX_COLUMNS:
        raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS:,} columns")
    header = _find_header(path, rows[: MAX_ROWS_ABOVE_HEADER + 1], is_known)
    width = len(header.cells)
    below = [_resized(row, width) for row in rows if row.line > header.line]
    captions = list(takewhile(lambda row: not any(map(is_value, row.cells)), below[:5]))
    units = next((row for row in captions if any(is_unit(_unbracketed(cell)) for cell in row.cells)), None)
    if units:
        below = [row for row in below if row.line > units.line]
    if not below:
        raise InputError(f"{path}:{header.line}: there are no rows of data below the headings")
    units_row = [_unbracketed(cell) for cell in units.cells] if units else [""] * width
    return Table(path, source, header, units_row, below[:_SAMPLE_ROWS])


def _find_header(path: Path, rows: list[Row], is_known: Callable[[str], bool]) -> Row:
    def likeness(row: Row) -> tuple[int, bool, int]:
        filled = [cell for cell in row.cells if cell]
        known = sum(map(is_known, filled)) if len(filled) > 1 else 0
        return known, not any(map(is_number, filled)), len(filled)

    def is_data(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return all(map(is_number, filled)) or any(has_date(cell) or is_clock(cell) for cell in filled)

    # No header lies below many rows of numbers, and in a wide table the search is slow.
    numeric = (index for index, row in enumerate(rows) if sum(map(is_number, row.cells)) >= 5)
    last = next(islice(numeric, 8, None), len(rows))
    candidates = [row for row in rows[: last + 1] if not is_data(row) or likeness(row)[0] > 1]
    if not candidates:
        raise InputError(f"{path}:{rows[0].line}: there is no row of headings; add one that names each column")
    line, cells = max(candidates, key=likeness)
    # A logger may write its header as a comment.
    return Row(line, [" ".join(cell.split()) for cell in [cells[0].removeprefix("#"), *cells[1:]]])


def _holds_data(row: Row) -> bool:
    return not row.cells[0].startswith("#") and sum(map(is_value, row.cells)) > 1


def _resized(row: Row, width: int) -> Row:
    return Row(row.line, row.cells[:width] + [""] * (width - len(row.cells)))


def _unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if re.fullmatch(r"\[.*\]|\(.*\)", cell) else cell
