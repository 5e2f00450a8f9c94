"""Predictions, advice on which pumps to run, and the pressures in the network."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import JSONResponse, Response

from station.errors import InputError
from station.live.hub import Hub
from station.monitor.records import PUMP, STATION
from station.studies.mains.pressures import Criteria, limits_with
from station.studies.mains.supply import check_station
from station.studies.prediction.advice import advise
from station.studies.prediction.answer import answer
from station.studies.prediction.drawing import StationCurves, station_curves
from station.studies.prediction.network import network_of
from station.studies.prediction.question import CurveSource, Question, SystemSource
from station.studies.prediction.results import Result
from station.studies.prediction.surroundings import Latest
from station.web.common import HubOf, existing

router = APIRouter(prefix="/api/v1", tags=["predictions"])

Flow = Annotated[str | None, Query(description="The total flow, such as 150 m3/h")]
Level = Annotated[str | None, Query(description="Such as 3.5 m; by default as at present")]
Limit = Annotated[str | None, Query(description="Such as 25 m or 40 psi; by default as configured")]


@dataclass
class Options:
    pump: Annotated[list[str] | None, Query(description="The pumps that run; with none, the best are chosen")] = None
    speed: Annotated[list[str] | None, Query(description="In rpm, % or Hz; one for all, or one for each")] = None
    impeller: Annotated[list[str] | None, Query(description="A diameter; one for all, or one for each")] = None
    flow: Flow = None
    suction_level: Level = None
    delivery_level: Level = None
    static_head: Level = None
    system: SystemSource | None = None
    curves: CurveSource = "rated"
    best: bool = False
    time: Annotated[str | None, Query(description="In the network's run, as 07:30 or 31 h; by default now")] = None

    def question(self, station: str) -> Question:
        pumps = [f"{station}/{name.removeprefix(f'{station}/')}" for name in self.pump or ()] or [station]
        levels = (self.suction_level, self.delivery_level, self.static_head)
        speed, impeller = self.speed or (), self.impeller or ()
        return Question(pumps, speed, impeller, self.flow, *levels, self.system, self.curves, self.best, self.time)


def latest_of(hub: Hub, station: str) -> Latest:
    pumps = {name: hub.latest(PUMP, (station, name)) for name in hub.config.stations[station].pumps}
    return Latest(hub.latest(STATION, (station, None)), pumps)


async def advice_for(hub: Hub, station: str, flow: str | None = None) -> Result:
    """The service's state is read on the event loop, and the work is done off it."""
    faulty = {key.pump for key in hub.desk.standing() if key.station == station and key.kind == "pump_fault"}
    return await asyncio.to_thread(
        advise, hub.config, station, latest_of(hub, station), hub.learnt(), flow, set(filter(None, faulty))
    )


async def curves_for(hub: Hub, station: str) -> StationCurves | None:
    return await asyncio.to_thread(station_curves, hub.config, station, latest_of(hub, station), hub.learnt())


@router.get("/stations/{station}/prediction")
async def get_prediction(hub: HubOf, station: str, options: Annotated[Options, Depends()]) -> Response:
    """The duty point under other conditions, as from `station predict`, at the present levels."""
    existing(hub, STATION, station)
    try:
        question = options.question(station)
        return JSONResponse(
            await asyncio.to_thread(answer, hub.config, question, hub.learnt(), latest_of(hub, station))
        )
    except InputError as error:
        raise HTTPException(422, str(error)) from None


@router.get("/stations/{station}/network")
async def get_network(
    hub: HubOf,
    station: str,
    options: Annotated[Options, Depends()],
    min_pressure: Limit = None,
    max_static_pressure: Limit = None,
    all_nodes: Annotated[bool, Query(description="Judge the nodes without demand too")] = False,
) -> Response:
    """The pressure at every node, as from `station network`: at the present flow, unless a duty is described."""
    existing(hub, STATION, station)
    try:
        criteria = Criteria(limits_with(network_of(hub.config, station), min_pressure, max_static_pressure), all_nodes)
        question, latest = options.question(station), latest_of(hub, station)
        return JSONResponse(
            await asyncio.to_thread(check_station, hub.config, question, hub.learnt(), latest, criteria)
        )
    except InputError as error:
        raise HTTPException(422, str(error)) from None


@router.get("/stations/{station}/advice")
async def get_advice(hub: HubOf, station: str, flow: Flow = None) -> Response:
    """The pumps and speeds of least energy for the present flow, beside those that run, with the saving."""
    existing(hub, STATION, station)
    try:
        return JSONResponse(await advice_for(hub, station, flow))
    except InputError as error:
        raise HTTPException(422, str(error)) from None
