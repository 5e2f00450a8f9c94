"""Records as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np

from station.monitor.records import STATE_NAMES, Record, Records

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def csv_lines(columns: Sequence[str], records: Iterable[Record]) -> Iterator[str]:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns)
    for record in records:
        cells = (record.get(column) for column in columns)
        writer.writerow(
            as_text(cell) if isinstance(cell, str) else " ".join(cell) if isinstance(cell, list) else cell
            for cell in cells
        )
        if buffer.tell() > 65_536:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


class SamplesWriter:
    """Pump records by the batch: one line for each pump at each time."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._started = file, False

    def write(self, records: Records) -> None:
        import polars as pl

        rows, owners = records.shape
        measurement = records.measurement
        owner = np.tile(np.arange(owners), rows)
        masks, mask_index = np.unique(records.estimated.ravel(), return_inverse=True)
        estimated = [" ".join(measurement.estimated_names(int(mask))) or None for mask in masks]
        moments = pl.Series(records.time_ms).cast(pl.Datetime("ms"))
        columns = {
            "time": moments.dt.strftime("%Y-%m-%dT%H:%M:%S%.fZ").gather(np.repeat(np.arange(rows), owners)),
            "station": pl.Series([as_text(station) for station, _ in records.owners], dtype=pl.String).gather(owner),
            "pump": pl.Series([as_text(pump or "") for _, pump in records.owners], dtype=pl.String).gather(owner),
            "state": pl.Series(STATE_NAMES).gather(records.state.ravel().astype(np.int64)),
            **{
                field: pl.Series(records.table[..., index].ravel(), nan_to_null=True).round(6)
                for index, field in enumerate(measurement.fields)
            },
            "estimated": pl.Series(estimated, dtype=pl.String).gather(mask_index),
        }
        pl.DataFrame(columns).write_csv(self._file, include_header=not self._started)
        self._started = True
