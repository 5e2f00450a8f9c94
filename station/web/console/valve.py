"""A valve: what passes through it, against what it is rated for."""

from collections.abc import Iterable

from fastapi import APIRouter, Request
from fastapi.responses import Response

from station.alarms.book import Alarm
from station.config.installed import InstalledValve
from station.config.valves import OPENINGS, Valve
from station.display import Display
from station.live.hub import Hub
from station.monitor.records import VALVE, Record, si_value
from station.reports.charts import GREY, Figure, axis, dots, figure, line, numbers
from station.web.common import HubOf, existing
from station.web.console.cards import standing_by_owner
from station.web.console.pages import Content, live_page

router = APIRouter()


def valve_rows(hub: Hub, valves: Iterable[InstalledValve]) -> list[tuple[InstalledValve, Record, list[Alarm]]]:
    standing = standing_by_owner(hub.desk.listed)
    return [(each, hub.latest(VALVE, each.owner), standing.get(each.owner, [])) for each in valves]


@router.get("/valves/{station}/{valve}")
async def valve_page(request: Request, hub: HubOf, station: str, valve: str) -> Response:
    owner, installed = existing(hub, VALVE, station, valve), hub.config.valves[station, valve]

    async def fill() -> Content:
        record = hub.latest(VALVE, owner)
        return {
            "installed": installed,
            "record": record,
            "alarms": [alarm for alarm in hub.desk.listed if alarm.key.owner == owner],
            "figure": _figure(installed.valve, record, hub.config.display),
        }

    return await live_page(request, "valve.html", fill)


def _figure(valve: Valve, record: Record, show: Display) -> Figure | None:
    if valve.characteristic is None or valve.open_kv is None:
        return None
    unit, position = show.flow_coefficient, numbers(si_value(record, "position_pct"), show.percent)
    traces = [
        line("Rated", numbers(OPENINGS, show.percent), numbers(valve.open_kv * valve.characteristic, unit), GREY),
        dots("Now", position, numbers(si_value(record, "kv_m3h"), unit), size=13),
    ]
    return figure(traces, axis("Opening", show.percent), axis("Capacity", unit))
