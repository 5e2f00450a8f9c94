"""The daily summary: the alarms that stand, yesterday's totals, and the repairs that would save most."""

import logging
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from apscheduler.triggers.cron import CronTrigger

from station.alarms.book import Alarm
from station.alarms.messages import alarm_line
from station.config.installed import Owner
from station.config.notifications import Route
from station.config.root import Config
from station.display import JOULES_PER_KWH
from station.live.clock import now_ms
from station.live.hub import Hub
from station.live.schedule import Schedule
from station.live.upkeep import roll_up_all
from station.monitor.records import PUMP, Record, epoch_ms
from station.store.history import daily_totals
from station.studies.summary import by_saving

log = logging.getLogger(__name__)

_REPAIRS_NAMED = 5


def schedule_summaries(hub: Hub, schedule: Schedule) -> None:
    for name, route in hub.config.notifications.items():
        if (at := route.daily_summary) is not None:
            trigger = CronTrigger(hour=at.hour, minute=at.minute, timezone=ZoneInfo(hub.config.timezone))
            schedule.at(trigger, partial(queue_summary, hub, name))


async def queue_summary(hub: Hub, name: str) -> None:
    config, route, zone = hub.config, hub.config.notifications[name], ZoneInfo(hub.config.timezone)
    day = datetime.fromtimestamp(now_ms() / 1000, zone).date() - timedelta(days=1)
    owners = [owner for owner in hub.owners(PUMP) if route.covers(owner[0])]
    try:
        await roll_up_all(hub.writer, config.timezone)
        totals = await hub.writer.read(lambda connection: list(_total_lines(connection, config, owners, day)))
    except sqlite3.Error as error:
        log.warning("the daily summary lacks its totals, since the store fails: %s", error)
        totals = ["Unknown, since the store fails."]
    standing = [each for each in hub.desk.listed if each.stands and not each.silenced]
    sections = {
        "Standing alarms": _alarm_lines(standing, route, zone) or ["None."],
        "Shelved or out of service": _alarm_lines(hub.desk.silenced, route, zone),
        f"Pumps on {day}": totals,
        "Repairs that would save most": _repair_lines(config, [hub.latest(PUMP, owner) for owner in owners]),
    }
    body = "\n\n".join("\n".join([f"{heading}:", *lines]) for heading, lines in sections.items() if lines)
    async with hub.desk.mail() as mailbag:
        mailbag.add(name, now_ms(), "summary", text=f"Daily summary for {day}\n{body}")


def _alarm_lines(alarms: Sequence[Alarm], route: Route, zone: ZoneInfo) -> list[str]:
    return [alarm_line(alarm, zone) for alarm in alarms if route.covers(alarm.key.station)]


def _total_lines(connection: sqlite3.Connection, config: Config, owners: Sequence[Owner], day: date) -> Iterator[str]:
    zone = ZoneInfo(config.timezone)
    start, end = (epoch_ms(datetime.combine(each, time(), zone)) for each in (day, day + timedelta(days=1)))
    for owner in owners:
        totals = next(daily_totals(connection, owner, start, end), {})
        yield f"{owner[0]}/{owner[1]}: {', '.join(_totals(config, totals)) or 'no data'}"


def _totals(config: Config, day: Record) -> Iterator[str]:
    if day.get("hours_run") is not None:
        yield f"{day['hours_run']:.1f} h run"
        yield f"{day['starts']:.0f} start{'' if day['starts'] == 1 else 's'}"
    if isinstance(volume := day.get("volume_m3"), float):
        yield config.display.volume(volume)
    if isinstance(energy := day.get("energy_kwh"), float):
        yield _energy(config, energy)


def _repair_lines(config: Config, pumps: Sequence[Record]) -> list[str]:
    return [
        f"{pump['station']}/{pump['pump']}: {_energy(config, wasted)} a year"
        for pump in by_saving(pumps)[:_REPAIRS_NAMED]
        if isinstance(wasted := pump["wasted_kwh_per_year"], float) and wasted >= 1
    ]


def _energy(config: Config, kwh: float) -> str:
    joules = kwh * JOULES_PER_KWH
    return config.display.energy(joules) + (f" ({config.tariff.text(joules)})" if config.tariff else "")
