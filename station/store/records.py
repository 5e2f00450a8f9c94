"""Writing records to the store."""

import sqlite3
from collections.abc import Sequence

import numpy as np

from station.hydraulics.arrays import Indexes
from station.monitor.inputs import Owner
from station.monitor.records import Measurement, Records
from station.store.schema import raw_table


def series_ids(connection: sqlite3.Connection, measurement: Measurement, owners: Sequence[Owner]) -> Indexes:
    """The store's number for each owner, made where it is new."""
    keys = [(measurement.name, station, name or "") for station, name in owners]
    connection.executemany("INSERT OR IGNORE INTO series (measurement, station, name) VALUES (?, ?, ?)", keys)
    known = {tuple(row[1:]): row[0] for row in connection.execute("SELECT id, measurement, station, name FROM series")}
    return np.array([known[key] for key in keys], dtype=np.int64)


def insert_records(connection: sqlite3.Connection, records: Records, series: Indexes) -> int:
    """Returns how many were new. SQLite stores NaN as NULL."""
    rows, owners = records.shape
    table = records.table.reshape(rows * owners, len(records.measurement.fields))
    used = np.flatnonzero(~np.isnan(table).all(axis=0))
    names = ["time", "series", "state", "estimated", *(records.measurement.fields[index] for index in used)]
    columns = (np.repeat(records.time_ms, owners), np.tile(series, rows), records.state, records.estimated)
    return connection.executemany(
        f"INSERT OR IGNORE INTO {raw_table(records.measurement)} ({', '.join(names)}) "
        f"VALUES ({', '.join('?' * len(names))})",
        zip(*(column.ravel().tolist() for column in columns), *table.T[used].tolist(), strict=True),
    ).rowcount
