"""Notices in words: plain text, with the most urgent first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from station.alarms.book import Alarm, urgency
from station.alarms.notices import Event, Notice
from station.monitor.records import iso_time

_OPENINGS: dict[Event, str] = {"resumed": "Still standing: ", "reminder": "Not acknowledged: ", "cleared": "Cleared: "}


@dataclass(frozen=True)
class Message:
    title: str
    lines: Sequence[str]
    notices: Sequence[Notice]

    def text(self, limit: int | None = None) -> str:
        """Whole lines, as many as fit in `limit` characters."""
        whole = "\n".join(self.lines)
        if limit is None or len(whole) <= limit:
            return whole
        ending = "\n... the rest is in the console."
        return whole[: limit - len(ending)].rsplit("\n", 1)[0] + ending

    def record(self) -> dict[str, Any]:
        events = [
            {"event": each.event, "time": iso_time(each.time_ms), "alarm": each.alarm.record() if each.alarm else None}
            for each in self.notices
        ]
        return {"title": self.title, "text": self.text(), "events": events}


def one_line(text: str) -> str:
    """A line break in users' text could forge a header, or another alarm's line."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def next_message(waiting: Sequence[Notice], zone: ZoneInfo) -> Message:
    """All the alarms that wait, as one message. A text waits for them, and goes alone."""
    notices = [notice for notice in waiting if notice.alarm]
    # Only an alarm's latest news is put in words.
    news = {notice.alarm.id: (notice.alarm, notice.event) for notice in notices if notice.alarm}
    if not news:
        title, *lines = waiting[0].text.split("\n")
        return Message(title, lines, waiting[:1])
    told = sorted(news.values(), key=lambda each: urgency(each[0]))
    first, event = told[0]
    title = one_line(f"{_OPENINGS.get(event, '')}[{first.priority}] {first.key.title}")
    if len(told) == 1:
        return Message(title, [one_line(line) for line in _details(first, zone)], notices)
    lines = [f"{_OPENINGS.get(event, '')}{alarm_line(alarm, zone)}" for alarm, event in told]
    return Message(f"{len(told)} alarms: {title}, and {len(told) - 1} more", lines, notices)


def alarm_line(alarm: Alarm, zone: ZoneInfo) -> str:
    return one_line(f"[{alarm.priority}] {alarm.message} ({_course(alarm, zone)})")


def _details(alarm: Alarm, zone: ZoneInfo) -> Iterator[str]:
    yield alarm.message
    if alarm.stands:
        yield alarm.advice
    yield f"Alarm {alarm.id}: {_course(alarm, zone)}."
    if alarm.comment:
        yield f"Comment: {alarm.comment}"


def _course(alarm: Alarm, zone: ZoneInfo) -> str:
    def local(time_ms: int) -> str:
        return f"{datetime.fromtimestamp(time_ms / 1000, zone):%Y-%m-%d %H:%M %Z}"

    now = alarm.state.replace("_", " ") if alarm.cleared_ms is None else f"cleared {local(alarm.cleared_ms)}"
    return f"raised {local(alarm.raised_ms)}, {now}"
