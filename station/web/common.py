"""What the routes share."""

from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request

from station.config.installed import Owner
from station.errors import nearest_hint
from station.live.hub import Hub
from station.monitor.records import Measurement


async def _hub(request: Request) -> Hub:
    hub: Hub = request.app.state.hub
    return hub


HubOf = Annotated[Hub, Depends(_hub)]


def existing(hub: Hub, measurement: Measurement, station: str, name: str | None = None) -> Owner:
    if not hub.knows(measurement, (station, name)):
        label = "/".join(filter(None, (station, name)))
        labels = ["/".join(filter(None, owner)) for owner in hub.owners(measurement)]
        raise HTTPException(404, f'no {measurement.name} is named "{label}"; {nearest_hint(label, labels)}')
    return station, name


async def _user(request: Request) -> str | None:
    return getattr(request.state, "user", None)


UserOf = Annotated[str | None, Depends(_user)]
Identifier = Annotated[int, Path(ge=0, lt=2**63)]
