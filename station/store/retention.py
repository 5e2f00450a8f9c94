"""Deleting what has been kept long enough. Each call does a small piece, so that live records are never held up."""

import sqlite3
from typing import NamedTuple

from station.config.service import Storage
from station.monitor.records import MEASUREMENTS, Measurement
from station.store import counters
from station.store.schema import MINUTES, raw_table, rollup_table

_ROWS_AT_ONCE = 10_000
_BYTES_OF_A_BARE_ROW = 50  # with its index entry
_BYTES_OF_A_NUMBER = 8


class Pruned(NamedTuple):
    rows: int
    unsent: int


def note_arrivals(connection: sqlite3.Connection, now_ms: int) -> None:
    """Raw records age from when they were stored, so that an old file that was just loaded is not deleted at once."""
    for measurement in MEASUREMENTS.values():
        newest = counters.last_id(connection, raw_table(measurement))
        connection.execute("INSERT OR IGNORE INTO arrivals VALUES (?, ?, ?)", (measurement.name, newest, now_ms))


def prune_raw(connection: sqlite3.Connection, storage: Storage, now_ms: int, *, forwarding: bool) -> Pruned:
    """Delete raw records that are old and sent, and the oldest of any kind while they are over the cap."""
    sizes = {measurement: _raw_size(connection, measurement) for measurement in MEASUREMENTS.values()}
    excess = max(1 - storage.max_raw_size / max(sum(size for _, _, size in sizes.values()), 1), 0)
    deleted = unsent = 0
    for measurement, (first, last, _) in sizes.items():
        table = raw_table(measurement)
        sent = counters.read(connection, counters.sent(table)) if forwarding else last
        (expired,) = connection.execute(
            "SELECT coalesce(max(last_id), 0) FROM arrivals WHERE measurement = ? AND time <= ?",
            (measurement.name, now_ms - 1000 * storage.keep_raw),
        ).fetchone()
        up_to = max(min(expired, sent), first - 1 + int(excess * (last - first + 1)))
        up_to = min(up_to, counters.read(connection, counters.rolled_up(table)), first + _ROWS_AT_ONCE)
        unsent += connection.execute(f"DELETE FROM {table} WHERE id > ? AND id <= ?", (sent, up_to)).rowcount
        deleted += connection.execute(f"DELETE FROM {table} WHERE id <= ?", (up_to,)).rowcount
        connection.execute("DELETE FROM arrivals WHERE measurement = ? AND last_id <= ?", (measurement.name, up_to))
    if unsent:
        counters.add(connection, counters.DROPPED, unsent)
    return Pruned(deleted + unsent, unsent)


def _raw_size(connection: sqlite3.Connection, measurement: Measurement) -> tuple[int, int, float]:
    """The first and last id, and the bytes between them, judged by the newest rows."""
    table = raw_table(measurement)
    first, last = connection.execute(f"SELECT (SELECT min(id) FROM {table}), (SELECT max(id) FROM {table})").fetchone()
    if first is None:
        return 1, 0, 0.0
    known = " + ".join(f"count({field})" for field in measurement.fields)
    (numbers,) = connection.execute(
        f"SELECT 1.0 * ({known}) / count(*) FROM {table} WHERE id > ?", (last - 500,)
    ).fetchone()
    return (
        first,
        last,
        (last - first + 1) * (_BYTES_OF_A_BARE_ROW + len(measurement.fields) + _BYTES_OF_A_NUMBER * numbers),
    )


def prune_minutes(connection: sqlite3.Connection, storage: Storage, now_ms: int) -> int:
    """And transients. A loaded file's minutes stay at least as long as its raw records."""
    deleted = connection.execute(
        "DELETE FROM transients WHERE id IN (SELECT id FROM transients WHERE time < ? LIMIT ?)",
        (now_ms - 1000 * storage.keep_minutes, _ROWS_AT_ONCE),
    ).rowcount
    for series, name, loaded_from in connection.execute(
        "SELECT id, measurement, (SELECT min(start) FROM loads WHERE series = id AND loaded > ?) FROM series",
        (now_ms - 1000 * storage.keep_raw,),
    ).fetchall():
        if name not in MEASUREMENTS or deleted >= _ROWS_AT_ONCE:
            continue
        table, horizon = rollup_table(MEASUREMENTS[name], MINUTES), now_ms - 1000 * storage.keep_minutes
        deleted += connection.execute(
            f"DELETE FROM {table} WHERE rowid IN (SELECT rowid FROM {table} WHERE series = ? AND time <= ? LIMIT ?)",
            (series, (horizon if loaded_from is None else min(horizon, loaded_from)) - MINUTES.step_ms, _ROWS_AT_ONCE),
        ).rowcount
    return deleted
