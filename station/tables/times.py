"""The times of a recorded file's rows, to UTC."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from station.errors import InputError
from station.tables.batches import Batch, GrowingArray
from station.tables.cells import quoted
from station.tables.numbers import NumberReader
from station.tables.table import Table
from station.tables.time_columns import (
    EXCEL_DAYS_TO_1970,
    MIDNIGHT,
    Count,
    count_of,
    counted_time_of_first_row,
    find_time_columns,
)
from station.tables.time_formats import DAY_MS, Order, TimeFormat, given_format, infer_format, offset_ms
from station.tables.zones import NO_TIME, check_zone, local_to_utc

Times = NDArray[np.int64]

_LATEST_MS = 84_000 * DAY_MS  # The year 2200. The earliest is 1970, which also stops "24" passing for a year.
_MOST_FORMATS_IN_A_BATCH = 60
_OTHER_SPELLINGS = {"π.μ.": "AM", "μ.μ.": "PM", "πμ": "AM", "μμ": "PM", "a.m.": "AM", "p.m.": "PM"}
_OTHER_SPELLINGS |= {"\u00a0": " ", "\u202f": " "}
_OTHER_SPELLINGS |= dict(
    zip(
        ("Ιαν", "Φεβ", "Μαρ", "Απρ", "Μαϊ", "Μαΐ", "Ιουν", "Ιουλ", "Αυγ", "Σεπ", "Οκτ", "Νοε", "Δεκ"),
        ("Jan", "Feb", "Mar", "Apr", "May", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
        strict=True,
    )
)  # fmt: skip


class TimeReader:
    """Takes the batches of a table in turn. The order of day and month is settled only when all have been seen."""

    def __init__(
        self, table: Table, timezone: str, column: str | int | None, pattern: str | None, decimal: str | None
    ) -> None:
        check_zone(timezone)
        self.columns = find_time_columns(table, column, has_format=pattern is not None)
        self._table = table
        self._timezone = timezone
        self._given = given_format(pattern) if pattern else None
        first_cell = next((cell for cell in table.sample_of(self.columns[0]) if re.search(r"\d", cell)), "")
        self._count = None if pattern or len(self.columns) > 1 else count_of(first_cell)
        self._numbers = NumberReader(table, self.columns, decimal)
        self._readings = {order: GrowingArray(np.int64) for order in Order}
        self._has_zone = GrowingArray(np.bool_)
        self._ambiguous: tuple[int, str, TimeFormat] | None = None

    def read(self, batch: Batch, has_values: NDArray[np.bool_]) -> None:
        """Take a batch. A row may lack a time only if its time cell has no digit, or if it has no values."""
        if self._count:
            readings = dict.fromkeys(self._readings, self._read_counts(batch, self._count, has_values))
            has_zone = np.full(len(batch.lines), self._count.is_utc)
        else:
            readings, has_zone = self._read_stamps(batch, has_values)
        self._readings = {order: self._readings[order] for order in readings}
        for order, times in readings.items():
            self._readings[order].extend(times)
        self._has_zone.extend(has_zone)

    def finish(self, lines: NDArray[np.int32], has_values: NDArray[np.bool_]) -> tuple[Times, list[str]]:
        """Every row's time in ms since 1970 UTC, or `NO_TIME`; and notes on how they were read."""
        order = self._settle_order() if self._ambiguous else next(iter(self._readings))
        times = self._readings[order].finished()
        self._readings.clear()
        headings = [self._table.headings[column] for column in self.columns]
        if (times == NO_TIME).all():
            raise self._unreadable(self._table.sample[0].line, self._table.sample[0].cells[self.columns[0]])
        note = f"Times are from {' and '.join(map(quoted, headings))}"
        note += f", as {self._count.name}" if self._count else f", {order}" if self._ambiguous else ""
        is_local = ~self._has_zone.finished() & (times != NO_TIME)
        if not is_local.any():
            return times, [f"{note}."]
        caption = " ".join([*headings, self._table.units_row[self.columns[-1]]])
        if zone := re.search(r"(?<![a-z])(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?(?![a-z])", caption, re.IGNORECASE):
            times[is_local] -= offset_ms(zone[0])
            return times, [f"{note}, in {zone[0]} as the heading says."]
        rows = slice(None) if is_local.all() else is_local
        times[rows], notes = local_to_utc(times[rows], self._timezone, self._table.path, lines[rows], has_values[rows])
        return times, [f"{note}, in {self._timezone}.", *notes]

    def _read_counts(self, batch: Batch, count: Count, has_values: NDArray[np.bool_]) -> Times:
        cells = batch.cells[self.columns[0]]
        numbers, _ = self._numbers.read(batch, self.columns[0])
        in_range = (count.low <= numbers) & (numbers < count.high)
        for row in np.flatnonzero(~in_range & has_values):
            if re.search(r"\d", cells[int(row)] or ""):
                place = self._table.place(batch.lines[row], self.columns[0])
                raise InputError(
                    f"{place}: {quoted(cells[int(row)])} is unlike the other times, which are {count.name}"
                )
        times = np.where(in_range, numbers, 0) * count.step_ms + count.zero_ms
        if not count.is_utc:
            # A serial is seldom saved with enough digits to land on its second.
            seconds = np.rint(times / 1000) * 1000
            digits = cells.str.extract(r"[.,](\d+)").str.len_bytes().fill_null(0).to_numpy().max()
            times = np.where(np.abs(times - seconds) <= count.step_ms / 10.0 ** int(digits), seconds, times)
        return np.where(in_range, np.rint(times).astype(np.int64), NO_TIME)

    def _read_stamps(self, batch: Batch, has_values: NDArray[np.bool_]) -> tuple[dict[Order, Times], NDArray[np.bool_]]:
        """Read all the cells that look like the first unread one, until none is left."""
        cells = batch.cells[self.columns[0]]
        if len(self.columns) == 1 and (uniform := self._read_uniform(cells, batch.lines[0])):
            return uniform
        cells = self._cleaned_cells(batch)
        readings = {order: np.full(len(cells), NO_TIME) for order in self._readings}
        has_zone = np.zeros(len(cells), dtype=bool)
        unread = np.flatnonzero(cells.str.contains(r"[0-9]").fill_null(False).to_numpy())
        for _ in range(_MOST_FORMATS_IN_A_BATCH):
            if not len(unread):
                return readings, has_zone
            example, line = cells[int(unread[0])], batch.lines[unread[0]]
            form = self._format_of(example)
            parsed = self._parse(cells.gather(unread), form, list(readings)) if form else {}
            is_read = np.any([times != NO_TIME for times in parsed.values()], axis=0)
            if not form or not parsed or not is_read[0]:
                if has_values[unread[0]]:
                    raise self._unreadable(line, example)
                unread = unread[1:]
                continue
            self._remember_if_ambiguous(line, example, form)
            rows = unread[is_read]
            readings = {order: readings[order] for order in self._orders_that_fit(parsed, is_read, batch, unread)}
            for order, times in readings.items():
                times[rows] = parsed[order][is_read]
            has_zone[rows] = form.has_zone
            unread = unread[~is_read]
        if len(unread):
            raise self._unreadable(batch.lines[unread[0]], cells[int(unread[0])])
        return readings, has_zone

    def _read_uniform(self, cells: pl.Series, line: int) -> tuple[dict[Order, Times], NDArray[np.bool_]] | None:
        """The fast way, for a batch whose cells are all clean and alike."""
        if cells.has_nulls() or not (form := self._format_of(cells[0])):
            return None
        parsed = self._parse(cells, form, list(self._readings))
        if not (readings := {order: times for order, times in parsed.items() if (times != NO_TIME).all()}):
            return None
        self._remember_if_ambiguous(line, cells[0], form)
        return readings, np.full(len(cells), form.has_zone)

    def _remember_if_ambiguous(self, line: int, example: str, form: TimeFormat) -> None:
        if not self._ambiguous and len(set(form.patterns.values())) > 1:
            self._ambiguous = line, example, form

    def _cleaned_cells(self, batch: Batch) -> pl.Series:
        cells, *rest = (batch.cells[column].str.strip_chars() for column in self.columns)
        if rest:
            cells = _spelt_date(cells.str.replace(MIDNIGHT, "")).fill_null("")
        for part in rest:
            cells = cells + " " + _spelt_clock(part)
        if not self._given and cells.str.contains_any(list(_OTHER_SPELLINGS)).any():
            return cells.str.replace_many(_OTHER_SPELLINGS)
        return cells

    def _format_of(self, example: str) -> TimeFormat | None:
        """The given format holds, but Excel leaves out the clock at midnight, and a workbook's dates have none."""
        if not self._given:
            return infer_format(example)
        if self._parse(pl.Series([example]), self._given, [Order.DAY_FIRST])[Order.DAY_FIRST][0] != NO_TIME:
            return self._given
        if not (form := infer_format(example)):
            return None
        date = re.split(r"[ T]%[HI]", self._given.patterns[Order.DAY_FIRST])[0]
        if len(set(form.patterns.values())) == 1:
            return form
        pattern = next((pattern for pattern in form.patterns.values() if pattern.startswith(date)), None)
        return form._replace(patterns=dict.fromkeys(Order, pattern)) if pattern else None

    def _parse(self, cells: pl.Series, form: TimeFormat, orders: list[Order]) -> dict[Order, Times]:
        patterns = {order: form.patterns[order] for order in orders if order in form.patterns}
        results = {}
        for pattern in set(patterns.values()):
            try:
                parsed = cells.str.to_datetime(pattern, time_unit="ms", strict=False, cache=False)
            except pl.exceptions.PolarsError:
                raise InputError(
                    f'recorded.time_format: "{pattern}" is not a format such as "%d/%m/%Y %H:%M"'
                ) from None
            times = parsed.to_physical().fill_null(-1).to_numpy()
            results[pattern] = np.where((times >= 0) & (times < _LATEST_MS), times + form.shift_ms, NO_TIME)
        return {order: results[pattern] for order, pattern in patterns.items()}

    def _orders_that_fit(
        self, parsed: dict[Order, Times], is_read: NDArray[np.bool_], batch: Batch, rows: NDArray[np.intp]
    ) -> list[Order]:
        misfits = {order: rows[is_read & (times == NO_TIME)] for order, times in parsed.items()}
        if orders := [order for order, misfit in misfits.items() if not len(misfit)]:
            return orders
        row = int(max(misfit[0] for misfit in misfits.values()))
        raise InputError(
            f"{self._table.place(batch.lines[row], self.columns[0])}: {quoted(batch.cells[self.columns[0]][row])} has "
            "day and month in another order than the dates above; export the file again with one format"
        )

    def _settle_order(self) -> Order:
        if len(self._readings) == 1:
            return next(iter(self._readings))
        readings = {order: times.finished() for order, times in self._readings.items()}
        if (counted := counted_time_of_first_row(self._table)) is not None:
            readings = {o: times for o, times in readings.items() if abs(int(times[0]) - counted) < DAY_MS} or readings
        readings = {order: times for order, times in readings.items() if _runs_past_midnight(times)} or readings
        if len(readings) > 1:
            readings.pop(Order.YEAR_FIRST, None)  # Too rare to be a rival without evidence.
        (order, times), *rivals = readings.items()
        if not rivals or np.array_equal(times, rivals[0][1]):
            return order
        assert self._ambiguous
        line, example, form = self._ambiguous
        choices = " or ".join(f'"{form.patterns[order]}" ({order})' for order in readings)
        raise InputError(
            f"{self._table.place(line, self.columns[0])}: {quoted(example)} and all the other dates can be read "
            f"day first or month first; set recorded.time_format to {choices}"
        )

    def _unreadable(self, line: int, cell: str) -> InputError:
        place = self._table.place(line, self.columns[0])
        if self._given:
            pattern = self._given.patterns[Order.DAY_FIRST]
            return InputError(f'{place}: {quoted(cell)} does not fit recorded.time_format, "{pattern}"')
        return InputError(
            f"{place}: {quoted(cell)} is not a date and time in a form that fits the file; mend it, name another "
            'column in recorded.time_column, or set recorded.time_format, as in "%d/%m/%Y %H:%M"'
        )


