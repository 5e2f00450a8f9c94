"""Each signal's value, age and quality, and how far InfluxDB is behind."""

import asyncio
import math
from collections.abc import Iterator

from fastapi import APIRouter, Request
from fastapi.responses import Response

from station.live.hub import Hub
from station.monitor.calibration import unit_line
from station.monitor.records import Record, finite
from station.monitor.samples import Quality
from station.monitor.signal_rules import FAULTS
from station.sources.slate import Slate
from station.web.common import HubOf
from station.web.console.pages import Content, live_page

router = APIRouter()

_MOST_SOURCES = 20


@router.get("/sources")
async def sources_page(request: Request, hub: HubOf, find: str = "") -> Response:
    async def fill() -> Content:
        now, forwarder = asyncio.get_running_loop().time(), hub.forwarder
        slates = [slate for slate in hub.slates if find.casefold() in slate.name.casefold()]
        slates.sort(key=lambda slate: slate.trouble(now) is None)
        return {
            "sources": [
                (slate, slate.trouble(now), list(_signals(hub, slate, now))) for slate in slates[:_MOST_SOURCES]
            ],
            "more": max(len(slates) - _MOST_SOURCES, 0),
            "find": find,
            "forwarder": forwarder,
            "backlog": forwarder and await hub.writer.read(forwarder.backlog),
        }

    return await live_page(request, "sources.html", fill)


def _signals(hub: Hub, slate: Slate, now: float) -> Iterator[Record]:
    for slot, channel in enumerate(slate.channels):
        cadence = hub.cadence_of(channel.station)
        batch, column = (
            cadence.latest.batch,
            cadence.monitor.wiring.column_of[channel.key],
        )
        quality, (gain, offset) = Quality(int(batch.quality[0, column])), unit_line(hub.config, channel)
        fault = FAULTS[quality].evidence if quality in FAULTS else None
        yield {
            "name": channel.label,
            "raw": finite(math.nan if quality == Quality.ABSENT else batch.samples.raw[0, column]),
            "value": finite((batch.values[0, column] - offset) / gain),
            "unit": channel.signal.unit.symbol if channel.signal.unit else "",
            "age": finite(now - slate.read_at),
            "good": quality == Quality.GOOD,
            "quality": "good"
            if quality == Quality.GOOD
            else " ".join(filter(None, (fault or "no reading", slate.remarks.get(slot)))),
        }
