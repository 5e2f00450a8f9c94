"""The notices that wait to be sent. They name their route, and never hold its address."""

import sqlite3
from collections.abc import Mapping

from station.alarms.notices import Notice
from station.store.alarms import find_alarm


def waiting_notices(connection: sqlite3.Connection) -> list[Notice]:
    rows = connection.execute("SELECT id, route, time, event, alarm, text FROM notifications ORDER BY id").fetchall()
    return [
        Notice(number, route, time_ms, event, None if alarm is None else find_alarm(connection, alarm), text)
        for number, route, time_ms, event, alarm, text in rows
    ]


def save_notices(connection: sqlite3.Connection, notices: Mapping[int, Notice | None]) -> None:
    """None deletes the notice of that id."""
    for number, notice in notices.items():
        if notice is None:
            connection.execute("DELETE FROM notifications WHERE id = ?", (number,))
        else:
            connection.execute(
                "INSERT OR REPLACE INTO notifications (id, route, time, event, alarm, text) VALUES (?, ?, ?, ?, ?, ?)",
                (number, notice.route, notice.time_ms, notice.event, notice.alarm and notice.alarm.id, notice.text),
            )
