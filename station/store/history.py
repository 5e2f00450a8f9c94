"""Reading one pump's or station's records back."""

import sqlite3
from collections.abc import Iterator, Sequence
from typing import Literal

from station.config.installed import Owner
from station.monitor.records import PUMP, Measurement, Record, iso_time
from station.store import counters
from station.store.rollups import ANY_ESTIMATED, DAY_FIELDS
from station.store.schema import HOURS, MINUTES, raw_table, rollup_table

Statistic = Literal["mean", "min", "max"]


def find_series(connection: sqlite3.Connection, measurement: Measurement, owner: Owner) -> int | None:
    row = connection.execute(
        "SELECT id FROM series WHERE measurement = ? AND station = ? AND name = ?",
        (measurement.name, owner[0], owner[1] or ""),
    ).fetchone()
    return int(row[0]) if row else None


def oldest_time(connection: sqlite3.Connection, measurement: Measurement, owner: Owner) -> int | None:
    """No later than the owner's first record. Hours are kept for ever, and what they lack is still raw."""
    (oldest,) = connection.execute(
        f"SELECT coalesce((SELECT min(time) FROM {rollup_table(measurement, HOURS)} WHERE series = ?), "
        f"(SELECT min(time) FROM {raw_table(measurement)}))",
        (find_series(connection, measurement, owner),),
    ).fetchone()
    return None if oldest is None else int(oldest)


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
    connection: sqlite3.Connection,
    measurement: Measurement,
    owner: Owner,
    start_ms: int,
    end_ms: int,
    step_ms: int,
    statistic: Statistic = "mean",
    fields: Sequence[str] | None = None,
) -> Iterator[Record]:
    """One record for each step that has data, from the coarsest roll-up that divides the step.

    Steps are whole, and counted from 1970 in UTC. A step's state is the most active one in it.
    """
    wanted = [field for field in measurement.fields if fields is None or field in fields]
    parts = ("sum", "count") if statistic == "mean" else (statistic,)
    names = [f"{field}_{part}" for field in wanted for part in parts]
    from_raw = [f"{field} IS NOT NULL" if part == "count" else field for field in wanted for part in parts]
    columns = ", ".join(
        ["time, state, estimated", *(f"{value} AS {name}" for value, name in zip(from_raw, names, strict=True))]
    )
    if level := next((each for each in (HOURS, MINUTES) if step_ms % each.step_ms == 0), None):
        within, raw = "series = :series AND time >= :start AND time < :end", raw_table(measurement)
        source = f"""
            SELECT {", ".join(["time, state, estimated", *names])}
            FROM {rollup_table(measurement, level)} WHERE {within}
            UNION ALL SELECT {columns} FROM {raw} NOT INDEXED
            WHERE id > coalesce((SELECT value FROM counters WHERE name = :rolled_up), 0) AND {within}
        """
    else:
        source = select_raw(measurement, columns)
    merged = {
        field: f"sum({field}_sum) / sum({field}_count)" if statistic == "mean" else f"{statistic}({field}_{statistic})"
        for field in wanted
    }
    values = ", ".join(merged.get(field, "NULL") for field in measurement.fields)
    arguments = {
        "series": find_series(connection, measurement, owner),
        "start": start_ms // step_ms * step_ms,
        "end": -(-end_ms // step_ms) * step_ms,
        "step": step_ms,
        "rolled_up": counters.rolled_up(raw_table(measurement)),
    }
    query = f"SELECT time / :step * :step, max(state), {ANY_ESTIMATED}, {values} FROM ({source}) GROUP BY 1 ORDER BY 1"
    for row in connection.execute(query, arguments):
        yield measurement.record(owner, row[0], row[1], row[2], row[3:])


def daily_totals(connection: sqlite3.Connection, owner: Owner, start_ms: int, end_ms: int) -> Iterator[Record]:
    """The days that begin in a period. A day's time is its local midnight."""
    for time_ms, *totals in connection.execute(
        f"SELECT time, {', '.join(DAY_FIELDS)} FROM days WHERE series = ? AND time >= ? AND time < ? ORDER BY time",
        (find_series(connection, PUMP, owner), start_ms, end_ms),
    ):
        yield {
            "time": iso_time(time_ms),
            "station": owner[0],
            "pump": owner[1],
            **dict(zip(DAY_FIELDS, totals, strict=True)),
        }
