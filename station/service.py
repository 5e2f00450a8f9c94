"""Wires the parts of the service together, and supervises them."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass
from typing import Any

from station.config.root import Config
from station.errors import RunError
from station.live.cadence import cadences_for
from station.live.daily_summary import schedule_summaries
from station.live.desk import Desk
from station.live.hub import Hub
from station.live.learning import SAVE_EVERY, save_learning
from station.live.notifier import notifiers_for
from station.live.schedule import Schedule
from station.live.upkeep import keep_store
from station.live.watchdog import feed_watchdog
from station.live.writer import Writer
from station.sources.polling import poll_for_ever
from station.sources.readers import open_readers
from station.sources.slate import slates_for
from station.stopping import stopping_on_signals
from station.store.database import Database
from station.web.app import create_app
from station.web.server import serving

log = logging.getLogger(__name__)


class Supervisor:
    """Runs tasks that are meant to last. If one ends, the service stops, and its manager can restart it."""

    def __init__(self, stop: asyncio.Event) -> None:
        self.stop = stop
        self.failed: str | None = None
        self._tasks: list[asyncio.Task[None]] = []

    def start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work, name=name)
        task.add_done_callback(self._ended)
        self._tasks.append(task)

    def _ended(self, task: asyncio.Task[None]) -> None:
        if not self.stop.is_set():
            log.critical("%s has stopped", task.get_name(), exc_info=None if task.cancelled() else task.exception())
            self.failed = task.get_name()
            self.stop.set()

    async def close(self) -> None:
        self.stop.set()
        # Libraries may swallow one cancellation while they clean up, so it is repeated.
        while waiting := [task for task in self._tasks if not task.done()]:
            for task in waiting:
                task.cancel()
            await asyncio.wait(waiting, timeout=0.5)


@dataclass(frozen=True)
class Service:
    url: str
    hub: Hub


@asynccontextmanager
async def running(config: Config, stop: asyncio.Event | None = None) -> AsyncIterator[Service]:
    """`stop` is set if a part dies, and leaving the context then raises RunError."""
    async with AsyncExitStack() as stack:
        writer = Writer(Database(config.storage.path))
        stack.callback(writer.close)
        desk, slates = Desk(writer, config.alarms_of(None), config.notifications), list(slates_for(config).values())
        hub = Hub(config, writer, desk, slates, cadences_for(config, slates, writer, desk))
        if config.influxdb is not None:
            from station.live.forwarder import Forwarder  # its library is large, and not everyone needs it

            hub.forwarder = stack.enter_context(closing(Forwarder(config, config.influxdb, writer)))
        hub.notifiers = notifiers_for(config, desk)
        await _take_up_alarms(hub)
        readers = await stack.enter_async_context(open_readers(slates))
        supervisor = Supervisor(stop or asyncio.Event())
        url = await stack.enter_async_context(serving(create_app(hub), config))
        stack.callback(hub.close)
        stack.push_async_callback(save_learning, hub)
        for cadence in hub.cadences:
            stack.push_async_callback(cadence.finish)
        stack.push_async_callback(supervisor.close)
        origin = asyncio.get_running_loop().time()
        for reader in readers:
            supervisor.start(f"polling of {reader.slate.name}", poll_for_ever(reader, origin))
        for cadence in hub.cadences:
            supervisor.start(f"the monitor at {cadence.interval:g} s", cadence.run(origin, hub.announce))
        _start_background_work(hub, supervisor)
        yield Service(url, hub)
    if supervisor.failed:
        raise RunError(f"{supervisor.failed} failed, so the service has stopped; the log above says why")


def _start_background_work(hub: Hub, supervisor: Supervisor) -> None:
    schedule = Schedule()
    schedule.every(hub.config.storage.upkeep_interval, lambda: keep_store(hub.config, hub.writer, hub.desk))
    schedule.every(min(SAVE_EVERY, hub.config.drift.window / 12), lambda: save_learning(hub))
    schedule_summaries(hub, schedule)
    supervisor.start("the scheduled jobs", schedule.run())
    for notifier in hub.notifiers:
        supervisor.start(f"notifying {notifier.name}", notifier.run())
    supervisor.start("the watchdog", feed_watchdog(hub.is_beating))
    if hub.forwarder is not None:
        supervisor.start("forwarding to InfluxDB", hub.forwarder.run(hub.desk))


async def _take_up_alarms(hub: Hub) -> None:
    latches = [latch for cadence in hub.cadences for latch in cadence.latches]
    standing = hub.desk.standing()
    for latch in latches:
        latch.restore(standing)
    await hub.desk.keep_only(
        {key for latch in latches for key in latch.keys if key in standing} | {each.key for each in hub.notifiers},
        forwarding=hub.forwarder is not None,
    )


async def serve(config: Config, on_ready: Callable[[Service], None]) -> None:
    """Run until SIGINT or SIGTERM."""
    with stopping_on_signals() as stop:
        async with running(config, stop) as service:
            on_ready(service)
            await stop.wait()
