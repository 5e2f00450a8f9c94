"""A replay's results, on their way into the store and on to InfluxDB."""

import asyncio
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from station.config.root import Config
from station.errors import RunError
from station.live.clock import now_ms
from station.live.upkeep import roll_up_all
from station.live.writer import Writer
from station.monitor.engine import Assessment, Monitor
from station.store import baselines
from station.store.database import Database
from station.store.loading import load_alarms, load_records
from station.store.transients import insert_transients
from station.studies.replay import Replay


class Loader:
    def __init__(self, config: Config, writer: Writer) -> None:
        self._config, self._writer = config, writer
        self.records = self.alarms = 0
        self.unsent_because: str | None = None
        asyncio.run(roll_up_all(writer, config.timezone))

    def add(self, assessment: Assessment) -> None:
        for records in assessment.records:
            self.records += self._writer.write_now(partial(load_records, records=records, now_ms=now_ms()))
        self._writer.write_now(partial(insert_transients, transients=assessment.transients))

    def finish(self, replay: Replay) -> None:
        end_ms = int(replay.recording.samples.time_ms[-1])
        self.alarms = self._writer.write_now(lambda connection: load_alarms(connection, replay.alarms, end_ms))
        spare = Monitor(self._config, replay.recording.channels)
        self._writer.write_now(lambda connection: baselines.offer(connection, replay.monitor, spare))
        asyncio.run(self._roll_up_and_send())

    async def _roll_up_and_send(self) -> None:
        await roll_up_all(self._writer, self._config.timezone)
        if self._config.influxdb is not None:
            from station.live.forwarder import Forwarder

            with closing(Forwarder(self._config, self._config.influxdb, self._writer)) as forwarder:
                while await forwarder.send_some() and not forwarder.failure:
                    pass
                self.unsent_because = forwarder.failure.reason if forwarder.failure else None


@contextmanager
def loading(config: Config) -> Iterator[Loader]:
    with closing(Writer(Database(config.storage.path))) as writer:
        try:
            yield Loader(config, writer)
        except sqlite3.Error as error:
            raise RunError(f"{writer.database.path}: {error}. Loading the file again adds what is lacking") from None
