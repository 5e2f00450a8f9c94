"""Empties the mailbag. Each route has a task of its own, so that a dead one delays no other."""

import asyncio
import logging
from contextlib import suppress
from zoneinfo import ZoneInfo

from station.alarms.messages import next_message
from station.alarms.notices import concerns, failure_key
from station.config.notifications import Route
from station.config.root import Config
from station.live.clock import now_ms
from station.live.desk import Desk
from station.live.sending import send
from station.monitor.findings import Wording

log = logging.getLogger(__name__)

_FIRST_RETRY, _LONGEST_RETRY = 1.0, 120.0
_REMINDER_CHECK = 1.0


class Notifier:
    """Of one route."""

    def __init__(self, name: str, route: Route, zone: ZoneInfo, desk: Desk) -> None:
        self.name, self.key = name, failure_key(name)
        self._route, self._zone, self._desk = route, zone, desk
        self._told_at: dict[int, float] = {}
        self._failing_since: float | None = None
        self.sent = self.failed = 0

    @property
    def is_up(self) -> bool:
        return self._failing_since is None

    async def run(self) -> None:
        retry = _FIRST_RETRY
        while True:
            await self._remind()
            if not self._desk.mailbag.waiting(self.name):
                with suppress(TimeoutError):
                    async with asyncio.timeout(_REMINDER_CHECK if self._route.repeat_after else None):
                        await self._desk.next_mail()
            elif await self._attempt():
                retry = _FIRST_RETRY
                # The first alarm of a flood goes at once, and those that follow gather meanwhile.
                await asyncio.sleep(self._route.group_for)
            else:
                await asyncio.sleep(retry)
                retry = min(2 * retry, _LONGEST_RETRY)

    async def _attempt(self) -> bool:
        message = next_message(self._desk.mailbag.waiting(self.name), self._zone)
        reason = await send(self._route, message)
        now = asyncio.get_running_loop().time()
        if reason is not None:
            await self._note_failure(reason, now)
            return False
        self._told_at |= {notice.alarm.id: now for notice in message.notices if notice.alarm}
        async with self._desk.mail() as mailbag:
            mailbag.remove(message.notices)
        self.sent, self._failing_since = self.sent + 1, None
        await self._desk.report(self.key.kind, None, item=self.name)
        return True

    async def _note_failure(self, reason: str, now: float) -> None:
        self.failed += 1
        if self._failing_since is None:
            self._failing_since = now
            log.warning('route "%s" fails, and will be tried again: %s', self.name, reason)
        horizon = now_ms() - 1000 * self._route.give_up_after
        async with self._desk.mail() as mailbag:
            mailbag.drop(notice for notice in mailbag.waiting(self.name) if notice.time_ms < horizon)
        wording = Wording(
            f'route "{self.name}" takes no messages: {reason}.',
            "Check its address and its server, and try it with station notify. Messages wait, and are tried again.",
        )
        await self._desk.report(self.key.kind, wording, now - self._failing_since, item=self.name)

    async def _remind(self) -> None:
        now, wait = asyncio.get_running_loop().time(), self._route.repeat_after
        self._told_at = {
            alarm.id: self._told_at.get(alarm.id, now)
            for alarm in self._desk.listed
            if alarm.state == "unacknowledged" and concerns(self.name, self._route, alarm)
        }
        if wait is None or not (due := {number for number, at in self._told_at.items() if now - at >= wait}):
            return
        async with self._desk.mail() as mailbag:
            due -= {notice.alarm.id for notice in mailbag.waiting(self.name) if notice.alarm}
            for alarm in self._desk.listed:
                if alarm.id in due and alarm.state == "unacknowledged":
                    mailbag.add(self.name, now_ms(), "reminder", alarm)


def notifiers_for(config: Config, desk: Desk) -> list[Notifier]:
    return [Notifier(name, route, ZoneInfo(config.timezone), desk) for name, route in config.notifications.items()]
