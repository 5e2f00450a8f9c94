"""Alarms, and what operators do with them."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field

from station.web.common import HubOf

router = APIRouter(prefix="/api/v1/alarms", tags=["alarms"])

AlarmId = Annotated[int, Path(ge=0, lt=2**63)]


class Remark(BaseModel):
    comment: Annotated[str | None, Field(max_length=2000)] = None


@router.get("")
async def list_alarms(hub: HubOf) -> Response:
    """The alarms that stand or await acknowledgement, the most urgent first."""
    return JSONResponse([alarm.record() for alarm in hub.desk.listed])


@router.post("/{id}/acknowledge")
async def acknowledge_alarm(hub: HubOf, id: AlarmId, remark: Remark | None = None) -> Response:
    """Acknowledge an alarm. Doing it again changes nothing but the comment."""
    alarm = await hub.desk.acknowledge(id, None, remark.comment if remark else None)
    if alarm is None:
        raise HTTPException(404, f"there is no alarm {id}")
    return JSONResponse(alarm.record())