def _spelt_date(cells: pl.Series) -> pl.Series:
    """A date that has its own column may be an Excel serial."""
    days = cells.str.extract(r"^([2-7][0-9]{4})(?:[.,]0*)?$").cast(pl.Int32)
    return (days - EXCEL_DAYS_TO_1970).cast(pl.Date).cast(pl.String).fill_null(cells)


def _spelt_clock(cells: pl.Series) -> pl.Series:
    """A time of day that has its own column may be a fraction of a day. 0.30 is one too, but 00.30 is not."""
    share = cells.str.extract(r"^(0(?:[.,][0-9]+)?|[0-9][.,]?[0-9]*[eE]-[0-9]+)$").str.replace(",", ".", literal=True)
    seconds = (share.cast(pl.Float64) * 86_400).round().clip(0, 86_399).cast(pl.Int64)
    return (seconds * 1_000_000_000).cast(pl.Time).dt.to_string("%H:%M:%S").fill_null(cells)


def _runs_past_midnight(times: Times) -> bool:
    """Whether the rows go on from one day into the next. Read in the wrong order, they jump a month instead."""
    times = np.sort(times[times != NO_TIME])
    return bool(((np.diff(times // DAY_MS) == 1) & (np.diff(times) <= DAY_MS // 2)).any())
