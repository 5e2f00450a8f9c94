"""Alarm states, after ISA-18.2. Time is passed in, and every change is returned for the journal."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from station.config.alarms import Priority
from station.monitor.findings import AlarmKey, Finding
from station.monitor.records import Record, iso_time

AlarmState = Literal["unacknowledged", "acknowledged", "returned", "shelved", "suppressed", "out_of_service", "normal"]
Action = Literal["raised", "cleared", "acknowledged", "replaced"]

PRIORITY_RANK: dict[Priority, int] = {"high": 0, "medium": 1, "low": 2}


@dataclass(frozen=True)
class Alarm:
    id: int
    key: AlarmKey
    priority: Priority
    state: AlarmState
    raised_ms: int
    cleared_ms: int | None
    message: str
    advice: str
    comment: str | None = None

    @property
    def stands(self) -> bool:
        return self.cleared_ms is None

    def record(self) -> Record:
        return {
            "id": self.id,
            **self.key._asdict(),
            "priority": self.priority,
            "state": self.state,
            "raised": iso_time(self.raised_ms),
            "cleared": None if self.cleared_ms is None else iso_time(self.cleared_ms),
            "message": self.message,
            "advice": self.advice,
            "comment": self.comment,
        }


@dataclass(frozen=True)
class Change:
    """A line of the journal, with the alarm as it then stood."""

    time_ms: int
    action: Action
    alarm: Alarm
    user: str | None = None
    comment: str | None = None


class AlarmBook:
    """The alarms that stand or await acknowledgement: at most one for each key."""

    def __init__(self, open_alarms: Iterable[Alarm] = (), last_id: int = 0) -> None:
        self._open = {alarm.key: alarm for alarm in open_alarms}
        self._last_id = last_id

    def listed(self) -> list[Alarm]:
        """The most urgent first."""
        return sorted(self._open.values(), key=lambda each: (not each.stands, PRIORITY_RANK[each.priority], -each.id))

    def standing(self) -> set[AlarmKey]:
        return {key for key, alarm in self._open.items() if alarm.stands}

    def stands(self, key: AlarmKey) -> bool:
        return key in self._open and self._open[key].stands

    def find(self, alarm_id: int) -> Alarm | None:
        return next((alarm for alarm in self._open.values() if alarm.id == alarm_id), None)

    def apply(self, findings: Iterable[Finding]) -> list[Change]:
        changes: list[Change] = []
        for finding in findings:
            changes += self._raise(finding) if finding.wording else self.clear(finding.key, finding.time_ms)
        return changes

    def clear(self, key: AlarmKey, time_ms: int) -> list[Change]:
        alarm = self._open.get(key)
        if alarm is None or not alarm.stands:
            return []
        state: AlarmState = "returned" if alarm.state == "unacknowledged" else "normal"
        # After a step back of the clock, an alarm still does not end before it began.
        return [self._note(time_ms, "cleared", replace(alarm, state=state, cleared_ms=max(time_ms, alarm.raised_ms)))]

    def acknowledge(self, alarm: Alarm, time_ms: int, user: str | None, comment: str | None) -> Change:
        state: AlarmState = alarm.state
        if state in ("unacknowledged", "returned"):
            state = "acknowledged" if alarm.stands else "normal"
        changed = replace(alarm, state=state, comment=comment or alarm.comment)
        return self._note(time_ms, "acknowledged", changed, user, comment)

    def _raise(self, finding: Finding) -> list[Change]:
        earlier, changes = self._open.get(finding.key), []
        if finding.wording is None or (earlier is not None and earlier.stands):
            return []
        if earlier is not None:
            changes.append(self._note(finding.time_ms, "replaced", replace(earlier, state="normal")))
        self._last_id += 1
        message, advice = f"{finding.key.title}: {finding.wording.evidence}", finding.wording.advice
        alarm = Alarm(
            self._last_id, finding.key, finding.priority, "unacknowledged", finding.time_ms, None, message, advice
        )
        return [*changes, self._note(finding.time_ms, "raised", alarm)]

    def _note(
        self, time_ms: int, action: Action, alarm: Alarm, user: str | None = None, comment: str | None = None
    ) -> Change:
        if alarm.state == "normal":
            del self._open[alarm.key]
        else:
            self._open[alarm.key] = alarm
        return Change(time_ms, action, alarm, user, comment)
