"""Opening the store: one writer for a folder, and any number of readers."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import reduce
from operator import or_
from pathlib import Path
from typing import TypeVar

from station.errors import InputError, RunError
from station.store import schema

FILE_NAME = "station.sqlite3"
_LOCK_NAME = "station.lock"

Result = TypeVar("Result")


class Database:
    """The writing connection. It may be used from any thread, but by one at a time."""

    def __init__(self, folder: Path, *, exclusive: bool = True) -> None:
        self.path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = _lock_folder(folder) if exclusive else ExitStack()
            try:
                self.connection = _open_for_writing(self.path)
            except BaseException:
                self._lock.close()
                raise
        except (OSError, sqlite3.Error) as error:
            raise RunError(f"{self.path}: cannot open the store: {getattr(error, 'strerror', None) or error}") from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        self.connection.execute("BEGIN IMMEDIATE")
        try:
            yield self.connection
            self.connection.commit()
        except BaseException:
            self.connection.rollback()
            raise

    def close(self) -> None:
        self.connection.close()
        self._lock.close()


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection of its own, which never holds up the writer."""
    with closing(
        sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, check_same_thread=False)
    ) as connection:
        _add_functions(connection)
        yield connection


def peek(folder: Path, look: Callable[[sqlite3.Connection], Result]) -> Result | None:
    """Read from a store that may be in use. None if there is no store."""
    path = folder / FILE_NAME
    try:
        if not stored_version(path):
            return None
        with reading(path) as connection:
            return look(connection)
    except sqlite3.Error as error:
        raise RunError(f"{path}: cannot read the store: {error}") from None


def _add_functions(connection: sqlite3.Connection) -> None:
    """SQLite has no aggregate for OR, so masks are listed by `group_concat` and joined here."""

    def any_bits(masks: str) -> int:
        return reduce(or_, map(int, set(masks.split(","))))

    connection.create_function("any_bits", 1, any_bits, deterministic=True)


def _lock_folder(folder: Path) -> sqlite3.Connection:
    """SQLite's own lock works on every platform, and ends with the process however that ends."""
    lock = sqlite3.connect(folder / _LOCK_NAME, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise InputError(
            f"{folder}: another station process is using this store; stop it, or choose another storage.path"
        ) from None
    return lock


def stored_version(path: Path) -> int:
    """Refuses what this release must not touch."""
    if not path.exists():
        return 0
    # Without a log beside it, the file is whole, and can be read without creating one.
    option = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{option}", uri=True)) as connection:
        version: int = connection.execute("PRAGMA user_version").fetchone()[0]
        owner = connection.execute("PRAGMA application_id").fetchone()[0]
        has_tables = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
    if version > schema.VERSION:
        raise InputError(
            f"{path}: a newer release wrote this store (version {version}; this release reads up to "
            f"{schema.VERSION}). It was left untouched: upgrade station, or choose another storage.path"
        )
    if has_tables and owner != schema.APPLICATION_ID:
        raise InputError(f"{path}: this is some other program's database; choose another storage.path")
    return version


def _open_for_writing(path: Path) -> sqlite3.Connection:
    version = stored_version(path)
    connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        _add_functions(connection)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.execute("PRAGMA temp_store = MEMORY")
        connection.execute(f"PRAGMA journal_size_limit = {16 * 2**20}")
        for number, script in enumerate(schema.MIGRATIONS[version:], start=version + 1):
            connection.executescript(
                f"BEGIN; {script}; PRAGMA user_version = {number}; "
                f"PRAGMA application_id = {schema.APPLICATION_ID}; COMMIT;"
            )
        connection.execute("BEGIN")
        schema.provide_fields(connection)
        connection.commit()
    except BaseException:
        connection.close()
        raise
    return connection
