"""The web application."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from station.live.hub import Hub
from station.web import alarm_routes, baseline_routes, console, health_routes, prediction_routes, record_routes


def create_app(hub: Hub) -> FastAPI:
    app = FastAPIOffline(
        title="station", version=version("station"), redoc_url=None, swagger_ui_parameters={"validatorUrl": None}
    )
    app.state.hub = hub
    for routes in (record_routes, alarm_routes, baseline_routes, prediction_routes, health_routes, console):
        app.include_router(routes.router)
    return app
