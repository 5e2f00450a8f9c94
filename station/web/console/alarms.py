"""Alarms that need an operator, and those that are silenced. Their history comes from the API."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from station.config.alarms import KINDS
from station.web.common import HubOf
from station.web.console.pages import Content, live_page

router = APIRouter()

_MOST_SHOWN = 200


@router.get("/alarms")
async def alarms_page(request: Request, hub: HubOf) -> Response:
    async def fill() -> Content:
        active = [alarm for alarm in hub.desk.listed if alarm.state not in ("shelved", "out_of_service")]
        return {
            "alarms": active[:_MOST_SHOWN],
            "more": max(len(active) - _MOST_SHOWN, 0),
            "silenced": hub.desk.silenced[:_MOST_SHOWN],
            "stations": list(hub.config.stations),
            "kinds": KINDS,
        }

    return await live_page(request, "alarms.html", fill)
