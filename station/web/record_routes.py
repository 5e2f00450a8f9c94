"""The latest records, and their history."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import JSONResponse, Response

from station.config.installed import Owner
from station.live.hub import Hub
from station.monitor.records import PUMP, STATION, VALVE, Measurement, Record
from station.store.history import Statistic, daily_totals, raw_history, stepped_history
from station.store.rollups import DAY_FIELDS
from station.store.transients import TRANSIENT_FIELDS, transients_of
from station.tables.units import Dimension, parse_quantity
from station.web.common import HubOf, existing
from station.web.listing import Listing, ListingOf

router = APIRouter(prefix="/api/v1", tags=["records"])

_LONGEST_STEP = 366 * 86_400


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
class Resolution:
    step: Annotated[str | None, Query(description="Such as 60, 5min or 1h; raw records if absent")] = None
    statistic: Annotated[Statistic, Query(description="Of each step")] = "mean"


def _history(hub: Hub, measurement: Measurement, owner: Owner, listing: Listing, resolution: Resolution) -> Response:
    start, end = listing.bounds()
    step = _parse_step(resolution.step) if resolution.step else None

    def records(connection: sqlite3.Connection) -> Iterator[Record]:
        if step is None:
            return raw_history(connection, measurement, owner, start, end)
        return stepped_history(connection, measurement, owner, start, end, step, resolution.statistic)

    return listing.respond(hub, "history", measurement.columns, records)


@router.get("/pumps")
async def list_pumps(hub: HubOf) -> Response:
    """The latest record of every pump."""
    return JSONResponse(hub.all_latest(PUMP))


@router.get("/pumps/{station}/{pump}")
async def get_pump(hub: HubOf, station: str, pump: str) -> Response:
    """The latest record of one pump."""
    return JSONResponse(hub.latest(PUMP, existing(hub, PUMP, station, pump)))


@router.get("/pumps/{station}/{pump}/history")
async def get_pump_history(
    hub: HubOf, station: str, pump: str, listing: ListingOf, resolution: Annotated[Resolution, Depends()]
) -> Response:
    """A pump's records, oldest first."""
    return _history(hub, PUMP, existing(hub, PUMP, station, pump), listing, resolution)


@router.get("/pumps/{station}/{pump}/days")
async def get_pump_days(hub: HubOf, station: str, pump: str, listing: ListingOf) -> Response:
    """A pump's daily totals; all of them unless a start is given."""
    owner, bounds = existing(hub, PUMP, station, pump), listing.bounds(usual_ms=None)
    columns = ("time", "station", "pump", *DAY_FIELDS)
    return listing.respond(hub, "days", columns, lambda connection: daily_totals(connection, owner, *bounds))


@router.get("/stations")
async def list_stations(hub: HubOf) -> Response:
    """The latest record of every station."""
    return JSONResponse(hub.all_latest(STATION))


@router.get("/stations/{station}")
async def get_station(hub: HubOf, station: str) -> Response:
    """The latest record of one station."""
    return JSONResponse(hub.latest(STATION, existing(hub, STATION, station)))


@router.get("/stations/{station}/history")
async def get_station_history(
    hub: HubOf, station: str, listing: ListingOf, resolution: Annotated[Resolution, Depends()]
) -> Response:
    """A station's records, oldest first."""
    return _history(hub, STATION, existing(hub, STATION, station), listing, resolution)


@router.get("/stations/{station}/transients")
async def get_transients(hub: HubOf, station: str, listing: ListingOf) -> Response:
    """The main's pressure around each start, stop and surge, newest first. By default, of the last 30 days."""
    existing(hub, STATION, station)
    bounds = listing.bounds(usual_ms=30 * 86_400_000)
    return listing.respond(hub, "transients", TRANSIENT_FIELDS, lambda store: transients_of(store, station, *bounds))


@router.get("/valves")
async def list_valves(hub: HubOf) -> Response:
    """The latest record of every valve."""
    return JSONResponse(hub.all_latest(VALVE))


@router.get("/valves/{station}/{valve}")
async def get_valve(hub: HubOf, station: str, valve: str) -> Response:
    """The latest record of one valve."""
    return JSONResponse(hub.latest(VALVE, existing(hub, VALVE, station, valve)))


@router.get("/valves/{station}/{valve}/history")
async def get_valve_history(
    hub: HubOf, station: str, valve: str, listing: ListingOf, resolution: Annotated[Resolution, Depends()]
) -> Response:
    """A valve's records, oldest first."""
    return _history(hub, VALVE, existing(hub, VALVE, station, valve), listing, resolution)
