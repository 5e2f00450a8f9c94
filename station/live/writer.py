"""The store's one writing thread."""

import asyncio
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from station.store.database import Database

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

    def close(self) -> None:
        self._thread.shutdown()
        self.database.close()
