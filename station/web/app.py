"""The web application."""

import asyncio
import sqlite3
from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse, Response
from fastapi_offline import FastAPIOffline

from station.errors import InputError, StateError
from station.live.field_tests import FieldTests
from station.live.hub import Hub
from station.web import (
    alarm_routes,
    baseline_routes,
    console,
    field_test_routes,
    health_routes,
    prediction_routes,
    record_routes,
)
from station.web.access import login
from station.web.access.doorkeeper import Doorkeeper
from station.web.access.gate import Gate
from station.web.access.schema import declare_access

ROUTERS = [
    part.router
    for part in (
        record_routes,
        alarm_routes,
        baseline_routes,
        field_test_routes,
        prediction_routes,
        health_routes,
        console,
        login,
    )
]


async def _refuse(request: Request, error: Exception) -> Response:
    return JSONResponse({"detail": str(error)}, 409 if isinstance(error, StateError) else 422)


async def _apologise(request: Request, error: Exception) -> Response:
    return JSONResponse({"detail": f"the store fails, so nothing was changed: {error}"}, 503)


def create_app(hub: Hub) -> FastAPI:
    app = FastAPIOffline(
        title="station", version=version("station"), redoc_url=None, swagger_ui_parameters={"validatorUrl": None}
    )
    app.state.hub, app.state.field_tests = hub, FieldTests(hub)
    app.state.rendering = asyncio.Lock()
    app.add_exception_handler(InputError, _refuse)
    app.add_exception_handler(sqlite3.Error, _apologise)
    for router in ROUTERS:
        app.include_router(router)
    app.state.doorkeeper = Doorkeeper(hub.config.users, hub.config.http.session_lifetime)
    app.add_middleware(Gate, http=hub.config.http, doorkeeper=app.state.doorkeeper)
    declare_access(app)
    return app
