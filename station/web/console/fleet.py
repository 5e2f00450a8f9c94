"""The first page: which pump needs attention, and why."""

import math
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from station.web.common import HubOf
from station.web.console.cards import cards_of, worst_first
from station.web.console.pages import Content, live_page
from station.web.console.valve import valve_rows

router = APIRouter()

_PUMPS_ON_A_PAGE = 40
_MOST_OTHER_ALARMS = 5


@router.get("/")
async def fleet_page(request: Request, hub: HubOf, page: Annotated[int, Query(ge=1)] = 1, find: str = "") -> Response:
    async def fill() -> Content:
        owners = [owner for owner in worst_first(hub) if find.casefold() in f"{owner[0]}/{owner[1]}".casefold()]
        valves = [each for each in hub.config.valves.values() if find.casefold() in each.label.casefold()]
        others = [
            alarm
            for alarm in hub.desk.listed
            if alarm.stands and (alarm.key.station, alarm.key.pump) not in hub.config.pumps
        ]
        return {
            "cards": cards_of(hub, owners[(page - 1) * _PUMPS_ON_A_PAGE : page * _PUMPS_ON_A_PAGE]),
            "valves": valve_rows(hub, valves[(page - 1) * _PUMPS_ON_A_PAGE : page * _PUMPS_ON_A_PAGE]),
            "other_alarms": others[:_MOST_OTHER_ALARMS],
            "more_alarms": max(len(others) - _MOST_OTHER_ALARMS, 0),
            "page": page,
            "pages": math.ceil(max(len(owners), len(valves)) / _PUMPS_ON_A_PAGE),
            "find": find,
            "searchable": len(hub.config.pumps) > _PUMPS_ON_A_PAGE // 2,
        }

    return await live_page(request, "fleet.html", fill)
