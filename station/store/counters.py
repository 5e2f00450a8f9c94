"""Named numbers that outlive a restart: how far each follower of a table has come, and what was lost."""

import sqlite3

DROPPED = "dropped unsent"
REFUSED = "refused lines"


def rolled_up(table: str) -> str:
    return f"rolled up {table}"


def sent(table: str) -> str:
    return f"sent {table}"


def read(connection: sqlite3.Connection, name: str) -> int:
    row = connection.execute("SELECT value FROM counters WHERE name = ?", (name,)).fetchone()
    return int(row[0]) if row else 0


def advance(connection: sqlite3.Connection, name: str, value: int) -> None:
    connection.execute(
        "INSERT INTO counters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = max(value, excluded.value)",
        (name, value),
    )


def add(connection: sqlite3.Connection, name: str, amount: int) -> None:
    advance(connection, name, read(connection, name) + amount)


def last_id(connection: sqlite3.Connection, table: str) -> int:
    """The highest id that the table ever had."""
    row = connection.execute("SELECT seq FROM sqlite_sequence WHERE name = ?", (table,)).fetchone()
    return int(row[0]) if row else 0
