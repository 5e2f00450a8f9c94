"""Field tests: starting one, following it step by step, and the past ones."""

from functools import partial

from fastapi import APIRouter, Request
from fastapi.responses import Response

from station.monitor.records import PUMP
from station.reports.field_test import field_test_figures
from station.store.field_tests import recent_tests, tests_of
from station.web.common import HubOf, existing
from station.web.console.pages import Content, live_page
from station.web.field_test_routes import Test, Tests

router = APIRouter()

_MOST_LISTED = 50


@router.get("/tests")
async def tests_page(request: Request, hub: HubOf, tests: Tests, station: str = "", pump: str = "") -> Response:
    chosen = existing(hub, PUMP, station, pump) if station else None
    query = partial(tests_of, station=station, pump=pump) if chosen else partial(recent_tests, limit=_MOST_LISTED)

    async def fill() -> Content:
        listed = [tests.describe(each) for each in await hub.writer.read(query)]
        return {"tests": listed, "pumps": hub.owners(PUMP), "chosen": chosen}

    return await live_page(request, "tests.html", fill)


@router.get("/tests/{id}")
async def test_page(request: Request, hub: HubOf, tests: Tests, test: Test) -> Response:
    async def fill() -> Content:
        now = tests.describe(await tests.find(test.id or 0) or test)
        result = now["result"]
        figures = field_test_figures(result, {}, hub.config.display) if isinstance(result, dict) else []
        return {"test": now, "result": result, "figures": figures}

    return await live_page(request, "test.html", fill)
