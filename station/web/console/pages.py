"""A page is a template and a function that fills it. The same address streams its renewals to an EventSource."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from datetime import datetime
from functools import cache
from pathlib import Path
from urllib.parse import quote

from fastapi import Request
from fastapi.responses import HTMLResponse, Response, StreamingResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from station.alarms.book import Alarm
from station.live.clock import now_ms
from station.live.hub import Hub
from station.monitor.records import epoch_ms, si_value
from station.reports.page import local_time

Content = dict[str, object]
Fill = Callable[[], Awaitable[Content]]

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.4, 1.5
_PAUSE_OVER_WORK = 3


def link(*parts: object) -> str:
    return "".join(f"/{quote(str(part), safe='')}" for part in parts if part is not None)


def _evidence(alarm: Alarm) -> str:
    text = alarm.message.removeprefix(f"{alarm.key.title}: ")
    return text if "_" in text.partition(" ")[0] else text[:1].upper() + text[1:]


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.globals.update(link=link, si=si_value, evidence=_evidence)
    return templates


def render(request: Request, template: str, content: Content) -> str:
    hub: Hub = request.app.state.hub
    zone = hub.config.timezone

    def when(moment: int | str) -> str:
        return local_time(moment if isinstance(moment, int) else epoch_ms(datetime.fromisoformat(moment)), zone)

    common = {
        "show": hub.config.display,
        "currency": hub.config.tariff and hub.config.tariff.currency,
        "when": when,
        "zone": zone,
        "now": now_ms(),
        "user": getattr(request.state, "user", None),
        "operator": getattr(request.state, "role", "operator") == "operator",
        "waiting": [alarm for alarm in hub.desk.listed if alarm.state in ("unacknowledged", "returned")],
    }
    return _templates().get_template(template).render(common | content)


def fragment(request: Request, template: str, content: Content) -> Response:
    return HTMLResponse(render(request, template, content), headers={"Cache-Control": "no-store"})


async def live_page(request: Request, template: str, fill: Fill) -> Response:
    if "text/event-stream" not in request.headers.get("accept", ""):
        return fragment(request, template, await fill())
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(_renewals(request, template, fill), media_type="text/event-stream", headers=headers)


async def _renewals(request: Request, template: str, fill: Fill) -> AsyncIterator[str]:
    """The next one is made only when the last has been sent, so a slow browser skips some and holds up nothing."""
    hub: Hub = request.app.state.hub
    clock, allowed = asyncio.get_running_loop().time, getattr(request.state, "still_allowed", lambda: True)
    yield "retry: 2000\n\n"
    while allowed() and not hub.closing:
        content = await fill()
        # Streams take turns, and each rests after its own, so that all of them together leave the monitor its time.
        async with request.app.state.rendering:
            began = clock()
            html = render(request, template, content)
            await asyncio.sleep(min(_PAUSE_OVER_WORK * (clock() - began), _LONGEST_PAUSE))
        # A stalled monitor must not look live.
        yield f"data: {json.dumps(html)}\n\n" if hub.is_beating() else ": stalled\n\n"
        await asyncio.sleep(_SHORTEST_PAUSE)
        with suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_PAUSE - _SHORTEST_PAUSE):
                await hub.next_news()
