"""Field tests: guided ones, uploaded sheets, and their reports."""

import asyncio
from functools import partial
from pathlib import Path as FilePath
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import BaseModel, ConfigDict, Field

from station.config.values import Interval
from station.errors import InputError
from station.live.clock import now_ms
from station.live.field_tests import FieldTests
from station.monitor.records import PUMP
from station.reports.field_test import field_test_report
from station.store.field_tests import StoredTest, tests_of
from station.studies.field_test.sheet import Sheet, read_sheet
from station.web.common import HubOf, Identifier, UserOf, existing
from station.web.listing import parse_time

router = APIRouter(prefix="/api/v1", tags=["field tests"])

Duration = Annotated[
    Interval | None, Field(json_schema_extra={"type": "string", "anyOf": [{"type": "string"}]}, examples=["30 s"])
]
Text = Annotated[str, Field(max_length=100)]


class Limits(BaseModel):
    model_config = ConfigDict(extra="forbid")
    time_limit: Duration = None
    averaging: Duration = None


class Taking(BaseModel):
    model_config = ConfigDict(extra="forbid")
    readings: dict[Text, Text | float] = Field(default_factory=dict, examples=[{"discharge_pressure": "5.2 bar"}])
    force: bool = False


async def _tests(request: Request) -> FieldTests:
    tests: FieldTests = request.app.state.field_tests
    return tests


Tests = Annotated[FieldTests, Depends(_tests)]
Number = Annotated[int, Path(ge=1)]


async def _test(tests: Tests, id: Identifier) -> StoredTest:
    if (test := await tests.find(id)) is None:
        raise HTTPException(404, f"there is no test {id}")
    return test


Test = Annotated[StoredTest, Depends(_test)]


@router.get("/pumps/{station}/{pump}/tests")
async def list_tests(hub: HubOf, tests: Tests, station: str, pump: str) -> Response:
    """A pump's tests, the newest first."""
    existing(hub, PUMP, station, pump)
    return JSONResponse(
        [tests.describe(each) for each in await hub.writer.read(partial(tests_of, station=station, pump=pump))]
    )


@router.post("/pumps/{station}/{pump}/tests", status_code=201)
async def start_test(
    hub: HubOf, tests: Tests, user: UserOf, station: str, pump: str, limits: Limits | None = None
) -> Response:
    """Start a guided test. The pump's off-BEP and system alarms rest until it ends, or until its time limit."""
    existing(hub, PUMP, station, pump)
    usual, limits = hub.config.field_test, limits or Limits()
    test = await tests.start(
        station, pump, limits.time_limit or usual.time_limit, limits.averaging or usual.averaging, user
    )
    return JSONResponse(tests.describe(test), 201)


def _sheet_from(content: bytes) -> Sheet:
    with TemporaryDirectory() as folder:
        path = FilePath(folder) / "sheet"
        path.write_bytes(content)
        try:
            return read_sheet(path)
        except InputError as error:
            raise InputError(*(problem.replace(str(path), "sheet") for problem in error.problems)) from None


_FILE_BODY = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
}


@router.post("/pumps/{station}/{pump}/tests/sheet", status_code=201, openapi_extra=_FILE_BODY)
async def upload_sheet(
    request: Request,
    hub: HubOf,
    tests: Tests,
    user: UserOf,
    station: str,
    pump: str,
    date: Annotated[str | None, Query(description="When the test was made; by default now")] = None,
) -> Response:
    """Judge and store a CSV or xlsx file of readings, sent as the request's body."""
    existing(hub, PUMP, station, pump)
    time_ms = parse_time("date", date) if date else now_ms()
    sheet = await asyncio.to_thread(_sheet_from, await request.body())
    return JSONResponse(tests.describe(await tests.add_sheet(station, pump, sheet, time_ms, user)), 201)


@router.get("/tests/{id}")
async def get_test(tests: Tests, test: Test) -> Response:
    """A test with its result so far. An open one also says whether the readings are steady, and what to do next."""
    return JSONResponse(tests.describe(test))


@router.post("/tests/{id}/points", dependencies=[Depends(_test)])
async def take_point(tests: Tests, id: Identifier, taking: Taking | None = None) -> Response:
    """Average the steady readings into a point. `readings` adds or replaces some with ones read by hand."""
    taking = taking or Taking()
    return JSONResponse(tests.describe(await tests.take_point(id, None, taking.readings, force=taking.force)))


@router.put("/tests/{id}/points/{number}", dependencies=[Depends(_test)])
async def retake_point(tests: Tests, id: Identifier, number: Number, taking: Taking | None = None) -> Response:
    """Take a point again. Points are numbered from 1."""
    taking = taking or Taking()
    return JSONResponse(tests.describe(await tests.take_point(id, number, taking.readings, force=taking.force)))


@router.delete("/tests/{id}/points/{number}", dependencies=[Depends(_test)])
async def drop_point(tests: Tests, id: Identifier, number: Number) -> Response:
    """Remove a point."""
    return JSONResponse(tests.describe(await tests.drop_point(id, number)))


@router.post("/tests/{id}/extend", dependencies=[Depends(_test)])
async def extend_test(hub: HubOf, tests: Tests, id: Identifier, limits: Limits | None = None) -> Response:
    """Start the time limit anew."""
    return JSONResponse(
        tests.describe(await tests.extend(id, (limits and limits.time_limit) or hub.config.field_test.time_limit))
    )


@router.post("/tests/{id}/finish", dependencies=[Depends(_test)])
async def finish_test(tests: Tests, id: Identifier) -> Response:
    """End the test, and keep its result."""
    return JSONResponse(tests.describe(await tests.close(id, keep=True)))


@router.post("/tests/{id}/cancel", dependencies=[Depends(_test)])
async def cancel_test(tests: Tests, id: Identifier) -> Response:
    """End the test without a result."""
    return JSONResponse(tests.describe(await tests.close(id, keep=False)))


@router.post("/tests/{id}/adopt")
async def adopt_test(tests: Tests, test: Test) -> Response:
    """Make a finished test the pump's baseline for drift."""
    await tests.adopt(test)
    return JSONResponse(tests.describe(test))


@router.get("/tests/{id}/report", response_class=HTMLResponse)
async def get_report(hub: HubOf, test: Test) -> Response:
    """The report, with the pump's other tests laid over it."""
    if test.result is None:
        raise HTTPException(409, "the test has no points yet")
    others = await hub.writer.read(partial(tests_of, station=test.station, pump=test.pump))
    return HTMLResponse(await asyncio.to_thread(field_test_report, test, others, hub.config))
