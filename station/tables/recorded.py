"""A recorded file, wide or long, as one array of times and one of values for each column asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station.errors import InputError
from station.tables.batches import Progress
from station.tables.cells import quoted
from station.tables.entries import Entries, Signal, check_size, counted, read_entries
from station.tables.long_layout import EVENT_PREFIX, STOP_EVENTS, LongColumns, find_long_columns, hold, is_long_name
from station.tables.names import NameIndex, folded, stated_unit
from station.tables.ordering import put_in_order
from station.tables.quality import QUALITY_NAMES, bad_quality
from station.tables.table import Table, open_table
from station.tables.time_columns import is_time_name
from station.tables.times import TimeReader
from station.tables.units import split_heading

MAX_RECORDED_BYTES = 4_000_000_000


@dataclass(frozen=True)
class Recorded:
    """What a recorded file holds. The dictionaries are keyed by the names that were asked for."""

    time_ms: NDArray[np.int64]
    """Since 1970 in UTC, strictly increasing."""
    values: dict[str, NDArray[np.float64]]
    """As written in the file; NaN where a cell is empty or bad."""
    bad: dict[str, NDArray[np.bool_]]
    """Where a cell held text, or was of bad quality."""
    units: dict[str, str]
    """The unit that the file states, where it does. It need not be a known one."""
    absent: list[str]
    """The names that the file lacks."""
    headings: list[str]
    """All the file's columns, or all its tags."""
    rows: int
    """The rows of data in the file."""
    notes: list[str]
    """For people: how the file was read, and what was wrong in it."""


