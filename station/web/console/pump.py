"""A pump: its live point on its curves, and what another speed or trim would do."""

import asyncio
from collections import deque
from typing import cast

import numpy as np
from fastapi import APIRouter, Request
from fastapi.responses import Response

from station.config.installed import CentrifugalPump, InstalledPump, ReciprocatingPump
from station.display import Display, Shown
from station.errors import InputError
from station.live.clock import now_ms
from station.monitor.records import PUMP, Record, si_value
from station.reports.charts import ABNORMAL, FAINT, INK, Figure, Trace, dots, numbers
from station.reports.piston_charts import stroke_figures
from station.reports.pump_charts import PumpCharts
from station.store.history import raw_history
from station.studies.prediction.answer import answer
from station.studies.prediction.question import Question
from station.studies.prediction.reciprocating import air_vessel_text
from station.web.common import HubOf, existing
from station.web.console.cards import cards_of
from station.web.console.pages import Content, fragment, live_page
from station.web.prediction_routes import latest_of

router = APIRouter()

_TRAIL_MS, _TRAIL_POINTS = 300_000, 150
_ON_THE_CURVE = ("low_flow", "high_flow", "dead_head", "dry_run")
_ON_NPSH = ("cavitation", "cavitation_risk")


@router.get("/pumps/{station}/{pump}")
async def pump_page(request: Request, hub: HubOf, station: str, pump: str) -> Response:
    owner, now = existing(hub, PUMP, station, pump), now_ms()
    past = await hub.writer.read(lambda store: list(raw_history(store, PUMP, owner, now - _TRAIL_MS, now)))
    trail = deque(past[:: len(past) // _TRAIL_POINTS + 1], _TRAIL_POINTS)

    async def fill() -> Content:
        (card,) = cards_of(hub, [owner])
        if not trail or trail[-1]["time"] != card.record["time"]:
            trail.append(card.record)
        kinds = {alarm.key.kind for alarm in card.alarms}
        return {
            "card": card,
            "alarms": [alarm for alarm in hub.desk.listed if alarm.key.owner == owner],
            "figures": _figures(card.pump, card.record, trail, kinds, hub.config.display),
            "progress": hub.progress(owner),
            "well_progress": card.pump.pump.well and hub.progress(owner, well=True),
        }

    return await live_page(request, "pump.html", fill)


def _point(name: str, record: Record, field: str, unit: Shown, show: Display, *, abnormal: bool = False) -> Trace:
    """Hollow where it is estimated, and square where it is in alarm."""
    estimated = isinstance(record["estimated"], list) and bool({"flow_m3h", field} & set(record["estimated"]))
    symbol = ("square" if abnormal else "circle") + ("-open" if estimated else "")
    x, y = numbers(si_value(record, "flow_m3h"), show.flow), numbers(si_value(record, field), unit)
    trace = dots(name, x, y, ABNORMAL if abnormal else INK, 13, symbol)
    trace["marker"]["line"] = {"width": 2.5 if estimated else 0}
    return trace


def _figures(
    pump: InstalledPump, record: Record, trail: deque[Record], kinds: set[str], show: Display
) -> dict[str, Figure]:
    if not isinstance(pump, CentrifugalPump):
        return stroke_figures(cast(ReciprocatingPump, pump), record, show, separating="separation" in kinds)
    charts = PumpCharts(pump, show, si_value(record, "speed_rpm") / pump.model.rated_speed)
    flows, heads = (
        np.array([si_value(each, name) for each in trail])
        for name in ("flow_at_rated_speed_m3h", "head_at_rated_speed_m")
    )
    past = dots(
        "Trail",
        numbers(flows * charts.speed_ratio, show.flow),
        numbers(heads * charts.speed_ratio**2, show.head),
        FAINT,
        4,
    )
    figures = {
        "Head": charts.head(
            past, _point("Now", record, "head_m", show.head, show, abnormal=not kinds.isdisjoint(_ON_THE_CURVE))
        ),
        "Efficiency": charts.efficiency(_point("Now", record, "efficiency_pct", show.fine_percent, show)),
        "NPSH": charts.npsh(
            _point("Available", record, "npsh_available_m", show.head, show, abnormal=not kinds.isdisjoint(_ON_NPSH))
        ),
    }
    for name in ("Efficiency", "NPSH"):
        for band in figures[name]["layout"]["shapes"]:
            band["showlegend"] = False
    return figures


@router.get("/pumps/{station}/{pump}/what-if")
async def what_if(
    request: Request, hub: HubOf, station: str, pump: str, speed: str = "100", trim: str = ""
) -> Response:
    """The pump at another speed or trim, beside the others that are running now."""
    existing(hub, PUMP, station, pump)
    show, latest = hub.config.display, latest_of(hub, station)
    installed = hub.config.pumps[station, pump]
    others = {
        name: each
        for name, each in latest.pumps.items()
        if name != pump
        and each["state"] == "running"
        and each["speed_rpm"]
        and type(hub.config.pumps[station, name]) is type(installed)
    }
    question = Question(
        [f"{station}/{name}" for name in (pump, *others)],
        [
            f"{speed or 100} {'%' if isinstance(installed, CentrifugalPump) else 'rpm'}",
            *(f"{each['speed_rpm']} rpm" for each in others.values()),
        ],
        [f"{trim} {show.diameter.symbol}", *[""] * len(others)] if trim else (),
    )
    try:
        result = await asyncio.to_thread(answer, hub.config, question, hub.learnt(), latest)
    except InputError as error:
        return fragment(request, "problem.html", {"problems": error.problems})
    predicted = next(each for each in result["pumps"] if each["pump"] == pump)
    rows = {"Now": latest.pumps[pump], "Then": predicted}
    vessels = [air_vessel_text(each, hub.config) for each in result.get("air_vessels", ()) if each["pump"] == pump]
    return fragment(
        request, "what_if.html", {"rows": rows, "result": result, "others": list(others), "vessels": vessels}
    )
