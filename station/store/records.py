"""Writing records to the store."""

import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.config.installed import Owner
from station.hydraulics.arrays import Indexes, Mask
from station.monitor.records import STATION, Measurement, Records
from station.store.schema import raw_table

_ROWS_IN_A_STATEMENT = 100


def series_ids(connection: sqlite3.Connection, measurement: Measurement, owners: Sequence[Owner]) -> Indexes:
    """The store's number for each owner, made where it is new."""
    keys = [(measurement.name, station, name or "") for station, name in owners]
    connection.executemany("INSERT OR IGNORE INTO series (measurement, station, name) VALUES (?, ?, ?)", keys)
    known = {tuple(row[1:]): row[0] for row in connection.execute("SELECT id, measurement, station, name FROM series")}
    return np.array([known[key] for key in keys], dtype=np.int64)


def insert_records(connection: sqlite3.Connection, records: Records, series: Indexes, where: Mask | None = None) -> int:
    """Returns how many were new. SQLite stores NaN as NULL."""
    rows, columns = np.nonzero(np.ones(records.shape, dtype=bool) if where is None else where)
    table = records.table[rows, columns]
    used = np.flatnonzero(~np.isnan(table).all(axis=0))
    labels: dict[str, NDArray[Any]] = {
        "time": records.time_ms[rows],
        "duration": records.duration_ms[rows],
        "series": series[columns],
        "state": records.state[rows, columns],
        "estimated": records.estimated[rows, columns],
        "started": np.broadcast_to(records.started, records.shape)[rows, columns],
    }
    names = [*labels, *(records.measurement.fields[index] for index in used)]
    cells = np.empty((len(rows), len(names)), dtype=object)
    for index, values in enumerate([*labels.values(), *table.T[used]]):
        cells[:, index] = values
    # Many rows to a statement, since each statement hands the interpreter to the polling loop and must win it back.
    start, row = (
        f"INSERT OR IGNORE INTO {raw_table(records.measurement)} ({', '.join(names)})",
        ",".join("?" * len(names)),
    )
    parts = (cells[first : first + _ROWS_IN_A_STATEMENT] for first in range(0, len(rows), _ROWS_IN_A_STATEMENT))
    return sum(
        connection.execute(f"{start} VALUES {','.join([f'({row})'] * len(part))}", part.ravel().tolist()).rowcount
        for part in parts
    )


def newest_time(connection: sqlite3.Connection) -> int:
    return int(connection.execute(f"SELECT coalesce(max(time), 0) FROM {raw_table(STATION)}").fetchone()[0])


def unused_time(connection: sqlite3.Connection, time_ms: int) -> int:
    """After a step back of the clock, a millisecond may be taken."""
    while connection.execute(f"SELECT 1 FROM {raw_table(STATION)} WHERE time = ?", (time_ms,)).fetchone():
        time_ms += 1
    return time_ms