def read_recorded(
    path: Path | str,
    columns: Sequence[str],
    *,
    timezone: str = "UTC",
    time_column: str | None = None,
    time_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> Recorded:
    """Read these columns, or tags, of a CSV or xlsx file. What is not set is detected."""
    names = list(dict.fromkeys(columns))
    asked = NameIndex(names)
    table = open_table(
        Path(path),
        lambda cell: bool(asked.find(cell)) or cell == time_column or is_time_name(cell) or is_long_name(cell),
        max_bytes=MAX_RECORDED_BYTES,
        expected=[split_heading(name)[0].replace("_", " ") for name in names] + names,
        encoding=encoding,
        encoding_mend="set recorded.encoding, or save the file as UTF-8",
        sheet=sheet,
        sheet_mend="name one in recorded.sheet",
    )
    times = TimeReader(table, timezone, time_column, time_format, decimal)
    if long_columns := find_long_columns(table, asked):
        return _read_long(table, long_columns, names, times, decimal, progress)
    return _read_wide(table, names, times, decimal, progress)


def _read_wide(
    table: Table, names: list[str], times: TimeReader, decimal: str | None, progress: Progress | None
) -> Recorded:
    found = _find(names, table.headings, f"{table.path}:{table.header.line}")
    qualities = _quality_columns(table, set(found.values()))
    entries = read_entries(table, times, set(found.values()), set(qualities.values()), decimal, progress)
    for column, quality in qualities.items():
        _apply_quality(table, entries, column, quality)
    notes = entries.notes
    for name, column in found.items():
        notes += _bad_cells_note(name, entries.lines[entries.signals[column].bad])
    time_ms, conflicts, order_notes = put_in_order(entries.time_ms, entries.lines, list(entries.signals.values()))
    if len(conflicts) > len(time_ms) / 2:
        raise InputError(
            f"{table.place(conflicts.min(), times.columns[0])}: most times have several rows with different values; "
            "export the times with their seconds, give each pump its own columns, or set recorded.time_column"
        )
    return Recorded(
        time_ms=time_ms,
        values={name: entries.signals[column].values for name, column in found.items()},
        bad={name: entries.signals[column].bad for name, column in found.items()},
        units={name: unit for name, column in found.items() if (unit := stated_unit(table.unit_text(column)))},
        absent=[name for name in names if name not in found],
        headings=[heading for heading in table.headings if heading],
        rows=len(entries.time_ms),
        notes=notes + order_notes,
    )


def _read_long(
    table: Table,
    columns: LongColumns,
    names: list[str],
    times: TimeReader,
    decimal: str | None,
    progress: Progress | None,
) -> Recorded:
    textual = {column for column in (columns.tag, columns.quality, columns.unit) if column is not None}
    entries = read_entries(table, times, [columns.value], textual, decimal, progress)
    if columns.quality is not None:
        _apply_quality(table, entries, columns.value, columns.quality)
    tags = entries.labels[columns.tag]
    notes = [*entries.notes, "The layout is long: each tag's value is held until its next entry."]
    logs: dict[str, tuple[NDArray[np.int64], Signal]] = {}
    units = {}
    for name, code in _find(names, tags.names, str(table.path)).items():
        if not len(rows := np.flatnonzero(tags.codes == code)):
            continue
        signal = entries.signals[columns.value].at(rows)
        notes += _bad_cells_note(name, entries.lines[rows][signal.bad])
        logged_ms, _, order_notes = put_in_order(entries.time_ms[rows], entries.lines[rows], [signal])
        notes += [f"{quoted(name)}: {note}" for note in order_notes]
        logs[name] = logged_ms, signal
        unit = split_heading(tags.names[code])[1]
        if columns.unit is not None:
            unit_cells = entries.labels[columns.unit]
            unit = unit_cells.names[unit_cells.codes[rows[0]]] or unit
        if unit := stated_unit(unit):
            units[name] = unit
    time_ms = np.unique(np.concatenate([logged_ms for logged_ms, _ in logs.values()] or [entries.time_ms]))
    check_size(table, len(time_ms), len(logs))
    stop_codes = [code for code, tag in enumerate(tags.names) if tag in STOP_EVENTS]
    stops = np.sort(entries.time_ms[np.isin(tags.codes, stop_codes)])
    held = {name: hold(logged_ms, signal, time_ms, stops) for name, (logged_ms, signal) in logs.items()}
    return Recorded(
        time_ms=time_ms,
        values={name: signal.values for name, signal in held.items()},
        bad={name: signal.bad for name, signal in held.items()},
        units=units,
        absent=[name for name in names if name not in held],
        headings=[tag for tag in tags.names if tag and not tag.startswith(EVENT_PREFIX)],
        rows=len(entries.time_ms),
        notes=notes,
    )


def _find(names: list[str], headings: list[str], place: str) -> dict[str, int]:
    """The position of each name that is among the headings."""
    index = NameIndex(headings)
    matches = {name: positions for name in names if (positions := index.find(name))}
    if problems := [
        f"{place}: {quoted(name)} could be {' or '.join(quoted(headings[position]) for position in positions[:5])}; "
        "write the name in full, or rename one in the file"
        for name, positions in matches.items()
        if len(positions) > 1
    ]:
        raise InputError(*problems)
    return {name: positions[0] for name, positions in matches.items()}


def _quality_columns(table: Table, columns: set[int]) -> dict[int, int]:
    """For each column that has one, the column of its quality: "Flow quality" or "Flow.Quality" for "Flow"."""
    by_name = {folded(heading.replace(".", " ")): column for column, heading in enumerate(table.headings)}
    stems = {column: folded(split_heading(table.headings[column])[0].replace(".", " ")) for column in columns}
    return {
        column: by_name[stem + suffix]
        for column, stem in stems.items()
        for suffix in QUALITY_NAMES
        if "quality" in suffix and stem + suffix in by_name
    }


def _apply_quality(table: Table, entries: Entries, column: int, quality: int) -> None:
    bad, notes = bad_quality(table.headings[quality], entries.labels[quality])
    entries.signals[column].values[bad] = np.nan
    entries.signals[column].bad |= bad
    entries.notes += notes


def _bad_cells_note(name: str, lines: NDArray[np.int32]) -> list[str]:
    return [f"{quoted(name)}: text or bad quality, read as missing, in {counted(lines, 'cell')}."] if len(lines) else []
