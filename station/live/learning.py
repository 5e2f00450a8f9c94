"""Keeps the monitors' baselines in the store, and resets them on request."""

import logging
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from station.live.clock import now_ms
from station.live.hub import Hub
from station.monitor.engine import Monitor
from station.monitor.findings import Finding
from station.monitor.inputs import Owner
from station.store import baselines

log = logging.getLogger(__name__)

SAVE_EVERY = 900.0


async def save_learning(hub: Hub) -> None:
    for cadence in hub.cadences:
        with suppress(sqlite3.Error):  # `store_failed` tells of it, and the next save makes up for it
            await hub.writer.write(partial(baselines.save, taken=baselines.snapshots(cadence.monitor)))


async def reset_baseline(
    hub: Hub, owner: Owner, reason: str, replace_with: Callable[[Monitor], None] | None = None
) -> None:
    monitor = hub.cadence_of(owner[0]).monitor
    before = baselines.snapshots(monitor)
    ended = monitor.diagnosis.reset(owner)
    if replace_with is not None:
        replace_with(monitor)
    after = baselines.snapshots(monitor)

    def store(connection: sqlite3.Connection) -> None:
        baselines.save(connection, before, only={owner})
        baselines.retire(connection, "station" if owner[1] is None else "pump", owner, now_ms(), reason)
        baselines.save(connection, after, only={owner})

    await hub.desk.submit([Finding(now_ms(), key, "low", None) for key in ended], store)
    log.info("the baseline of %s was %s", "/".join(filter(None, owner)), reason)
