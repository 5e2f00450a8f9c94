"""A large table in batches, so that its size in memory is that of its numbers."""

import io
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from station.tables.cells import Row
from station.tables.delimited import DelimitedFile
from station.tables.table import Table

Scalar = TypeVar("Scalar", bound=np.generic)
Progress = Callable[[float], None]
"""It is told the share of the file that has been read."""

_ROWS_IN_A_BATCH = 20_000


class Batch(NamedTuple):
    """Some rows: their lines, and their cells by column. Text may be padded; an empty cell is usually null."""

    lines: NDArray[np.int32]
    cells: dict[int, pl.Series]


class GrowingArray(Generic[Scalar]):
    """An array that is filled batch by batch. It grows in place, where joining batches needs twice the room."""

    def __init__(self, dtype: type[Scalar]) -> None:
        self._dtype = dtype
        self._buffer = bytearray()

    def extend(self, values: NDArray[Scalar]) -> None:
        self._buffer += np.ascontiguousarray(values, dtype=self._dtype).data

    def finished(self) -> NDArray[Scalar]:
        """The whole array, after which it cannot grow."""
        return np.frombuffer(self._buffer, dtype=self._dtype)


def read_batches(
    table: Table, columns: Iterable[int], floats: Collection[int] = (), progress: Progress | None = None
) -> Iterator[Batch]:
    """These columns of all the rows of data, as text. Those in `floats` come as numbers until text turns up."""
    wanted = sorted(set(columns))
    source = table.source
    if not isinstance(source, DelimitedFile):
        for rows in _from_rows(table.rows(), wanted):
            yield rows
            if progress:
                progress(int(rows.lines[-1]) / (source.content.total_height + 1))
        return
    for lines, block, share in source.blocks(table.sample[0].line):
        batch = _from_regular_block(block, lines, source.separator, len(table.headings), wanted, floats)
        if not batch and floats:
            floats = ()
            batch = _from_regular_block(block, lines, source.separator, len(table.headings), wanted, floats)
        if batch:
            yield batch
        else:
            yield from _from_rows(table.fitted(source.split(io.StringIO(block), lines.start)), wanted)
        if progress:
            progress(share)


def _from_regular_block(
    block: str, lines: range, separator: str, width: int, wanted: Sequence[int], floats: Collection[int]
) -> Batch | None:
    """The fast way. It gives None for a block with anything odd, which the slower reader then mends or explains."""
    if separator == " " or not separator.isascii() or ('"' in block and f'{separator} "' in block):
        return None
    overflow = [width, width + 1]
    schema = {str(column): pl.Float64 if column in floats else pl.String for column in range(width + len(overflow))}
    try:
        frame = (
            pl.scan_csv(
                block.encode(),
                has_header=False,
                separator=separator,
                schema=schema,
                truncate_ragged_lines=True,
                missing_columns="insert",
                extra_columns="ignore",
            )
            .select(str(column) for column in [*wanted, *overflow])
            .collect()
        )
    except pl.exceptions.PolarsError:
        return None
    if frame.height != len(lines) or any(frame[str(c)].drop_nulls().str.strip_chars().ne("").any() for c in overflow):
        return None
    return Batch(np.arange(lines.start, lines.stop, dtype=np.int32), {column: frame[str(column)] for column in wanted})


def _from_rows(rows: Iterator[Row], wanted: Sequence[int]) -> Iterator[Batch]:
    while some := list(islice(rows, _ROWS_IN_A_BATCH)):
        cells = {column: pl.Series([row.cells[column] or None for row in some], dtype=pl.String) for column in wanted}
        yield Batch(np.array([row.line for row in some], dtype=np.int32), cells)
