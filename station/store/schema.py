"""The store's tables. Migration n takes a store from version n to n + 1; a released one is never edited."""

import sqlite3

from station.monitor.records import MEASUREMENTS, Measurement

APPLICATION_ID = 0x5354_4E31

MIGRATIONS = (
    """
    CREATE TABLE series (
        id INTEGER PRIMARY KEY, measurement TEXT NOT NULL, station TEXT NOT NULL, name TEXT NOT NULL,
        UNIQUE (measurement, station, name)
    );
    CREATE TABLE alarms (
        id INTEGER PRIMARY KEY, station TEXT, pump TEXT, kind TEXT NOT NULL, item TEXT, priority TEXT NOT NULL,
        state TEXT NOT NULL, raised INTEGER NOT NULL, cleared INTEGER, message TEXT NOT NULL, advice TEXT NOT NULL,
        comment TEXT
    );
    CREATE INDEX alarms_by_time ON alarms (raised);
    CREATE INDEX open_alarms ON alarms (id) WHERE state != 'normal';
    CREATE TABLE journal (
        id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, alarm INTEGER NOT NULL REFERENCES alarms,
        action TEXT NOT NULL, state TEXT NOT NULL, user TEXT, comment TEXT
    );
    CREATE INDEX journal_by_alarm ON journal (alarm);
    """,
)
VERSION = len(MIGRATIONS)


def raw_table(measurement: Measurement) -> str:
    return f"{measurement.name}_records"


def provide_fields(connection: sqlite3.Connection) -> None:
    """Give every measurement its table and every field its column. Adding either needs no migration."""
    for measurement in MEASUREMENTS.values():
        table = raw_table(measurement)
        connection.execute(
            f"CREATE TABLE IF NOT EXISTS {table} (id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, "
            "series INTEGER NOT NULL, state INTEGER NOT NULL, estimated INTEGER NOT NULL)"
        )
        # Time comes first so that a second of a whole fleet touches a few pages, and not one for each pump.
        connection.execute(f"CREATE UNIQUE INDEX IF NOT EXISTS {table}_by_time ON {table} (time, series)")
        present = {row[1] for row in connection.execute(f"PRAGMA table_info({table})")}
        for field in measurement.fields:
            if field not in present:
                connection.execute(f"ALTER TABLE {table} ADD COLUMN {field} REAL")
