"""Folding new records into minutes, hours and days.

The long part, `gather`, only reads, so that the live records of a large fleet never wait for it.
"""

import sqlite3
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from station.monitor.records import PUMP, Measurement, State, epoch_ms
from station.store import counters
from station.store.schema import HOURS, MINUTES, STATISTICS, raw_table, rollup_table

_MINUTES_AT_ONCE, _MOST_RECORDS_FOR_EACH = 4000, 40
_QUARTER_HOUR_MS = 900_000  # every zone's midnight falls on one
DAY_FIELDS = ("hours_run", "starts", "energy_kwh", "volume_m3")
ANY_ESTIMATED = "any_bits(group_concat(estimated))"


class Gathered(NamedTuple):
    """The sums of the records with ids in (`after`, `up_to`]. `fields` are those that any of them has."""

    measurement: Measurement
    after: int
    up_to: int
    fields: list[str]
    minutes: list[tuple[Any, ...]]
    days: list[tuple[Any, ...]]


def gather(connection: sqlite3.Connection, measurement: Measurement, timezone: str) -> Gathered | None:
    """The next records that wait, if any."""
    table = raw_table(measurement)
    after, newest = counters.read(connection, counters.rolled_up(table)), counters.last_id(connection, table)
    if after >= newest:
        return None
    first = connection.execute(f"SELECT duration FROM {table} WHERE id > ? LIMIT 1", (after,)).fetchone()
    in_a_minute = MINUTES.step_ms // max(first[0], 1) if first else 1
    span = after, min(after + _MINUTES_AT_ONCE * min(max(in_a_minute, 1), _MOST_RECORDS_FOR_EACH), newest)
    within = f"FROM {table} WHERE id > ? AND id <= ?"
    counts = connection.execute(f"SELECT {', '.join(f'count({each})' for each in measurement.fields)} {within}", span)
    fields = [field for field, count in zip(measurement.fields, counts.fetchone(), strict=True) if count]
    sums = "".join(f", {how}({field})" for field in fields for how in STATISTICS)
    minute = f"time / {MINUTES.step_ms} * {MINUTES.step_ms}"
    minutes = connection.execute(
        f"SELECT series, {minute}, max(state), {ANY_ESTIMATED}{sums} {within} GROUP BY 1, 2", span
    )
    days = _days(connection, span, ZoneInfo(timezone)) if measurement is PUMP else []
    return Gathered(measurement, *span, fields, minutes.fetchall(), days)


def _days(connection: sqlite3.Connection, span: tuple[int, int], zone: ZoneInfo) -> list[tuple[Any, ...]]:
    """By the quarter hour, each under its local midnight."""

    @cache
    def midnight(time_ms: int) -> int:
        return epoch_ms(datetime.fromtimestamp(time_ms // 1000, zone).replace(hour=0, minute=0, second=0, fold=0))

    known, on = f"state != {State.UNKNOWN:d}", f"state >= {State.STARTING:d}"
    quarters = connection.execute(
        f"""
        SELECT series, time / {_QUARTER_HOUR_MS} * {_QUARTER_HOUR_MS},
            sum(CASE WHEN {known} THEN ({on}) * duration END) / 3.6e6,
            sum(CASE WHEN {known} THEN started END),
            sum(electrical_power_kw * duration) / 3.6e6,
            sum(flow_m3h * duration * (state != {State.STOPPED:d} OR coalesce(speed_rpm, 0) > 0)) / 3.6e6
        FROM {raw_table(PUMP)} WHERE id > ? AND id <= ? GROUP BY 1, 2
        """,
        span,
    )
    return [(series, midnight(time_ms), *totals) for series, time_ms, *totals in quarters]


def merge(connection: sqlite3.Connection, gathered: Gathered) -> None:
    """Each record counts exactly once: what was gathered twice is dropped."""
    counter = counters.rolled_up(raw_table(gathered.measurement))
    if counters.read(connection, counter) != gathered.after:
        return
    columns = {f"{field}_{how}": "sum" if how == "count" else how for field in gathered.fields for how in STATISTICS}
    names = ", ".join(["series, time, state, estimated", *columns])
    connection.execute(f"CREATE TEMP TABLE gathered ({names})")
    connection.executemany(f"INSERT INTO gathered VALUES (?, ?, ?, ?{', ?' * len(columns)})", gathered.minutes)
    hour = f"time / {HOURS.step_ms} * {HOURS.step_ms}"
    sums = "".join(f", {how}({name})" for name, how in columns.items())
    merged = "".join(f", {name} = {_combined(how, name, f'excluded.{name}')}" for name, how in columns.items())
    for level, rows in (
        (MINUTES, "SELECT * FROM gathered WHERE true"),
        (HOURS, f"SELECT series, {hour}, max(state), {ANY_ESTIMATED}{sums} FROM gathered WHERE true GROUP BY 1, 2"),
    ):
        connection.execute(
            f"INSERT INTO {rollup_table(gathered.measurement, level)} ({names}) {rows} ON CONFLICT (series, time) "
            f"DO UPDATE SET state = max(state, excluded.state), estimated = estimated | excluded.estimated{merged}"
        )
    connection.execute("DROP TABLE gathered")
    # A changed day gets a new id, by which the forwarder finds it.
    totals = ", ".join(_combined("sum", name, f"?{place}") for place, name in enumerate(DAY_FIELDS, 3))
    connection.executemany(
        f"INSERT OR REPLACE INTO days (series, time, {', '.join(DAY_FIELDS)}) "
        f"SELECT ?1, ?2, {totals} FROM (SELECT 1) LEFT JOIN days ON series = ?1 AND time = ?2",
        gathered.days,
    )
    counters.advance(connection, counter, gathered.up_to)


def _combined(how: str, old: str, new: str) -> str:
    """Either may be NULL."""
    return f"coalesce({f'{old} + {new}' if how == 'sum' else f'{how}({old}, {new})'}, {old}, {new})"
