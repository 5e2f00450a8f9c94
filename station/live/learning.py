"""Keeps the monitors' baselines in the store, and resets them on request."""

import logging
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from station.config.installed import Owner
from station.live.clock import now_ms
from station.live.hub import Hub
from station.monitor.engine import Monitor
from station.monitor.findings import Finding
from station.store import baselines

log = logging.getLogger(__name__)

SAVE_EVERY = 900.0


async def save_learning(hub: Hub) -> None:
    for cadence in hub.cadences:
        with suppress(sqlite3.Error):  # `store_failed` tells of it, and the next save makes up for it
            await hub.writer.write(partial(baselines.save, taken=baselines.snapshots(cadence.monitor)))


async def reset_baseline(
    hub: Hub, owner: Owner, reason: str, replace_with: Callable[[Monitor], None] | None = None, *, well: bool = False
) -> None:
    monitor = hub.cadence_of(owner[0]).monitor
    learner = monitor.learner_of(owner, well=well)
    before = [baselines.snapshot(learner.memory)]
    ended = learner.reset(owner)
    if replace_with is not None:
        replace_with(monitor)
    after = [baselines.snapshot(learner.memory)]

    def store(connection: sqlite3.Connection) -> None:
        baselines.save(connection, before, only={owner})
        baselines.retire(connection, learner.memory.measurement, owner, now_ms(), reason)
        baselines.save(connection, after, only={owner})

    await hub.desk.submit([Finding(now_ms(), key, "low", None) for key in ended], store)
    log.info("the baseline of %s was %s", "/".join(filter(None, owner)), reason)
