"""The console: each pump's live point on its curve, and the alarms."""

from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse, JSONResponse, Response

from station.monitor.records import PUMP, si_value
from station.reports.charts import dots, numbers, plotly_script
from station.reports.pump_charts import PumpCharts
from station.web.common import HubOf

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).parent / "static"


@router.get("/")
async def first_page() -> Response:
    return FileResponse(_STATIC / "index.html")


@router.get("/static/plotly.min.js")
async def plotly() -> Response:
    return FileResponse(plotly_script())


@router.get("/console/overview")
async def overview(hub: HubOf) -> Response:
    show, cards = hub.config.display, []
    for owner, pump in hub.config.pumps.items():
        record = hub.latest(PUMP, owner)
        flow, head = si_value(record, "flow_m3h"), si_value(record, "head_m")
        point = dots("Now", numbers(flow, show.flow), numbers(head, show.head), size=13)
        charts = PumpCharts(pump, show, si_value(record, "speed_rpm") / pump.model.rated_speed)
        facts = (
            f"{record['state']} · {show.flow(flow)} · {show.head(head)} · "
            f"efficiency {show.fine_percent(si_value(record, 'efficiency_pct'))} · "
            f"NPSH margin {show.head(si_value(record, 'npsh_margin_m'))}"
        )
        cards.append({"label": pump.label, "facts": facts, "figure": charts.head(point)})
    return JSONResponse({"pumps": cards, "alarms": [alarm.record() for alarm in hub.desk.listed]})
