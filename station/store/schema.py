"""The store's tables. Migration n takes a store from version n to n + 1; a released one is never edited."""

import sqlite3
from typing import NamedTuple

from station.monitor.records import MEASUREMENTS, Measurement

APPLICATION_ID = 0x5354_4E31

# In a table without row ids the key comes first, or SQLite 3.40's integrity check sees NULLs that are not there.
MIGRATIONS = (
    """
    CREATE TABLE series (
        id INTEGER PRIMARY KEY, measurement TEXT NOT NULL, station TEXT NOT NULL, name TEXT NOT NULL,
        UNIQUE (measurement, station, name)
    );
    CREATE TABLE alarms (
        id INTEGER PRIMARY KEY, station TEXT, pump TEXT, kind TEXT NOT NULL, item TEXT, priority TEXT NOT NULL,
        state TEXT NOT NULL, raised INTEGER NOT NULL, cleared INTEGER, message TEXT NOT NULL, advice TEXT NOT NULL,
        comment TEXT, shelved_until INTEGER, acknowledged_by TEXT, valve TEXT
    );
    CREATE INDEX alarms_by_time ON alarms (raised);
    CREATE INDEX open_alarms ON alarms (id) WHERE state != 'normal';
    CREATE TABLE journal (
        id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, alarm INTEGER NOT NULL REFERENCES alarms,
        action TEXT NOT NULL, state TEXT NOT NULL, standing INTEGER NOT NULL, shelved_until INTEGER,
        user TEXT, comment TEXT
    );
    CREATE INDEX journal_by_alarm ON journal (alarm);
    CREATE INDEX journal_by_time ON journal (time);
    CREATE TABLE notifications (
        id INTEGER PRIMARY KEY, route TEXT NOT NULL, time INTEGER NOT NULL, event TEXT NOT NULL,
        alarm INTEGER REFERENCES alarms, text TEXT NOT NULL
    );
    CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE days (
        id INTEGER PRIMARY KEY AUTOINCREMENT, series INTEGER NOT NULL, time INTEGER NOT NULL,
        hours_run REAL, starts REAL, energy_kwh REAL, volume_m3 REAL, UNIQUE (series, time)
    );
    CREATE TABLE arrivals (
        measurement TEXT NOT NULL, last_id INTEGER NOT NULL, time INTEGER NOT NULL, PRIMARY KEY (measurement, last_id)
    ) WITHOUT ROWID;
    CREATE TABLE loads (series INTEGER NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL, loaded INTEGER NOT NULL);
    CREATE INDEX loads_by_series ON loads (series, start);
    CREATE TABLE baselines (
        measurement TEXT NOT NULL, station TEXT NOT NULL, name TEXT NOT NULL, layout TEXT NOT NULL,
        numbers BLOB NOT NULL, PRIMARY KEY (measurement, station, name)
    );
    CREATE TABLE retired_baselines (
        time INTEGER NOT NULL, reason TEXT NOT NULL, measurement TEXT, station TEXT, name TEXT,
        layout TEXT, numbers BLOB
    );
    CREATE TABLE tests (
        id INTEGER PRIMARY KEY AUTOINCREMENT, station TEXT NOT NULL, pump TEXT NOT NULL, time INTEGER NOT NULL,
        state TEXT NOT NULL, expires INTEGER, averaging REAL, user TEXT, points TEXT NOT NULL, result TEXT NOT NULL
    );
    CREATE TABLE transients (
        id INTEGER PRIMARY KEY AUTOINCREMENT, station TEXT NOT NULL, pump TEXT NOT NULL, event TEXT NOT NULL,
        time INTEGER NOT NULL, polling_too_slow INTEGER, highest_kpa REAL, lowest_kpa REAL, readings TEXT NOT NULL,
        UNIQUE (station, time, pump)
    );
    CREATE INDEX transients_by_time ON transients (time);
    CREATE TABLE refused_lines (
        id INTEGER PRIMARY KEY, time INTEGER NOT NULL, line TEXT NOT NULL, reason TEXT NOT NULL
    );
    """,
)
VERSION = len(MIGRATIONS)


class Level(NamedTuple):
    """A resolution of the roll-ups."""

    name: str
    step_ms: int


MINUTES, HOURS = Level("minutes", 60_000), Level("hours", 3_600_000)
# A roll-up keeps sums and counts, and not means, so that later rows can be merged into it exactly.
STATISTICS = ("min", "max", "sum", "count")


def raw_table(measurement: Measurement) -> str:
    return f"{measurement.name}_records"


def rollup_table(measurement: Measurement, level: Level) -> str:
    return f"{measurement.name}_{level.name}"


def provide_fields(connection: sqlite3.Connection) -> None:
    """Give every measurement its tables and every field its columns. Adding either needs no migration."""
    shared = "time INTEGER NOT NULL, series INTEGER NOT NULL, state INTEGER NOT NULL, estimated INTEGER NOT NULL"
    for measurement in MEASUREMENTS.values():
        table = raw_table(measurement)
        connection.execute(
            f"CREATE TABLE IF NOT EXISTS {table} "
            f"(id INTEGER PRIMARY KEY AUTOINCREMENT, {shared}, duration INTEGER NOT NULL, started INTEGER NOT NULL)"
        )
        # Time comes first so that a second of a whole fleet touches a few pages, and not one for each pump.
        connection.execute(f"CREATE UNIQUE INDEX IF NOT EXISTS {table}_by_time ON {table} (time, series)")
        _provide_columns(connection, table, list(measurement.fields))
        for level in (MINUTES, HOURS):
            table = rollup_table(measurement, level)
            connection.execute(f"CREATE TABLE IF NOT EXISTS {table} ({shared}, PRIMARY KEY (series, time))")
            _provide_columns(
                connection, table, [f"{field}_{each}" for field in measurement.fields for each in STATISTICS]
            )


def _provide_columns(connection: sqlite3.Connection, table: str, columns: list[str]) -> None:
    present = {row[1] for row in connection.execute(f"PRAGMA table_info({table})")}
    for column in columns:
        if column not in present:
            connection.execute(f"ALTER TABLE {table} ADD COLUMN {column} REAL")
