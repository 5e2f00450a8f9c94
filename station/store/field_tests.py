"""Field tests in the store. A finished one keeps its result as it was judged then."""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from station.errors import RunError
from station.monitor.records import Record, iso_time
from station.store.database import Database, peek

TestState = Literal["running", "expired", "finished", "cancelled"]
_COLUMNS = "id, station, pump, time, state, expires, averaging, user, points, result"


@dataclass
class StoredTest:
    id: int | None
    station: str
    pump: str
    time_ms: int
    state: TestState
    expires_ms: int | None = None
    averaging: float | None = None
    user: str | None = None
    points: list[dict[str, str]] = field(default_factory=list)
    result: dict[str, Any] | None = None

    @property
    def is_open(self) -> bool:
        return self.state in ("running", "expired")

    def record(self) -> Record:
        return {
            "id": self.id,
            "station": self.station,
            "pump": self.pump,
            "time": iso_time(self.time_ms),
            "state": self.state,
            "expires": iso_time(self.expires_ms) if self.expires_ms and self.is_open else None,
            "user": self.user,
            "readings": self.points,
            "result": self.result,
        }


def _test_from(row: Sequence[Any]) -> StoredTest:
    return StoredTest(*(*row[:8], json.loads(row[8]), json.loads(row[9])))


def save_test(connection: sqlite3.Connection, test: StoredTest) -> int:
    row = (test.id, test.station, test.pump, test.time_ms, test.state, test.expires_ms, test.averaging, test.user)
    cursor = connection.execute(
        f"INSERT OR REPLACE INTO tests ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*row, json.dumps(test.points), json.dumps(test.result)),
    )
    return test.id or cursor.lastrowid or 0


def find_test(connection: sqlite3.Connection, test_id: int) -> StoredTest | None:
    row = connection.execute(f"SELECT {_COLUMNS} FROM tests WHERE id = ?", (test_id,)).fetchone()
    return _test_from(row) if row else None


def tests_of(connection: sqlite3.Connection, station: str, pump: str) -> list[StoredTest]:
    """The newest first."""
    query = (
        f"SELECT {_COLUMNS} FROM tests WHERE station = ? AND pump = ? AND state != 'cancelled' ORDER BY time DESC, "
        "id DESC"
    )
    return [_test_from(row) for row in connection.execute(query, (station, pump))]


def open_tests(connection: sqlite3.Connection) -> list[StoredTest]:
    return [
        _test_from(row)
        for row in connection.execute(f"SELECT {_COLUMNS} FROM tests WHERE state IN ('running', 'expired')")
    ]


def stored_tests(folder: Path, station: str, pump: str) -> list[StoredTest]:
    return peek(folder, lambda connection: tests_of(connection, station, pump)) or []


def keep_beside_service(folder: Path, test: StoredTest) -> int:
    """One finished test disturbs nothing, so it may be added while the service runs."""
    with closing(Database(folder, exclusive=False)) as database:
        try:
            with database.transaction() as connection:
                return save_test(connection, test)
        except sqlite3.Error as error:
            raise RunError(f"{database.path}: cannot store the test: {error}") from None


def recent_tests(connection: sqlite3.Connection, limit: int) -> list[StoredTest]:
    query = f"SELECT {_COLUMNS} FROM tests WHERE state != 'cancelled' ORDER BY time DESC, id DESC LIMIT ?"
    return [_test_from(row) for row in connection.execute(query, (limit,))]
