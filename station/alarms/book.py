"""Alarm states, after ISA-18.2. Time is passed in, and every change is returned for the journal."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from station.config.alarms import Priority
from station.errors import InputError, StateError
from station.monitor.findings import AlarmKey, Finding
from station.monitor.records import Record, iso_time

AlarmState = Literal["unacknowledged", "acknowledged", "returned", "shelved", "out_of_service", "normal"]
Action = Literal[
    "raised", "cleared", "replaced", "acknowledged",
    "shelved", "unshelved", "shelving_expired", "taken_out_of_service", "returned_to_service",
]  # fmt: skip

PRIORITY_RANK: dict[Priority, int] = {"high": 0, "medium": 1, "low": 2}
LONGEST_SHELVING_DAYS = 30

_STATE_WORDS: dict[AlarmState, str] = {"returned": "cleared", "out_of_service": "out of service", "normal": "over"}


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
    shelved_until_ms: int | None = None
    acknowledged_by: str | None = None

    @property
    def silenced(self) -> bool:
        return self.state in ("shelved", "out_of_service")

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
            "shelved_until": None if self.shelved_until_ms is None else iso_time(self.shelved_until_ms),
            "acknowledged_by": self.acknowledged_by,
        }


@dataclass(frozen=True)
class Change:
    """A line of the journal, with the alarm as it then stood."""

    time_ms: int
    action: Action
    alarm: Alarm
    user: str | None = None
    comment: str | None = None


def urgency(alarm: Alarm) -> tuple[bool, bool, int, int]:
    """Sorts the most urgent first."""
    return alarm.silenced, not alarm.stands, PRIORITY_RANK[alarm.priority], -alarm.id


def _require(alarm: Alarm, verb: str, *states: AlarmState) -> None:
    if alarm.state not in states:
        raise StateError(f"alarm {alarm.id} is {_STATE_WORDS.get(alarm.state, alarm.state)}, so it cannot be {verb}")


class AlarmBook:
    """The alarms that stand, await acknowledgement or are silenced: at most one for each key.

    A silenced alarm stays in the book when it clears, and hands its silence on to the next one of its key.
    """

    def __init__(self, open_alarms: Iterable[Alarm] = (), last_id: int = 0) -> None:
        self._open = {alarm.key: alarm for alarm in open_alarms}
        self._last_id = last_id

    def listed(self) -> list[Alarm]:
        """Those that stand or await acknowledgement."""
        return sorted((each for each in self._open.values() if each.stands or not each.silenced), key=urgency)

    def silenced(self) -> list[Alarm]:
        return sorted((each for each in self._open.values() if each.silenced), key=urgency)

    def latest(self, alarm: Alarm) -> Alarm:
        """The alarm that has taken this one's place, or else itself."""
        return self._open.get(alarm.key, alarm)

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
        state: AlarmState = (
            alarm.state if alarm.silenced else "returned" if alarm.state == "unacknowledged" else "normal"
        )
        # After a step back of the clock, an alarm still does not end before it began.
        return [self._note(time_ms, "cleared", replace(alarm, state=state, cleared_ms=max(time_ms, alarm.raised_ms)))]

    def acknowledge(self, alarm: Alarm, time_ms: int, user: str | None, comment: str | None) -> Change:
        _require(alarm, "acknowledged", "unacknowledged", "returned", "acknowledged")
        if alarm.state != "acknowledged":
            alarm = replace(alarm, state="acknowledged" if alarm.stands else "normal", acknowledged_by=user)
        return self._note(time_ms, "acknowledged", replace(alarm, comment=comment or alarm.comment), user, comment)

    def shelve(self, alarm: Alarm, time_ms: int, user: str | None, comment: str | None, until_ms: int) -> Change:
        if not 0 < until_ms - time_ms <= LONGEST_SHELVING_DAYS * 86_400_000:
            raise InputError(
                f"shelving must end in the future, and within {LONGEST_SHELVING_DAYS} days; "
                "for longer, take the alarm out of service"
            )
        _require(alarm, "shelved", "unacknowledged", "acknowledged", "returned", "shelved")
        shelved = replace(alarm, state="shelved", shelved_until_ms=until_ms, comment=comment or alarm.comment)
        return self._note(time_ms, "shelved", shelved, user, comment)

    def unshelve(self, alarm: Alarm, time_ms: int, user: str | None, comment: str | None) -> Change:
        _require(alarm, "unshelved", "shelved")
        return self._revive(alarm, time_ms, "unshelved", user, comment)

    def take_out_of_service(self, alarm: Alarm, time_ms: int, user: str | None, comment: str | None) -> Change:
        _require(alarm, "taken out of service", "unacknowledged", "acknowledged", "returned", "shelved")
        taken = replace(alarm, state="out_of_service", shelved_until_ms=None, comment=comment or alarm.comment)
        return self._note(time_ms, "taken_out_of_service", taken, user, comment)

    def return_to_service(self, alarm: Alarm, time_ms: int, user: str | None, comment: str | None) -> Change:
        _require(alarm, "returned to service", "out_of_service")
        return self._revive(alarm, time_ms, "returned_to_service", user, comment)

    def expire(self, time_ms: int) -> list[Change]:
        due = [each for each in self._open.values() if each.shelved_until_ms and each.shelved_until_ms <= time_ms]
        return [self._revive(alarm, time_ms, "shelving_expired") for alarm in due]

    def _revive(
        self, alarm: Alarm, time_ms: int, action: Action, user: str | None = None, comment: str | None = None
    ) -> Change:
        alarm = replace(alarm, state="normal", shelved_until_ms=None, comment=comment or alarm.comment)
        if alarm.stands:
            alarm = replace(alarm, state="unacknowledged", acknowledged_by=None)
        return self._note(time_ms, action, alarm, user, comment)

    def _raise(self, finding: Finding) -> list[Change]:
        earlier, changes = self._open.get(finding.key), []
        if finding.wording is None or (earlier is not None and earlier.stands):
            return []
        if earlier is not None:
            changes.append(
                self._note(finding.time_ms, "replaced", replace(earlier, state="normal", shelved_until_ms=None))
            )
        self._last_id += 1
        message, advice = f"{finding.key.title}: {finding.wording.evidence}", finding.wording.advice
        alarm = Alarm(
            self._last_id, finding.key, finding.priority, "unacknowledged", finding.time_ms, None, message, advice
        )
        if earlier is not None and earlier.silenced:
            alarm = replace(
                alarm, state=earlier.state, shelved_until_ms=earlier.shelved_until_ms, comment=earlier.comment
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
