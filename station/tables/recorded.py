"""A recorded file, wide or long, as one array of times and one of values for each column asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station.errors import InputError
from station.tables.batches import Progress
from station.tables.cells import quoted
from station.tables.entries import Entries, Signal, check_size, counted, read_entries
from station.tables.long_layout import EVENT_PREFIX, STOP_EVENTS, LongColumns, find_long_columns, hold, is_long_name
from station.tables.names import NameIndex, stated_unit
from station.tables.ordering import put_in_order
from station.tables.quality import bad_quality, quality_columns
from station.tables.table import Table, open_table
from station.tables.time_columns import is_time_name, own_time_columns
from station.tables.times import TimeReader
from station.tables.units import split_heading

MAX_RECORDED_BYTES = 4_000_000_000

_SPARSE_SHARE = 2 / 3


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
    empty_cells: str | None = None,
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
    times_in = partial(TimeReader, table, timezone, pattern=time_format, decimal=decimal)
    times = times_in(time_column)
    if long_columns := find_long_columns(table, asked, times.columns):
        return _read_long(table, long_columns, names, times, decimal, progress)
    found = _find(names, table.headings, f"{table.path}:{table.header.line}")
    own_times = own_time_columns(table, found.values())
    if own_times and (time_column is None or len(NameIndex(table.headings).find(time_column)) > 1):
        recorded = _read_side_by_side(table, found, own_times, times_in, decimal, progress)
    else:
        recorded = _with_empty_cells(_read_wide(table, found, times, decimal, progress), empty_cells)
    return replace(recorded, absent=[name for name in names if name not in found])


def _read_side_by_side(
    table: Table,
    found: dict[str, int],
    own_times: dict[int, int],
    times_in: Callable[[int], TimeReader],
    decimal: str | None,
    progress: Progress | None,
) -> Recorded:
    """Tags that each have their own time column, as a trend's export has them."""
    columns = sorted(set(own_times.values()))
    parts: list[Recorded] = []

    def report(share: float) -> None:
        if progress:
            progress((len(parts) + share) / len(columns))

    for time in columns:
        own = {name: column for name, column in found.items() if own_times[column] == time}
        parts.append(_read_wide(table, own, times_in(time), decimal, report))
    time_ms = np.unique(np.concatenate([part.time_ms for part in parts]))
    check_size(table, len(time_ms), len(found))
    held = {
        name: hold(part.time_ms, Signal(values, part.bad[name]), time_ms, time_ms[:0])
        for part in parts
        for name, values in part.values.items()
    }
    notes = [note for part in parts for note in part.notes]
    return replace(
        parts[0],
        time_ms=time_ms,
        values={name: signal.values for name, signal in held.items()},
        bad={name: signal.bad for name, signal in held.items()},
        units={name: unit for part in parts for name, unit in part.units.items()},
        rows=max(part.rows for part in parts),
        notes=[*dict.fromkeys(notes), "Each tag has its own times: its value is held until its next entry."],
    )


def _with_empty_cells(recorded: Recorded, meaning: str | None) -> Recorded:
    """In a wide table, an empty cell is a lost reading to one historian and an unchanged one to another."""
    sparse = []
    for name, values in recorded.values.items():
        filled = ~np.isnan(values) | recorded.bad[name]
        if meaning == "unchanged" and filled.any():
            logged = Signal(values, recorded.bad[name]).at(filled)
            held = hold(recorded.time_ms[filled], logged, recorded.time_ms, recorded.time_ms[:0])
            recorded.values[name], recorded.bad[name] = held.values, held.bad
        elif meaning is None and 0 < np.count_nonzero(filled) <= len(filled) * _SPARSE_SHARE:
            sparse.append(quoted(name))
    if sparse:
        recorded.notes.append(
            f"Many cells are empty, and were read as missing, in {', '.join(sparse[:8])}. If a value is written only "
            'when it is logged or changes, set recorded.empty_cells to "unchanged".'
        )
    return recorded


def _read_wide(
    table: Table, found: dict[str, int], times: TimeReader, decimal: str | None, progress: Progress | None
) -> Recorded:
    qualities = quality_columns(table, set(found.values()))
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
        absent=[],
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


def _apply_quality(table: Table, entries: Entries, column: int, quality: int) -> None:
    bad, notes = bad_quality(table.headings[quality], entries.labels[quality])
    entries.signals[column].values[bad] = np.nan
    entries.signals[column].bad |= bad
    entries.notes += notes


def _bad_cells_note(name: str, lines: NDArray[np.int32]) -> list[str]:
    return [f"{quoted(name)}: text or bad quality, read as missing, in {counted(lines, 'cell')}."] if len(lines) else []
