"""A station: its pumps on its system curve, and the advice on which to run."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from station.errors import InputError
from station.hydraulics.arrays import floats
from station.live.hub import Hub
from station.monitor.records import PUMP, STATION, Record, si_value
from station.reports.charts import FAINT, GREY, INK, Figure, axis, dots, figure, line, numbers
from station.store.transients import transients_of
from station.studies.prediction.drawing import StationCurves
from station.web.common import HubOf, existing
from station.web.console.cards import Card, cards_of
from station.web.console.pages import Content, live_page
from station.web.console.valve import valve_rows
from station.web.prediction_routes import advice_for, curves_for

router = APIRouter()

_STUDY_EVERY = 10.0
_TRANSIENTS_SHOWN = 5


@dataclass
class _Studies:
    """They take a tenth of a second, so they are renewed less often than the page."""

    due_at: float = 0.0
    running: object = None
    advice: object = None
    curves: StationCurves | None = None

    async def renew(self, hub: Hub, station: str, cards: list[Card]) -> None:
        now, running = asyncio.get_running_loop().time(), [card.record["state"] for card in cards]
        if now >= self.due_at or running != self.running:
            self.due_at, self.running = now + _STUDY_EVERY, running
            try:
                self.advice, self.curves = await advice_for(hub, station), await curves_for(hub, station)
            except InputError as error:
                self.advice, self.curves = {"action": "none", "summary": str(error), "best": None, "warnings": []}, None


@router.get("/stations/{station}")
async def station_page(request: Request, hub: HubOf, station: str) -> Response:
    owner, studies = existing(hub, STATION, station), _Studies()

    async def fill() -> Content:
        cards = cards_of(hub, [each for each in hub.owners(PUMP) if each[0] == station])
        await studies.renew(hub, station, cards)
        record = hub.latest(STATION, owner)
        transients = await hub.writer.read(lambda store: list(transients_of(store, station, limit=_TRANSIENTS_SHOWN)))
        return {
            "transients": transients,
            "pressures": _pressures(hub, transients),
            "record": record,
            "cards": cards,
            "valves": valve_rows(hub, (each for each in hub.config.valves.values() if each.station_name == station)),
            "alarms": [alarm for alarm in hub.desk.listed if alarm.key.station == station],
            "advice": studies.advice,
            "figure": studies.curves and _figure(hub, studies.curves, record, cards),
            "progress": hub.progress(owner),
        }

    return await live_page(request, "station.html", fill)


def _figure(hub: Hub, curves: StationCurves, record: Record, cards: list[Card]) -> Figure:
    show, flows = hub.config.display, numbers(curves.flow, hub.config.display.flow)
    heads = [si_value(card.record, "head_m") for card in cards if card.record["state"] in ("running", "starting")]
    in_series = hub.config.stations[str(record["station"])].arrangement == "series"
    traces = [
        line(f"System, {curves.system}", flows, numbers(curves.system_head, show.head), GREY, "dash"),
        line("Running pumps", flows, numbers(curves.pump_head, show.head)),
    ]
    if heads:
        # A throttled pump works at a higher head than the main's, so the lowest is the station's.
        head = sum(heads) if in_series else min(heads)
        traces.append(dots("Now", numbers(si_value(record, "flow_m3h"), show.flow), numbers(head, show.head), size=13))
    return figure(traces, axis("Flow", show.flow), axis("Head", show.head))


def _pressures(hub: Hub, transients: Sequence[Mapping[str, Any]]) -> Figure:
    """The newest is the darkest."""
    unit = hub.config.display.pressure
    traces = [
        line(
            each["event"],
            each["seconds"],
            numbers(1000 * floats(each["pressure_kpa"]), unit),
            FAINT if age else INK,
            width=1.5,
        )
        for age, each in enumerate(transients)
    ]
    return figure(
        traces[::-1], axis("Time from the event (s)"), axis("Pressure", unit, from_zero=False), showlegend=False
    )
