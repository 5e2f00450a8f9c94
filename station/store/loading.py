"""Putting a past record into the store, without what it has already."""

import sqlite3
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from station.alarms.book import Alarm, Change
from station.hydraulics.arrays import Indexes, Mask
from station.monitor.records import Measurement, Records, State
from station.store.alarms import insert_changes, last_alarm_id
from station.store.records import insert_records, series_ids
from station.store.schema import MINUTES, rollup_table


def load_records(connection: sqlite3.Connection, records: Records, now_ms: int) -> int:
    """Add the records of times that neither an earlier load nor live monitoring covers. Returns how many.

    Live records must have been rolled up. The covered times are remembered after the records themselves have gone.
    """
    series = series_ids(connection, records.measurement, records.owners)
    times, ends = records.time_ms, records.time_ms + np.maximum(records.duration_ms, 1)
    fresh = np.zeros(records.shape, dtype=bool)
    for column, number in enumerate(series.tolist()):
        new = ~_covered(connection, records.measurement, number, times)
        # A file that says nothing of this pump must not keep out a later one that does.
        if not np.isfinite(records.table[:, column]).any() and not records.state[:, column].any():
            continue
        fresh[:, column] = new
        joined = new[1:] & new[:-1] & (times[1:] <= ends[:-1])
        starts, stops = times[new & ~np.r_[False, joined]], ends[new & ~np.r_[joined, False]]
        connection.executemany(
            "INSERT INTO loads VALUES (?, ?, ?, ?)",
            ((number, start, stop, now_ms) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)),
        )
    return insert_records(connection, records, series, fresh)


def _covered(connection: sqlite3.Connection, measurement: Measurement, series: int, times: Indexes) -> Mask:
    step, first, last = MINUTES.step_ms, int(times[0]), int(times[-1])
    loaded = connection.execute(
        "SELECT start, end FROM loads WHERE series = ? AND end > ? AND start <= ? ORDER BY start",
        (series, first - step, last + step),
    ).fetchall()
    watched = (
        f"state != {State.UNKNOWN:d}"
        if measurement.has_state
        else " + ".join(f"coalesce({field}_count, 0)" for field in measurement.fields)
    )
    minutes = connection.execute(
        f"SELECT time FROM {rollup_table(measurement, MINUTES)} "
        f"WHERE series = ? AND time > ? AND time <= ? AND {watched}",
        (series, first - step, last),
    ).fetchall()
    spans = np.array(loaded, dtype=np.int64).reshape(-1, 2)
    minute = times // step * step
    live = np.isin(minute, np.array(minutes, dtype=np.int64)) & ~_overlaps(spans, minute, minute + step)
    return _overlaps(spans, times, times + 1) | live


def _overlaps(spans: Indexes, starts: Indexes, ends: Indexes) -> Mask:
    reach = np.r_[np.iinfo(np.int64).min, np.maximum.accumulate(spans[:, 1])]
    return np.asarray(reach[np.searchsorted(spans[:, 0], ends)] > starts, dtype=bool)


def load_alarms(connection: sqlite3.Connection, alarms: Iterable[Alarm], end_ms: int) -> int:
    """Past alarms are history: they end with the file at the latest, and await nobody's acknowledgement."""
    added = 0
    for alarm in alarms:
        cleared = end_ms if alarm.cleared_ms is None else alarm.cleared_ms
        if connection.execute(
            "SELECT 1 FROM alarms WHERE station IS ? AND pump IS ? AND kind = ? AND item IS ? AND valve IS ? "
            "AND raised <= ? AND coalesce(cleared, ?) >= ?",
            (*alarm.key, cleared, cleared, alarm.raised_ms),
        ).fetchone():
            continue
        raised = replace(alarm, id=last_alarm_id(connection) + 1, state="unacknowledged", cleared_ms=None)
        over = replace(raised, state="normal", cleared_ms=cleared)
        insert_changes(connection, [Change(alarm.raised_ms, "raised", raised), Change(cleared, "cleared", over)])
        added += 1
    return added
