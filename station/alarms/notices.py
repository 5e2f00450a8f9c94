"""Which route is told of what, and what it has yet to be told."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from station.alarms.book import PRIORITY_RANK, Action, Alarm, Change
from station.config.notifications import Route
from station.monitor.findings import AlarmKey

log = logging.getLogger(__name__)

Event = Literal["raised", "resumed", "reminder", "cleared", "summary", "trial"]

MOST_WAITING = 1000  # for each route
_EVENTS: dict[Action, Event] = {
    "raised": "raised",
    "cleared": "cleared",
    "unshelved": "resumed",
    "shelving_expired": "resumed",
    "returned_to_service": "resumed",
}


@dataclass(frozen=True)
class Notice:
    """One thing to tell one route: of an alarm, as it now is, or else a text whose first line is its title."""

    id: int
    route: str
    time_ms: int
    event: Event
    alarm: Alarm | None = None
    text: str = ""


def failure_key(route: str) -> AlarmKey:
    return AlarmKey(None, None, "notification_failed", route)


def concerns(name: str, route: Route, alarm: Alarm) -> bool:
    return (
        PRIORITY_RANK[alarm.priority] <= PRIORITY_RANK[route.min_priority]
        and route.covers(alarm.key.station)
        and not alarm.silenced
        and alarm.key != failure_key(name)
    )


class Mailbag:
    """The notices that wait. It is whole in memory, so that they go out even while the store fails."""

    def __init__(self, routes: Mapping[str, Route], stored: Iterable[Notice] = ()) -> None:
        self._routes = routes
        self._waiting: dict[str, dict[int, Notice]] = {name: {} for name in routes}
        self._last_id = 0
        self.unsaved: dict[int, Notice | None] = {}  # None is to be deleted
        self.dropped = Counter[str]()
        for notice in stored:
            self._last_id = max(self._last_id, notice.id)
            if notice.route in routes:
                self._waiting[notice.route][notice.id] = notice
            else:
                self.unsaved[notice.id] = None

    def waiting(self, route: str) -> list[Notice]:
        """The oldest first."""
        return list(self._waiting[route].values())

    def add(self, route: str, time_ms: int, event: Event, alarm: Alarm | None = None, text: str = "") -> None:
        self._last_id += 1
        notice, queue = Notice(self._last_id, route, time_ms, event, alarm, text), self._waiting[route]
        queue[notice.id] = self.unsaved[notice.id] = notice
        if len(queue) > MOST_WAITING:
            self.drop([max(queue.values(), key=_expendability)])

    def remove(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            if self._waiting[notice.route].pop(notice.id, None):
                self.unsaved[notice.id] = None

    def drop(self, notices: Iterable[Notice]) -> None:
        """Give these up unsent."""
        for notice in notices:
            log.warning('a notification for route "%s" was given up', notice.route)
            self.dropped[notice.route] += 1
            self.remove([notice])

    def follow(self, changes: Iterable[Change]) -> None:
        for change in changes:
            alarm, event = change.alarm, _EVENTS.get(change.action)
            for name, route in self._routes.items():
                self._bring_up_to_date(name, alarm)
                if event and (route.cleared if event == "cleared" else alarm.stands) and concerns(name, route, alarm):
                    self.add(name, change.time_ms, event, alarm)

    def _bring_up_to_date(self, route: str, alarm: Alarm) -> None:
        queue = self._waiting[route]
        for notice, about in [(each, each.alarm) for each in queue.values() if each.alarm]:
            if about.key != alarm.key:
                continue
            if alarm.silenced or (notice.event == "reminder" and alarm.state != "unacknowledged"):
                self.remove([notice])
            elif about.id == alarm.id:
                queue[notice.id] = replace(notice, alarm=alarm)


def _expendability(notice: Notice) -> tuple[bool, int, int]:
    """What is over goes first, then the least urgent, then the oldest."""
    if notice.alarm is None:
        return True, len(PRIORITY_RANK), -notice.id
    return not notice.alarm.stands, PRIORITY_RANK[notice.alarm.priority], -notice.id
