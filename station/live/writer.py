"""The store as the event loop uses it: one writing thread, and readers beside it."""

import asyncio
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from station.store.database import Database, reading

Result = TypeVar("Result")


class Writer:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._thread = ThreadPoolExecutor(1, "store")

    async def write(self, work: Callable[[sqlite3.Connection], Result]) -> Result:
        """Do some work in a transaction of its own. Raises sqlite3.Error."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, self.write_now, work)

    def write_now(self, work: Callable[[sqlite3.Connection], Result]) -> Result:
        with self.database.transaction() as connection:
            return work(connection)

    async def read(self, work: Callable[[sqlite3.Connection], Result]) -> Result:
        """In another thread, with a connection of its own."""

        def run() -> Result:
            with reading(self.database.path) as connection:
                return work(connection)

        return await asyncio.to_thread(run)

    def close(self) -> None:
        self._thread.shutdown()
        self.database.close()
