"""The health of the service itself."""

import asyncio
import sqlite3
from collections import Counter
from collections.abc import Iterator

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from station.alarms.book import PRIORITY_RANK
from station.live.hub import Hub
from station.store import counters
from station.web.common import HubOf
from station.web.notification_metrics import notification_metrics

router = APIRouter(tags=["service"])


class _ServiceCollector(Collector):
    def __init__(self, hub: Hub, stored: list[Metric]) -> None:
        self._hub, self._stored = hub, stored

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
        yield from (up, polls, alarms, *self._stored, *notification_metrics(hub))
        yield CounterMetricFamily("station_beats", "Rounds of the monitor", sum(each.beats for each in hub.cadences))
        busy = sum(cadence.busy_seconds for cadence in hub.cadences)
        yield CounterMetricFamily("station_beat_seconds", "Time spent assessing and storing", busy)
        yield GaugeMetricFamily("station_tasks", "Tasks in the event loop", len(asyncio.all_tasks()))


def _store_metrics(hub: Hub, connection: sqlite3.Connection) -> Iterator[Metric]:
    yield GaugeMetricFamily("station_store_bytes", "Size of the store's file", hub.writer.database.path.stat().st_size)
    yield CounterMetricFamily("station_store_lost_records", "Lost while the store failed", hub.desk.records_lost)
    if forwarder := hub.forwarder:
        refused, dropped = (counters.read(connection, name) for name in (counters.REFUSED, counters.DROPPED))
        yield GaugeMetricFamily("station_influxdb_up", "1 while it takes writes", forwarder.failure is None)
        yield GaugeMetricFamily(
            "station_influxdb_backlog", "Lines that wait in the store", forwarder.backlog(connection)
        )
        yield CounterMetricFamily("station_influxdb_sent_lines", "Lines that it has taken", forwarder.lines_sent)
        yield CounterMetricFamily("station_influxdb_refused_lines", "Lines that were set aside", refused)
        yield CounterMetricFamily("station_influxdb_dropped_records", "Deleted unsent, at the cap", dropped)


@router.get("/healthz")
async def check_health(hub: HubOf) -> Response:
    """200 while the monitor runs. A lost source is an alarm, and no reason to restart the service."""
    beating = hub.is_beating()
    return JSONResponse({"status": "ok" if beating else "stalled"}, 200 if beating else 503)


@router.get("/metrics")
async def get_metrics(hub: HubOf) -> Response:
    """Prometheus metrics."""
    registry = CollectorRegistry()
    registry.register(_ServiceCollector(hub, await hub.writer.read(lambda store: list(_store_metrics(hub, store)))))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
