"""Small tables of quantities, whose headings are `name [unit]`, to SI."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.errors import InputError, nearest_hint
from station.tables.cells import AmbiguousNumberError, decimal_marks, is_number, parse_number, quoted, sole_mark
from station.tables.table import Table, open_table
from station.tables.units import Dimension, Unit, is_unit, parse_unit, split_heading, usual_unit

MAX_SHEET_BYTES = 20_000_000
MAX_SHEET_ROWS = 100_000

Wanted = Mapping[str, tuple[Dimension, ...]]

_PLAIN_NUMBER = Unit("", Dimension.RATIO, 1.0)
_NO_VALUE = {"", "-", "--", "–", "—", "null", "n/a", "na", "#n/a", "nan"}
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_MOST_PROBLEMS_IN_A_COLUMN = 5


@dataclass(frozen=True)
class Column:
    """A column in SI, with NaN for its empty cells."""

    heading: str
    values: NDArray[np.float64]
    unit: Unit
    lines: list[int]


class WrittenColumn(NamedTuple):
    """A column as it was written."""

    heading: str
    cells: Sequence[str]
    lines: list[int]
    unit_below: str = ""


class Problem(NamedTuple):
    """A fault of a cell, of a heading (no line), or of the whole table (no heading either)."""

    heading: str | None
    line: int | None
    message: str


class InlineError(InputError):
    """All that is wrong with a table in the configuration, each problem with its heading where it has one."""

    def __init__(self, by_heading: list[tuple[str | None, str]]) -> None:
        super().__init__(*(f"{heading}: {message}" if heading else message for heading, message in by_heading))
        self.by_heading = by_heading


def read_quantities(
    path: Path | str, wanted: Wanted, *, required: Collection[str] = (), synonyms: Mapping[str, str] | None = None
) -> dict[str, Column]:
    """Those of the `wanted` columns that a CSV or xlsx file has. A name with no dimensions is a plain number.

    Other columns are passed over, unless they look like a misspelling. All problems are raised at once.
    """
    table = open_sheet(Path(path), wanted, synonyms or {})
    columns, problems = convert_table(table, wanted, required, synonyms or {})
    if problems:
        raise located(table, problems)
    return columns


def split_reference(path: Path) -> tuple[Path, str | None]:
    """The file, and the part of it that follows a "#": a sheet, a pump or a data set."""
    match = re.fullmatch(r"(.*?\.\w+) ?#(.*)", str(path))
    if not match or os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an impossible name
        return path, None
    return Path(match[1]), match[2].strip() or None


def open_sheet(path: Path, wanted: Wanted, synonyms: Mapping[str, str]) -> Table:
    """The table in a file, or on the sheet that is named as in "book.xlsx#Sheet"."""

    def is_known(heading: str) -> bool:
        name = name_and_unit(heading)[0]
        return name in wanted or name in synonyms

    file, sheet = split_reference(path)
    mend = f'name one, as in "{file.name}#SHEET"'
    return open_table(file, is_known, max_bytes=MAX_SHEET_BYTES, expected=list(synonyms), sheet=sheet, sheet_mend=mend)


def convert_table(
    table: Table, wanted: Wanted, required: Collection[str], synonyms: Mapping[str, str]
) -> tuple[dict[str, Column], list[Problem]]:
    """The wanted columns of a file's table, and all that is wrong with them."""
    written = written_columns(table)
    return convert_columns(written, wanted, required, synonyms, usual_marks=usual_marks(table), others_allowed=True)


def written_columns(table: Table) -> list[WrittenColumn]:
    """The columns that have a heading, without comments and totals."""
    rows = list(islice(table.rows(), MAX_SHEET_ROWS + 1))
    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_SHEET_ROWS:,} rows for such a table")
    # A comment goes, but #REF! is a problem, and #1 in a column of names is a name.
    has_names = not table.unit_text(0) and not any(is_number(row.cells[0]) for row in rows)
    rows = [
        row
        for row in rows
        if not row.cells[0].startswith("#") or row.cells[0].isupper() or (has_names and row.cells[0][1:].isdigit())
        if not _SUMMARY.fullmatch(next(filter(None, row.cells), "total"))
    ]
    lines = [row.line for row in rows]
    return [
        WrittenColumn(heading, [row.cells[index] for row in rows], lines, table.units_row[index])
        for index, heading in enumerate(table.headings)
        if heading
    ]


def inline_columns(columns: Mapping[str, Sequence[str | None]]) -> list[WrittenColumn]:
    return [
        WrittenColumn(heading, [(cell or "").strip() for cell in cells], list(range(1, len(cells) + 1)))
        for heading, cells in columns.items()
    ]


def usual_marks(table: Table) -> set[str]:
    """Where commas separate the cells, nothing suggests that a point is other than decimal."""
    return {"."} if table.separator == "," else set()


