"""The health of the service itself."""

import asyncio
from collections import Counter
from collections.abc import Iterator

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from station.alarms.book import PRIORITY_RANK
from station.live.hub import Hub
from station.web.common import HubOf

router = APIRouter(tags=["service"])


class _ServiceCollector(Collector):
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def collect(self) -> Iterator[Metric]:
        hub, now = self._hub, asyncio.get_running_loop().time()
        up = GaugeMetricFamily("station_source_up", "1 while a source gives good replies", labels=["source"])
        polls = CounterMetricFamily("station_polls", "Polls, by how they ended", labels=["source", "result"])
        for slate in hub.slates:
            up.add_metric([slate.name], bool(slate.polls) and slate.trouble(now) is None)
            for result, count in (
                ("good", slate.polls),
                ("failed", slate.failed_polls),
                ("missed", slate.missed_polls),
            ):
                polls.add_metric([slate.name, result], count)
        alarms = GaugeMetricFamily("station_alarms_standing", "Alarms that stand", labels=["priority"])
        standing = Counter(alarm.priority for alarm in hub.desk.listed if alarm.stands)
        for priority in PRIORITY_RANK:
            alarms.add_metric([priority], standing[priority])
        yield from (up, polls, alarms)
        yield CounterMetricFamily("station_beats", "Rounds of the monitor", sum(each.beats for each in hub.cadences))
        busy = sum(cadence.busy_seconds for cadence in hub.cadences)
        yield CounterMetricFamily("station_beat_seconds", "Time spent assessing and storing", busy)
        yield GaugeMetricFamily("station_tasks", "Tasks in the event loop", len(asyncio.all_tasks()))


@router.get("/healthz")
async def check_health(hub: HubOf) -> Response:
    """200 while the monitor runs. A lost source is an alarm, and no reason to restart the service."""
    beating = hub.is_beating()
    return JSONResponse({"status": "ok" if beating else "stalled"}, 200 if beating else 503)


@router.get("/metrics")
async def get_metrics(hub: HubOf) -> Response:
    """Prometheus metrics."""
    registry = CollectorRegistry()
    registry.register(_ServiceCollector(hub))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
