"""Alarms, and what operators do with them."""

from dataclasses import asdict, dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field

from station.alarms.book import Alarm
from station.config.alarms import Priority
from station.errors import InputError
from station.live.clock import now_ms
from station.store.alarms import HISTORY_FIELDS, JOURNAL_FIELDS, alarm_history, journal
from station.tables.units import Dimension, parse_quantity
from station.web.common import HubOf, Identifier, UserOf
from station.web.listing import Listing, ListingOf, parse_time

router = APIRouter(prefix="/api/v1/alarms", tags=["alarms"])

_END_OF_TIME_MS = 2**62


class Remark(BaseModel):
    comment: Annotated[str | None, Field(max_length=2000)] = None


class Shelving(Remark):
    until: Annotated[str | None, Field(max_length=100, description="ISO 8601")] = None
    duration: Annotated[str | None, Field(max_length=100, examples=["2 h"])] = None

    def until_ms(self) -> int:
        if self.until is not None and self.duration is None:
            return parse_time("until", self.until)
        if self.duration is None or self.until is not None:
            raise InputError('give either "until", a time, or "duration", such as "2 h"')
        try:
            return now_ms() + round(1000 * parse_quantity(self.duration, Dimension.TIME).value)
        except (ValueError, OverflowError) as error:
            raise InputError(f"duration: {error}") from None


@dataclass
class Filter:
    station: str | None = None
    pump: str | None = None
    valve: str | None = None
    kind: str | None = None
    priority: Priority | None = None
    limit: Annotated[int | None, Query(ge=1, lt=2**63, description="Only so many of the newest")] = None

    def within(self, listing: Listing) -> dict[str, object]:
        start, end = listing.bounds(None)
        # After a step back of the clock, the newest alarms lie in the future.
        return asdict(self) | {"start": start, "end": end if listing.end else _END_OF_TIME_MS}


FilterOf = Annotated[Filter, Depends()]


def _comment(remark: Remark | None) -> str | None:
    return (remark.comment or None) if remark else None


def _answer(alarm_id: int, alarm: Alarm | None) -> Response:
    if alarm is None:
        raise HTTPException(404, f"there is no alarm {alarm_id}")
    return JSONResponse(alarm.record())


@router.get("")
async def list_alarms(hub: HubOf) -> Response:
    """The alarms that stand or await acknowledgement, the most urgent first and the silenced last."""
    return JSONResponse([alarm.record() for alarm in hub.desk.listed])


@router.get("/silenced")
async def list_silenced_alarms(hub: HubOf) -> Response:
    """All that are shelved or out of service, whether they stand or not."""
    return JSONResponse([alarm.record() for alarm in hub.desk.silenced])


@router.get("/history")
async def get_alarm_history(hub: HubOf, listing: ListingOf, only: FilterOf) -> Response:
    """The alarms that stood at some time in the period, newest first. By default, of all time."""
    wanted = only.within(listing)
    return listing.respond(hub, "alarms", HISTORY_FIELDS, lambda store: alarm_history(store, wanted))


@router.get("/journal")
async def get_alarm_journal(hub: HubOf, listing: ListingOf, only: FilterOf) -> Response:
    """Who did what and when, newest first. By default, of all time."""
    wanted = only.within(listing)
    return listing.respond(hub, "journal", JOURNAL_FIELDS, lambda store: journal(store, wanted))


@router.post("/{id}/acknowledge")
async def acknowledge_alarm(hub: HubOf, user: UserOf, id: Identifier, remark: Remark | None = None) -> Response:
    """Acknowledge an alarm. Doing it again while it stands changes nothing but the comment."""
    return _answer(id, await hub.desk.acknowledge(id, user, _comment(remark)))


@router.post("/{id}/shelve")
async def shelve_alarm(hub: HubOf, user: UserOf, id: Identifier, shelving: Shelving) -> Response:
    """Silence an alarm and its recurrences for up to 30 days. Doing it again sets a new end."""
    return _answer(id, await hub.desk.shelve(id, user, _comment(shelving), shelving.until_ms()))


@router.post("/{id}/unshelve")
async def unshelve_alarm(hub: HubOf, user: UserOf, id: Identifier, remark: Remark | None = None) -> Response:
    """End the shelving early. An alarm that stands is unacknowledged again."""
    return _answer(id, await hub.desk.unshelve(id, user, _comment(remark)))


@router.post("/{id}/out-of-service")
async def take_alarm_out_of_service(hub: HubOf, user: UserOf, id: Identifier, remark: Remark | None = None) -> Response:
    """Silence an alarm and its recurrences until it is returned to service."""
    return _answer(id, await hub.desk.take_out_of_service(id, user, _comment(remark)))


@router.post("/{id}/return-to-service")
async def return_alarm_to_service(hub: HubOf, user: UserOf, id: Identifier, remark: Remark | None = None) -> Response:
    """An alarm that stands is unacknowledged again."""
    return _answer(id, await hub.desk.return_to_service(id, user, _comment(remark)))
