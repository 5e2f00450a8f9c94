"""The latest records, and their history."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import JSONResponse, Response, StreamingResponse

from station.live.clock import now_ms
from station.live.hub import Hub
from station.monitor.inputs import Owner
from station.monitor.records import PUMP, STATION, Measurement, Record, epoch_ms
from station.store.database import reading
from station.store.history import raw_history, stepped_history
from station.tables.units import Dimension, parse_quantity
from station.web.common import HubOf, existing, json_list

router = APIRouter(prefix="/api/v1", tags=["records"])

_USUAL_PERIOD_MS = 3_600_000
_LONGEST_STEP = 366 * 86_400


def parse_time(name: str, text: str) -> int:
    """ISO 8601, in UTC unless it names a zone. A "+" that was not escaped arrives as a space."""
    for reading_ in (text, "+".join(text.rsplit(" ", 1))):
        try:
            moment = datetime.fromisoformat(reading_)
        except ValueError:
            continue
        return epoch_ms(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    raise HTTPException(422, f"{name}: expected a time such as 2026-03-01T12:00:00Z")


def _parse_step(text: str) -> int:
    try:
        seconds = (
            float(text)
            if text.replace(".", "", 1).isdecimal()
            else parse_quantity(_minutes(text), Dimension.TIME).value
        )
    except ValueError as error:
        raise HTTPException(422, f"step: {error}") from None
    if not 0.001 <= seconds <= _LONGEST_STEP:
        raise HTTPException(422, "step: expected between 1 ms and a year")
    return round(seconds * 1000)


def _minutes(text: str) -> str:
    """Grafana and InfluxDB write five minutes as 5m."""
    return f"{text}in" if text.endswith("m") else text


@dataclass
class Period:
    start: Annotated[str | None, Query(description="ISO 8601; by default an hour before the end")] = None
    end: Annotated[str | None, Query(description="ISO 8601, included; by default now")] = None
    step: Annotated[str | None, Query(description="Such as 60, 5min or 1h; raw records if absent")] = None

    def bounds(self) -> tuple[int, int]:
        """From the first millisecond up to, and without, the second."""
        end = parse_time("end", self.end) if self.end else now_ms()
        start = parse_time("start", self.start) if self.start else end - _USUAL_PERIOD_MS
        if start > end and self.end:
            raise HTTPException(422, "start: it is after the end")
        return start, end + 1


def _history(hub: Hub, measurement: Measurement, owner: Owner, period: Period) -> Response:
    start, end = period.bounds()
    step = _parse_step(period.step) if period.step else None

    def records() -> Iterator[Record]:
        with reading(hub.writer.database.path) as connection:
            if step is None:
                yield from raw_history(connection, measurement, owner, start, end)
            else:
                yield from stepped_history(connection, measurement, owner, start, end, step)

    return StreamingResponse(json_list(records()), media_type="application/json")


@router.get("/pumps")
async def list_pumps(hub: HubOf) -> Response:
    """The latest record of every pump."""
    return JSONResponse(hub.all_latest(PUMP))


@router.get("/pumps/{station}/{pump}")
async def get_pump(hub: HubOf, station: str, pump: str) -> Response:
    """The latest record of one pump."""
    return JSONResponse(hub.latest(PUMP, existing(hub, PUMP, station, pump)))


@router.get("/pumps/{station}/{pump}/history")
async def get_pump_history(hub: HubOf, station: str, pump: str, period: Annotated[Period, Depends()]) -> Response:
    """A pump's records, oldest first."""
    return _history(hub, PUMP, existing(hub, PUMP, station, pump), period)


@router.get("/stations")
async def list_stations(hub: HubOf) -> Response:
    """The latest record of every station."""
    return JSONResponse(hub.all_latest(STATION))


@router.get("/stations/{station}")
async def get_station(hub: HubOf, station: str) -> Response:
    """The latest record of one station."""
    return JSONResponse(hub.latest(STATION, existing(hub, STATION, station)))


@router.get("/stations/{station}/history")
async def get_station_history(hub: HubOf, station: str, period: Annotated[Period, Depends()]) -> Response:
    """A station's records, oldest first."""
    return _history(hub, STATION, existing(hub, STATION, station), period)
