"""The alarm desk: findings and operators' actions pass through here to the store, and only then into view."""

import asyncio
import logging
import sqlite3
from collections import deque
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from contextlib import asynccontextmanager
from functools import partial
from itertools import islice

from station.alarms.book import Alarm, AlarmBook, Change
from station.alarms.notices import Mailbag, Notice
from station.config.alarms import SERVICE_KINDS, Alarms
from station.config.notifications import Route
from station.live.clock import now_ms
from station.live.writer import Writer
from station.monitor.findings import AlarmKey, Finding, Wording
from station.store.alarms import find_alarm, insert_changes, last_alarm_id, open_alarms
from station.store.notifications import save_notices, waiting_notices

log = logging.getLogger(__name__)

_RECORDS_HELD_IN_MEMORY = 100_000
_LEAST_WEIGHT = 50  # a batch's own overhead, in records
_BATCHES_AT_ONCE = 20

Work = Callable[[sqlite3.Connection], object]
Deed = Callable[[Alarm, int, str | None, str | None], Change]


def _store(
    changes: list[Change], notices: Mapping[int, Notice | None], works: list[Work], connection: sqlite3.Connection
) -> None:
    insert_changes(connection, changes)
    save_notices(connection, notices)
    for work in works:
        work(connection)


class Desk:
    """While the store fails, alarms, notices and the newest records wait in memory, and monitoring goes on."""

    def __init__(self, writer: Writer, settings: Alarms, routes: Mapping[str, Route]) -> None:
        self._writer, self._settings = writer, settings
        self._book = writer.write_now(lambda connection: AlarmBook(open_alarms(connection), last_alarm_id(connection)))
        self.mailbag = Mailbag(routes, writer.write_now(waiting_notices))
        self._new_mail = asyncio.Event()
        self._lock = asyncio.Lock()
        self._unsaved_changes: list[Change] = []
        self._unsaved_work: deque[tuple[Work, int]] = deque()
        self._unsaved_weight = 0
        self.records_lost = 0
        self.listed: list[Alarm] = self._book.listed()
        self.silenced: list[Alarm] = self._book.silenced()

    def standing(self) -> set[AlarmKey]:
        return self._book.standing()

    async def keep_only(self, watched: Collection[AlarmKey], *, forwarding: bool) -> None:
        """Clear the alarms of whatever has left the configuration: nothing else ever would."""
        orphans = [
            key for key in self.standing() if key not in watched and not (forwarding and key.kind in SERVICE_KINDS)
        ]
        await self.submit([Finding(now_ms(), key, "low", None) for key in orphans])

    async def submit(self, findings: Sequence[Finding], along_with: Work | None = None, records: int = 0) -> None:
        """`along_with` writes that many records, in the same transaction."""
        async with self._lock:
            if along_with is not None:
                self._hold(along_with, records)
            await self._commit(self._book.expire(now_ms()) + self._book.apply(findings))

    async def report(
        self, kind: str, wording: Wording | None, lasted: float = float("inf"), item: str | None = None
    ) -> None:
        """Raise or clear one of the service's own alarms."""
        if findings := self._own(kind, wording, lasted, item):
            await self.submit(findings)

    @asynccontextmanager
    async def mail(self) -> AsyncIterator[Mailbag]:
        """The way to change the mailbag, so that the store follows it."""
        async with self._lock:
            yield self.mailbag
            await self._commit([])

    async def next_mail(self) -> None:
        await self._new_mail.wait()

    async def acknowledge(self, alarm_id: int, user: str | None, comment: str | None) -> Alarm | None:
        """Like the other actions, it gives None if there is no such alarm, and raises StateError."""
        # Whoever acknowledges an alarm that has been replaced has not seen the new one.
        return await self._act(self._book.acknowledge, alarm_id, user, comment, by_key=False)

    async def shelve(self, alarm_id: int, user: str | None, comment: str | None, until_ms: int) -> Alarm | None:
        return await self._act(partial(self._book.shelve, until_ms=until_ms), alarm_id, user, comment)

    async def unshelve(self, alarm_id: int, user: str | None, comment: str | None) -> Alarm | None:
        return await self._act(self._book.unshelve, alarm_id, user, comment)

    async def take_out_of_service(self, alarm_id: int, user: str | None, comment: str | None) -> Alarm | None:
        return await self._act(self._book.take_out_of_service, alarm_id, user, comment)

    async def return_to_service(self, alarm_id: int, user: str | None, comment: str | None) -> Alarm | None:
        return await self._act(self._book.return_to_service, alarm_id, user, comment)

    async def _act(
        self, deed: Deed, alarm_id: int, user: str | None, comment: str | None, *, by_key: bool = True
    ) -> Alarm | None:
        """`by_key` follows a chattering alarm, whose id may have changed since the operator saw it."""
        async with self._lock:
            if (alarm := await self._find(alarm_id)) is None:
                return None
            change = deed(self._book.latest(alarm) if by_key else alarm, now_ms(), user, comment)
            await self._commit([change])
            return change.alarm

    async def _find(self, alarm_id: int) -> Alarm | None:
        unsaved = (change.alarm for change in reversed(self._unsaved_changes) if change.alarm.id == alarm_id)
        return (
            self._book.find(alarm_id)
            or next(unsaved, None)
            or await self._writer.read(lambda connection: find_alarm(connection, alarm_id))
        )

    def _own(
        self, kind: str, wording: Wording | None, lasted: float = float("inf"), item: str | None = None
    ) -> list[Finding]:
        key, rule = AlarmKey(None, None, kind, item), self._settings.rule(kind)
        if wording is not None and (not rule.enabled or lasted < rule.delay):
            return []
        return (
            [] if self._book.stands(key) == (wording is not None) else [Finding(now_ms(), key, rule.priority, wording)]
        )

    def _hold(self, work: Work, records: int) -> None:
        self._unsaved_work.append((work, records))
        self._unsaved_weight += max(records, _LEAST_WEIGHT)
        while self._unsaved_weight > _RECORDS_HELD_IN_MEMORY and len(self._unsaved_work) > 1:
            self.records_lost += self._release()

    def _release(self) -> int:
        records = self._unsaved_work.popleft()[1]
        self._unsaved_weight -= max(records, _LEAST_WEIGHT)
        return records

    async def _commit(self, changes: list[Change]) -> None:
        self._unsaved_changes += changes
        self.mailbag.follow(changes)
        has_mail = bool(self.mailbag.unsaved)
        had_records = bool(self._unsaved_work)
        error = await self._save()
        if error is not None or had_records:
            wording = None if error is None else Wording(
                f"{self._writer.database.path.name} cannot be written: {error}.",
                "Free some space on the disk, or check it. Monitoring goes on, and storing resumes by itself.",
            )  # fmt: skip
            if own := self._book.apply(self._own("store_failed", wording)):
                self._unsaved_changes += own
                self.mailbag.follow(own)
                changes += own
                await self._save()
        for change in changes:
            level = logging.WARNING if change.action == "raised" else logging.INFO
            log.log(level, "alarm %d %s: %s", change.alarm.id, change.action, change.alarm.message)
        if changes:
            self.listed, self.silenced = self._book.listed(), self._book.silenced()
        if changes or has_mail:
            self._new_mail.set()
            self._new_mail = asyncio.Event()

    async def _save(self) -> sqlite3.Error | None:
        while self._unsaved_changes or self._unsaved_work or self.mailbag.unsaved:
            changes, notices = list(self._unsaved_changes), dict(self.mailbag.unsaved)
            works = [work for work, _ in islice(self._unsaved_work, _BATCHES_AT_ONCE)]
            try:
                await self._writer.write(partial(_store, changes, notices, works))
            except sqlite3.Error as error:
                return error
            self._unsaved_changes.clear()
            self.mailbag.unsaved.clear()
            for _ in works:
                self._release()
        return None
