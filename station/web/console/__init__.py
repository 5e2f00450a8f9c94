"""The operator's console: pages made on the server, and kept current by server-sent events."""

from fastapi import APIRouter

from station.web.console import alarms, assets, field_tests, fleet, pump, sources, station, trends, valve

router = APIRouter(include_in_schema=False)
for part in (assets, fleet, station, pump, valve, trends, alarms, field_tests, sources):
    router.include_router(part.router)
