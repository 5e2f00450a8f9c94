"""A pump's or a valve's history as charts, with its gaps left open."""

import sqlite3
from datetime import datetime
from functools import partial
from itertools import pairwise
from statistics import median_low
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from station.display import Display, Shown
from station.live.clock import now_ms
from station.monitor.records import MEASUREMENTS, VALVE, Measurement, Record, epoch_ms, iso_time, si_value
from station.reports.charts import GREY, INK, Figure, axis, figure, line, numbers
from station.store.history import oldest_time, stepped_history
from station.web.common import HubOf, existing
from station.web.console.pages import Content, fragment, link

router = APIRouter()

_STEPS_S = (1, 2, 5, 10, 20, 60, 120, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86_400, 7 * 86_400)
_MOST_POINTS = 900
_SHORTEST_PERIOD_MS = 300_000
_GAP = 2.5  # times the usual step


def _panels(measurement: Measurement, show: Display) -> dict[str, tuple[Shown, dict[str, str]]]:
    if measurement is VALVE:
        return {
            "Pressure": (show.pressure, {"downstream_pressure_kpa": "Downstream", "upstream_pressure_kpa": "Upstream"}),
            "Flow": (show.flow, {"flow_m3h": "Flow"}),
            "Opening": (show.percent, {"position_pct": "Opening"}),
            "Capacity": (show.flow_coefficient, {"kv_m3h": "Measured", "expected_kv_m3h": "Rated"}),
            "Cavitation index": (show.plain, {"cavitation_index": "Cavitation index"}),
            "Power": (show.power, {"throttling_power_kw": "Lost by throttling"}),
        }
    return {
        "Flow": (show.flow, {"flow_m3h": "Flow", "theoretical_flow_m3h": "Swept"}),
        "Head": (show.head, {"head_m": "Measured", "expected_head_m": "Rated"}),
        "Efficiency": (show.fine_percent, {"efficiency_pct": "Measured", "expected_efficiency_pct": "Rated"}),
        "Drift": (
            show.points,
            {"efficiency_drift_pts": "Since the baseline", "efficiency_deviation_pts": "Less rated"},
        ),
        "Slip": (show.fine_percent, {"slip_pct": "Measured", "expected_slip_pct": "Expected"}),
        "Well": (show.head, {"suction_level_m": "Water level", "rest_level_m": "At rest"}),
        "Yield": (show.specific_capacity, {"specific_capacity_m3h_m": "Specific capacity"}),
        "NPSH": (show.head, {"npsh_available_m": "Available", "npsh_required_m": "Required"}),
        "Power": (show.power, {"electrical_power_kw": "Electrical", "shaft_power_kw": "Shaft"}),
    }


@router.get("/{kind}s/{station}/{name}/trends")
async def trends(
    request: Request,
    hub: HubOf,
    kind: Literal["pump", "valve"],
    station: str,
    name: str,
    hours: Annotated[float, Query(gt=0, le=200_000)] = 24,
    start: str = "",
    end: str = "",
) -> Response:
    measurement = MEASUREMENTS[kind]
    owner, zone = existing(hub, measurement, station, name), ZoneInfo(hub.config.timezone)
    try:
        start_ms, end_ms = (
            text and epoch_ms(datetime.fromisoformat(text).replace(tzinfo=zone)) for text in (start, end)
        )
    except (ValueError, OverflowError):
        return fragment(request, "problem.html", {"problems": ["Give the times as 2026-03-01 12:00."]})
    last = end_ms or now_ms()
    first = start_ms or last - round(hours * 3.6e6)
    if not 0 <= first < last < 2**42:
        return fragment(
            request, "problem.html", {"problems": ["The period must begin before it ends, between 1970 and 2100."]}
        )
    if not start_ms:  # a young record would be a speck at the edge of the period
        oldest = await hub.writer.read(partial(oldest_time, measurement=measurement, owner=owner))
        first = max(first, min(oldest or first, last - _SHORTEST_PERIOD_MS))
    step_s = next((each for each in _STEPS_S if (last - first) / 1000 / each <= _MOST_POINTS), _STEPS_S[-1])

    def fetch(store: sqlite3.Connection, seconds: int) -> list[Record]:
        return list(stepped_history(store, measurement, owner, first, last, 1000 * seconds))

    # What is too old for one resolution is still there in a coarser one.
    for seconds in dict.fromkeys((step_s, max(step_s, 60), max(step_s, 3600))):
        if records := await hub.writer.read(partial(fetch, seconds=seconds)):
            break
    content: Content = {
        "figures": _figures(measurement, records, (first, last), zone, hub.config.display),
        "history": link("api", "v1", f"{kind}s", station, name, "history"),
        "period": {"start": iso_time(first), "end": iso_time(last), "step": seconds, "format": "csv"},
    }
    return fragment(request, "trends.html", content)


def with_gaps(records: list[Record]) -> list[tuple[int, Record]]:
    """An empty record after each one that the next follows late, so that no line is drawn across."""
    timed = [(epoch_ms(datetime.fromisoformat(str(record["time"]))), record) for record in records]
    steps = [later - earlier for (earlier, _), (later, _) in pairwise(timed)]
    opened: list[tuple[int, Record]] = []
    for index, (time_ms, record) in enumerate(timed):
        opened.append((time_ms, record))
        if index < len(steps) and steps[index] > _GAP * median_low(steps[max(index - 4, 0) : index + 5]):
            opened.append((time_ms + 1, {}))
    return opened


def _figures(
    measurement: Measurement, records: list[Record], period: tuple[int, int], zone: ZoneInfo, show: Display
) -> dict[str, Figure]:
    def local(time_ms: int) -> str:
        return f"{datetime.fromtimestamp(time_ms / 1000, zone):%Y-%m-%d %H:%M:%S}"

    timed = with_gaps(records)
    times, figures = [local(time_ms) for time_ms, _ in timed], {}
    for title, (unit, fields) in _panels(measurement, show).items():
        traces = []
        for (field, name), (colour, dash) in zip(fields.items(), ((INK, "solid"), (GREY, "dot")), strict=False):
            values = numbers([si_value(record, field) for _, record in timed], unit)
            if known := sum(value is not None for value in values):
                mode = {"mode": "lines+markers", "marker": {"size": 3}} if known < 40 else {}
                traces.append(line(name, times, values, colour, dash, 1.5) | mode)
        if traces:
            time_axis = {"type": "date", "showgrid": False, "range": [local(each) for each in period]}
            figures[title] = figure(
                traces[::-1], time_axis, axis(title, unit, from_zero=False), showlegend=True, hovermode="x"
            )
    return figures
