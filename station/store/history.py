"""Reading one pump's or station's records back."""

import sqlite3
from collections.abc import Iterator

from station.monitor.inputs import Owner
from station.monitor.records import Measurement, Record
from station.store.schema import raw_table


def find_series(connection: sqlite3.Connection, measurement: Measurement, owner: Owner) -> int | None:
    row = connection.execute(
        "SELECT id FROM series WHERE measurement = ? AND station = ? AND name = ?",
        (measurement.name, owner[0], owner[1] or ""),
    ).fetchone()
    return int(row[0]) if row else None


def select_raw(measurement: Measurement, columns: str) -> str:
    """One series from :start up to :end. It hops along the index from one time to the next, past the other series."""
    table = raw_table(measurement)
    return f"""
        WITH RECURSIVE moments (moment) AS (
            SELECT min(time) FROM {table} WHERE time >= :start
            UNION ALL
            SELECT (SELECT min(time) FROM {table} WHERE time > moment) FROM moments WHERE moment < :end
        )
        SELECT {columns} FROM moments CROSS JOIN {table} ON time = moment AND series = :series WHERE moment < :end
    """


def raw_history(
    connection: sqlite3.Connection, measurement: Measurement, owner: Owner, start_ms: int, end_ms: int
) -> Iterator[Record]:
    query = select_raw(measurement, f"time, state, estimated, {', '.join(measurement.fields)}")
    series = find_series(connection, measurement, owner)
    for row in connection.execute(query, {"series": series, "start": start_ms, "end": end_ms}):
        yield measurement.record(owner, row[0], row[1], row[2], row[3:])


def stepped_history(
    connection: sqlite3.Connection, measurement: Measurement, owner: Owner, start_ms: int, end_ms: int, step_ms: int
) -> Iterator[Record]:
    means = ", ".join(f"avg({field})" for field in measurement.fields)
    query = select_raw(measurement, f"time / :step * :step, max(state), max(estimated), {means}") + " GROUP BY 1"
    series = find_series(connection, measurement, owner)
    for row in connection.execute(query, {"series": series, "start": start_ms, "end": end_ms, "step": step_ms}):
        yield measurement.record(owner, row[0], row[1], row[2], row[3:])
