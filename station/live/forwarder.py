"""Follows the store's tables to InfluxDB. A cursor advances only once the server has answered for its lines."""

import asyncio
import logging
import sqlite3
from contextlib import suppress
from functools import partial

from station.config.root import Config
from station.config.service import InfluxDb
from station.influx.client import Answer, Client, Verdict
from station.influx.delivery import Courier, Refusal, Undelivered
from station.influx.outbox import Stream, curve_lines, streams
from station.live.background import in_background
from station.live.clock import now_ms
from station.live.desk import Desk
from station.live.writer import Writer
from station.monitor.findings import Wording
from station.store import counters

log = logging.getLogger(__name__)

_PAUSE = 1.0
_LONGEST_BACKOFF = 5.0
_CURVES_AGAIN_AFTER = 86_400.0  # so that the server's retention never removes the last copy
_REFUSED_LINES_KEPT = 10_000


class Forwarder:
    def __init__(self, config: Config, settings: InfluxDb, writer: Writer) -> None:
        self._config, self._url, self._writer = config, settings.url, writer
        self._client = Client(settings)
        self._courier = Courier(self._client.write)
        self._streams = streams(config)
        self._cursors = writer.write_now(
            lambda connection: {
                each.table: counters.read(connection, counters.sent(each.table)) for each in self._streams
            }
        )
        self._curves_due_at = 0.0
        self.failure: Answer | None = None
        self.lines_sent = 0

    def close(self) -> None:
        self._client.close()

    def backlog(self, connection: sqlite3.Connection) -> int:
        """Lines that wait. Ids of records are consecutive, which spares counting millions of them."""
        waiting = 0
        for table, cursor in self._cursors.items():
            consecutive = f"SELECT (SELECT max(id) FROM {table}) - (SELECT min(id) FROM {table} WHERE id > ?) + 1"
            query = "SELECT count(*) FROM days WHERE id > ?" if table == "days" else consecutive
            waiting += connection.execute(query, (cursor,)).fetchone()[0] or 0
        return waiting

    async def run(self, desk: Desk) -> None:
        clock, pause, failing_since = asyncio.get_running_loop().time, _PAUSE, None
        while True:
            more = await self.send_some()
            failure = self.failure
            if failure is None:
                failing_since, pause = None, _PAUSE
                await desk.report("influxdb_refused", None)
                await desk.report("influxdb_lost", None)
                await asyncio.sleep(0 if more else _PAUSE)
                continue
            failing_since = failing_since or clock()
            kind = "influxdb_refused" if failure.verdict is Verdict.MISCONFIGURED else "influxdb_lost"
            await desk.report(kind, self._wording(failure), lasted=clock() - failing_since)
            await asyncio.sleep(max(failure.retry_after or 0.0, pause))
            pause = min(2 * pause, _LONGEST_BACKOFF)

    async def send_some(self) -> bool:
        """One batch of each stream. Returns whether more is waiting, and leaves what went wrong in `failure`."""
        failure, more = None, False
        for stream in (*self._streams, None):
            try:
                more |= await (self._send(stream) if stream else self._send_curves())
            except Undelivered as error:
                failure = error.answer
                if failure.verdict is Verdict.UNAVAILABLE:
                    break
            except sqlite3.Error as error:
                failure = Answer(Verdict.UNAVAILABLE, f"the store cannot be read: {error}")
        if failure and not self.failure:
            log.warning("InfluxDB at %s: %s", self._url, failure.reason)
        elif self.failure and not failure:
            log.info("InfluxDB at %s takes writes again", self._url)
        self.failure = failure
        return more

    async def _send(self, stream: Stream) -> bool:
        limit, cursor = self._courier.batch_size, self._cursors[stream.table]
        lines, last = await self._writer.read(lambda connection: stream.after(connection, cursor, limit))
        if lines:
            await self._deliver([line for line in lines if line], (stream.table, last))
        return len(lines) == limit

    async def _send_curves(self) -> bool:
        if (now := asyncio.get_running_loop().time()) >= self._curves_due_at:
            lines, size = (
                await in_background(lambda: list(curve_lines(self._config, now_ms()))),
                self._courier.batch_size,
            )
            for start in range(0, len(lines), size):
                await self._deliver(lines[start : start + size])
            self._curves_due_at = now + _CURVES_AGAIN_AFTER
        return False

    async def _deliver(self, lines: list[str], reached: tuple[str, int] | None = None) -> None:
        refused = await in_background(partial(self._courier.deliver, lines))
        self.lines_sent += len(lines) - len(refused)
        if refused:
            log.warning("InfluxDB refused %d lines, which are set aside: %s", len(refused), refused[0][1])
        # With a full disk the cursor advances in memory alone, and a restart sends some lines twice.
        with suppress(sqlite3.Error):
            await self._writer.write(partial(_record_delivery, reached=reached, refused=refused))
        if reached:
            self._cursors[reached[0]] = reached[1]

    def _wording(self, failure: Answer) -> Wording:
        refused = failure.verdict is Verdict.MISCONFIGURED
        check = (
            "Check the token or password, and that the bucket or database exists."
            if refused
            else "Check the server and the link to it."
        )
        return Wording(
            f"{self._url} takes no writes: {failure.reason}.",
            f"{check} Records wait in the store, and are sent afterwards.",
        )


def _record_delivery(connection: sqlite3.Connection, reached: tuple[str, int] | None, refused: list[Refusal]) -> None:
    if reached:
        counters.advance(connection, counters.sent(reached[0]), reached[1])
    if refused:
        counters.add(connection, counters.REFUSED, len(refused))
        rows = ((now_ms(), *refusal) for refusal in refused)
        connection.executemany("INSERT INTO refused_lines (time, line, reason) VALUES (?, ?, ?)", rows)
        connection.execute("DELETE FROM refused_lines WHERE id <= last_insert_rowid() - ?", (_REFUSED_LINES_KEPT,))
