"""The alarm desk: findings and operators' actions pass through here to the store, and only then into view."""

import asyncio
import logging
import sqlite3
from collections.abc import Callable, Collection, Sequence

from station.alarms.book import Alarm, AlarmBook, Change
from station.live.clock import now_ms
from station.live.writer import Writer
from station.monitor.findings import AlarmKey, Finding
from station.store.alarms import find_alarm, insert_changes, last_alarm_id, open_alarms

log = logging.getLogger(__name__)

Work = Callable[[sqlite3.Connection], object]


class Desk:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._book = writer.write_now(lambda connection: AlarmBook(open_alarms(connection), last_alarm_id(connection)))
        self._lock = asyncio.Lock()
        self.listed: list[Alarm] = self._book.listed()

    def standing(self) -> set[AlarmKey]:
        return self._book.standing()

    async def keep_only(self, watched: Collection[AlarmKey]) -> None:
        """Clear the alarms of equipment that has left the configuration: nothing else ever would."""
        orphans = [key for key in self.standing() if key not in watched]
        await self.submit([Finding(now_ms(), key, "low", None) for key in orphans])

    async def submit(self, findings: Sequence[Finding], along_with: Work | None = None) -> None:
        """`along_with` is stored in the same transaction."""
        async with self._lock:
            await self._commit(self._book.apply(findings), along_with)

    async def acknowledge(self, alarm_id: int, user: str | None, comment: str | None) -> Alarm | None:
        async with self._lock:
            if (alarm := self._book.find(alarm_id)) is None:
                return await self._writer.write(lambda connection: find_alarm(connection, alarm_id))
            change = self._book.acknowledge(alarm, now_ms(), user, comment)
            await self._commit([change])
            return change.alarm

    async def _commit(self, changes: list[Change], along_with: Work | None = None) -> None:
        def store(connection: sqlite3.Connection) -> None:
            insert_changes(connection, changes)
            if along_with is not None:
                along_with(connection)

        await self._writer.write(store)
        for change in changes:
            level = logging.WARNING if change.action == "raised" else logging.INFO
            log.log(level, "alarm %d %s: %s", change.alarm.id, change.action, change.alarm.message)
        if changes:
            self.listed = self._book.listed()
