"""Alarms and their journal in the store."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from station.alarms.book import Alarm, Change
from station.monitor.findings import AlarmKey
from station.monitor.records import Record, iso_time

COLUMNS = (
    "id, station, pump, kind, item, valve, priority, state, raised, cleared, message, advice, comment, "
    "shelved_until, acknowledged_by"
)
HISTORY_FIELDS = tuple(COLUMNS.split(", "))
JOURNAL_FIELDS = (
    "time", "user", "action", "state", "comment", "shelved_until",
    "alarm", "station", "pump", "kind", "item", "valve", "priority", "message",
)  # fmt: skip

_MATCHING = " AND ".join(
    f"(:{name} IS NULL OR {name} = :{name})" for name in ("station", "pump", "valve", "kind", "priority")
)


def alarm_from(row: Sequence[Any]) -> Alarm:
    return Alarm(row[0], AlarmKey(*row[1:6]), *row[6:])


def insert_changes(connection: sqlite3.Connection, changes: Iterable[Change]) -> None:
    for change in changes:
        alarm = change.alarm
        row = (
            alarm.id, *alarm.key, alarm.priority, alarm.state, alarm.raised_ms, alarm.cleared_ms,
            alarm.message, alarm.advice, alarm.comment, alarm.shelved_until_ms, alarm.acknowledged_by,
        )  # fmt: skip
        connection.execute(f"INSERT OR REPLACE INTO alarms ({COLUMNS}) VALUES ({', '.join('?' * len(row))})", row)
        connection.execute(
            "INSERT INTO journal (time, alarm, action, state, standing, shelved_until, user, comment) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                change.time_ms, alarm.id, change.action, alarm.state, alarm.stands, alarm.shelved_until_ms,
                change.user, change.comment,
            ),
        )  # fmt: skip


def open_alarms(connection: sqlite3.Connection) -> list[Alarm]:
    return [alarm_from(row) for row in connection.execute(f"SELECT {COLUMNS} FROM alarms WHERE state != 'normal'")]


def last_alarm_id(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(id), 0) FROM alarms").fetchone()[0])


def find_alarm(connection: sqlite3.Connection, alarm_id: int) -> Alarm | None:
    row = connection.execute(f"SELECT {COLUMNS} FROM alarms WHERE id = ?", (alarm_id,)).fetchone()
    return alarm_from(row) if row else None


def alarm_history(connection: sqlite3.Connection, wanted: Mapping[str, object]) -> Iterator[Record]:
    """The alarms that stood at some time in a period, newest first.

    `wanted` has start, end and limit, and station, pump, valve, kind and priority, of which None matches all.
    """
    query = f"""
        SELECT {COLUMNS} FROM alarms WHERE raised < :end AND (cleared IS NULL OR cleared >= :start) AND {_MATCHING}
        ORDER BY raised DESC, id DESC LIMIT coalesce(:limit, -1)
    """
    return (alarm_from(row).record() for row in connection.execute(query, dict(wanted)))


def journal(connection: sqlite3.Connection, wanted: Mapping[str, object]) -> Iterator[Record]:
    """Newest first. `wanted` is as for `alarm_history`."""
    query = f"""
        SELECT time, user, action, journal.state, journal.comment, journal.shelved_until,
            alarm, station, pump, kind, item, valve, priority, message
        FROM journal CROSS JOIN alarms ON alarms.id = alarm WHERE time >= :start AND time < :end AND {_MATCHING}
        ORDER BY time DESC, journal.id DESC LIMIT coalesce(:limit, -1)
    """
    for row in connection.execute(query, dict(wanted)):
        line = dict(zip(JOURNAL_FIELDS, row, strict=True))
        yield line | {name: iso_time(line[name]) for name in ("time", "shelved_until") if line[name] is not None}
