"""Baselines, and what repairs would save."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse, Response

from station.config.installed import Owner
from station.live.hub import Hub
from station.live.learning import reset_baseline
from station.monitor.records import PUMP, STATION
from station.studies.summary import by_saving
from station.web.common import HubOf, existing

router = APIRouter(prefix="/api/v1", tags=["baselines"])


def _progress(hub: Hub, owner: Owner, *, well: bool = False) -> Response:
    return JSONResponse(hub.progress(owner, well=well))


def _with_well(hub: Hub, station: str, pump: str) -> Owner:
    owner = existing(hub, PUMP, station, pump)
    if hub.config.pumps[station, pump].pump.well is None:
        raise HTTPException(404, f"{station}/{pump} has no well")
    return owner


@router.get("/repairs")
async def list_repairs(hub: HubOf) -> Response:
    """The pumps whose drift is known, with the one whose repair would save most first."""
    return JSONResponse(by_saving(hub.all_latest(PUMP)))


@router.get("/pumps/{station}/{pump}/baseline")
async def get_pump_baseline(hub: HubOf, station: str, pump: str) -> Response:
    """How much of the baseline, and of the recent hours after it, has been gathered."""
    return _progress(hub, existing(hub, PUMP, station, pump))


@router.post("/pumps/{station}/{pump}/baseline/reset")
async def reset_pump_baseline(hub: HubOf, station: str, pump: str) -> Response:
    """After an overhaul: learn the pump anew. Its drift is unknown until that is done."""
    await reset_baseline(hub, owner := existing(hub, PUMP, station, pump), "reset")
    return _progress(hub, owner)


@router.get("/pumps/{station}/{pump}/well/baseline")
async def get_well_baseline(hub: HubOf, station: str, pump: str) -> Response:
    """The same for the pump's well."""
    return _progress(hub, _with_well(hub, station, pump), well=True)


@router.post("/pumps/{station}/{pump}/well/baseline/reset")
async def reset_well_baseline(hub: HubOf, station: str, pump: str) -> Response:
    """After the well was cleaned: learn it anew. The pump's own baseline stays."""
    await reset_baseline(hub, owner := _with_well(hub, station, pump), "reset for its well", well=True)
    return _progress(hub, owner, well=True)


@router.get("/stations/{station}/baseline")
async def get_station_baseline(hub: HubOf, station: str) -> Response:
    """How much of the system curve's baseline has been gathered."""
    return _progress(hub, existing(hub, STATION, station))


@router.post("/stations/{station}/baseline/reset")
async def reset_station_baseline(hub: HubOf, station: str) -> Response:
    """After work on the main: learn the system curve anew."""
    await reset_baseline(hub, owner := existing(hub, STATION, station), "reset")
    return _progress(hub, owner)