def convert_columns(
    written: Sequence[WrittenColumn],
    wanted: Wanted,
    required: Collection[str],
    synonyms: Mapping[str, str],
    *,
    usual_marks: set[str],
    others_allowed: bool,
    marks_elsewhere: Collection[str] = (),
) -> tuple[dict[str, Column], list[Problem]]:
    """The wanted columns among those written, and all that is wrong with them."""
    chosen, problems = _choose(written, wanted, required, synonyms, others_allowed)
    marks = {name: decimal_marks(column.cells) for name, column in chosen.items()}
    all_marks = set(marks_elsewhere).union(*marks.values())
    columns = {}
    for name, column in chosen.items():
        try:
            unit = _unit(column, wanted[name])
        except ValueError as error:
            problems.append(Problem(column.heading, None, str(error)))
            continue
        fallback = set() if any("," in cell for cell in column.cells) else usual_marks
        values, faults = _numbers(column, unit, sole_mark(marks[name], all_marks, fallback))
        problems += faults[:_MOST_PROBLEMS_IN_A_COLUMN]
        with np.errstate(over="ignore"):
            columns[name] = Column(column.heading, unit.to_si(values), unit, column.lines)
    return columns, problems


def convert_inline(
    columns: Mapping[str, Sequence[str | None]], wanted: Wanted, required: Collection[str], synonyms: Mapping[str, str]
) -> tuple[dict[str, Column], list[Problem]]:
    """The same for a table that is written in a settings file, as a list of cells under each heading."""
    return convert_columns(inline_columns(columns), wanted, required, synonyms, usual_marks={"."}, others_allowed=False)


def inline_error(problems: Sequence[Problem]) -> InlineError:
    return InlineError([(heading, f"point {point}: {text}" if point else text) for heading, point, text in problems])


def located(table: Table, problems: Sequence[Problem]) -> InputError:
    """The error that gives each problem its place in the file."""
    return InputError(
        *(
            f"{table.path}:{line or table.header.line}: {f'column {quoted(heading)}: ' if heading else ''}{message}"
            for heading, line, message in problems
        )
    )


def _choose(
    written: Sequence[WrittenColumn],
    wanted: Wanted,
    required: Collection[str],
    synonyms: Mapping[str, str],
    others_allowed: bool,
) -> tuple[dict[str, WrittenColumn], list[Problem]]:
    meanings = {name: name for name in wanted} | dict(synonyms)
    chosen: dict[str, WrittenColumn] = {}
    others: dict[str, str] = {}
    problems = []
    for column in written:
        spelling = name_and_unit(column.heading)[0]
        if (name := meanings.get(spelling)) is None:
            others[column.heading] = spelling
        elif (first := chosen.setdefault(name, column)) is not column:
            problems.append(Problem(column.heading, None, f"{quoted(first.heading)} already gives {name}; keep one"))
    accounted_for = set(chosen)
    for heading, spelling in others.items():
        if meant := _misspelt(spelling, meanings, lambda name: name not in chosen):
            accounted_for.add(meant)
            mend = "; if not, give it a name unlike that" if others_allowed else ""
            problems.append(Problem(heading, None, f'unknown heading; did you mean "{meant}"?{mend}'))
        elif not others_allowed:
            problems.append(Problem(heading, None, f"unknown heading; {nearest_hint(spelling, wanted)}"))
    for name in required:
        if name not in accounted_for:
            example = f"{name} [{usual_unit(*wanted[name])}]" if wanted[name] else name
            problems.append(Problem(None, None, f'there is no {name} column; add one headed as in "{example}"'))
    return chosen, problems


def _misspelt(spelling: str, meanings: Mapping[str, str], is_lacking: Callable[[str], bool]) -> str | None:
    """The name, of those that the table lacks, that an unknown heading was probably meant to be."""
    lacking = [known for known, name in meanings.items() if is_lacking(name) and len(known) > 2]
    close = get_close_matches(spelling, lacking, n=1, cutoff=0.72)
    close = close or [known for known in lacking if f"_{known}_" in f"_{spelling}_"]
    return meanings[close[0]] if close else None


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """As `split_heading`, but a unit may also follow without brackets: "Flow, m3/h" or "head_m"."""
    name, unit_text = split_heading(heading)
    bare = re.fullmatch(r"(.+?)(?:,\s*| in |\s+|_)([^\s_]+)", heading)
    if unit_text is None and bare and not bare[2].isdigit() and is_unit(bare[2]):
        return split_heading(bare[1])[0], bare[2]
    return name.rstrip(".:"), unit_text


def _unit(column: WrittenColumn, dimensions: tuple[Dimension, ...]) -> Unit:
    if not dimensions:
        return _PLAIN_NUMBER
    stated = [text for text in (name_and_unit(column.heading)[1], column.unit_below) if text]
    if not stated:
        raise ValueError(f'the heading has no unit; write it as in "{column.heading} [{usual_unit(*dimensions)}]"')
    unit = parse_unit(stated[0], *dimensions)
    if stated[-1] != "-" and parse_unit(stated[-1], *dimensions) != unit:
        raise ValueError(f'the heading says "{stated[0]}" and the row below says "{stated[-1]}"; keep one')
    return unit


def _numbers(column: WrittenColumn, unit: Unit, mark: str | None) -> tuple[NDArray[np.float64], list[Problem]]:
    values = np.full(len(column.cells), np.nan)
    problems = []
    for index, (cell, line) in enumerate(zip(column.cells, column.lines, strict=True)):
        if cell.casefold() in _NO_VALUE:
            continue
        try:
            value = parse_number(cell.removesuffix(unit.symbol), mark)
        except AmbiguousNumberError as error:
            problems.append(Problem(column.heading, line, f"{error}; write {error.whole} or {error.fraction}0"))
            continue
        if value is None:
            problems.append(Problem(column.heading, line, f"{quoted(cell)} is not a number; mend it or leave it empty"))
        else:
            values[index] = value
    return values, problems
