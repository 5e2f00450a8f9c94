"""Alarms and their journal in the store."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

from station.alarms.book import Alarm, Change
from station.monitor.findings import AlarmKey

COLUMNS = "id, station, pump, kind, item, priority, state, raised, cleared, message, advice, comment"


def alarm_from(row: Sequence[Any]) -> Alarm:
    return Alarm(row[0], AlarmKey(*row[1:5]), *row[5:])


def insert_changes(connection: sqlite3.Connection, changes: Iterable[Change]) -> None:
    for change in changes:
        alarm = change.alarm
        row = (alarm.id, *alarm.key, alarm.priority, alarm.state, alarm.raised_ms, alarm.cleared_ms)
        row += (alarm.message, alarm.advice, alarm.comment)  # type: ignore[assignment]
        connection.execute(f"INSERT OR REPLACE INTO alarms ({COLUMNS}) VALUES ({', '.join('?' * len(row))})", row)
        connection.execute(
            "INSERT INTO journal (time, alarm, action, state, user, comment) VALUES (?, ?, ?, ?, ?, ?)",
            (change.time_ms, alarm.id, change.action, alarm.state, change.user, change.comment),
        )


def open_alarms(connection: sqlite3.Connection) -> list[Alarm]:
    return [alarm_from(row) for row in connection.execute(f"SELECT {COLUMNS} FROM alarms WHERE state != 'normal'")]


def last_alarm_id(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(id), 0) FROM alarms").fetchone()[0])


def find_alarm(connection: sqlite3.Connection, alarm_id: int) -> Alarm | None:
    row = connection.execute(f"SELECT {COLUMNS} FROM alarms WHERE id = ?", (alarm_id,)).fetchone()
    return alarm_from(row) if row else None
