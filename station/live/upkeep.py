"""Periodic work on the store: roll-ups and retention."""

import logging
import sqlite3
from functools import partial

from station.config.root import Config
from station.live.clock import now_ms
from station.live.desk import Desk
from station.live.writer import Writer
from station.monitor.findings import Wording
from station.monitor.records import MEASUREMENTS
from station.store.counters import last_id
from station.store.retention import note_arrivals, prune_minutes, prune_raw
from station.store.rollups import gather, merge
from station.store.schema import raw_table

log = logging.getLogger(__name__)


async def roll_up_all(writer: Writer, timezone: str) -> None:
    for measurement in MEASUREMENTS.values():
        newest = await writer.read(partial(last_id, table=raw_table(measurement)))
        while gathered := await writer.read(partial(gather, measurement=measurement, timezone=timezone)):
            await writer.write(partial(merge, gathered=gathered))
            if gathered.up_to >= newest:  # or else it would chase the live records
                break


async def keep_store(config: Config, writer: Writer, desk: Desk) -> None:
    storage, forwarding, dropped = config.storage, config.influxdb is not None, 0
    try:
        await roll_up_all(writer, config.timezone)
        await writer.write(lambda connection: note_arrivals(connection, now_ms()))
    except sqlite3.Error as error:  # retention may still free some space
        log.warning("the roll-ups wait, since the store fails: %s", error)
    try:
        while (
            pruned := await writer.write(lambda store: prune_raw(store, storage, now_ms(), forwarding=forwarding))
        ).rows:
            dropped += pruned.unsent
        while await writer.write(lambda connection: prune_minutes(connection, storage, now_ms())):
            pass
    except sqlite3.Error as error:
        log.warning("retention waits, since the store fails: %s", error)
    wording = Wording(
        f"the store has reached storage.max_raw_size: {dropped:,} records were deleted before InfluxDB had them.",
        "Bring InfluxDB back, or raise the limit. The roll-ups of those records are kept.",
    )
    await desk.report("data_dropped", wording if dropped else None)
