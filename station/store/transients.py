"""The pressure around starts and stops, in the store."""

import json
import sqlite3
from collections.abc import Iterable, Iterator

from station.monitor.records import Record
from station.monitor.surges import Transient

TRANSIENT_FIELDS = ("time", "station", "pump", "event", "highest_kpa", "lowest_kpa", "polling_too_slow")


def insert_transients(connection: sqlite3.Connection, transients: Iterable[Transient]) -> None:
    for each in transients:
        record, readings = each.record(), json.dumps([each.seconds, each.pressure_kpa], separators=(",", ":"))
        connection.execute(
            "INSERT OR IGNORE INTO transients VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                each.station, each.pump or "", each.event, each.time_ms, each.polling_too_slow,
                record["highest_kpa"], record["lowest_kpa"], readings,
            ),
        )  # fmt: skip


def transients_of(
    connection: sqlite3.Connection, station: str, start_ms: int = 0, end_ms: int = 2**62, limit: int = -1
) -> Iterator[Record]:
    """Newest first."""
    for pump, event, time_ms, too_slow, readings in connection.execute(
        "SELECT pump, event, time, polling_too_slow, readings FROM transients "
        "WHERE station = ? AND time >= ? AND time < ? ORDER BY time DESC LIMIT ?",
        (station, start_ms, end_ms, limit),
    ):
        too_slow = None if too_slow is None else bool(too_slow)
        yield Transient(station, pump or None, event, time_ms, too_slow, *json.loads(readings)).record()
