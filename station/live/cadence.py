"""The live loop: on each beat, sample the sources, assess, commit, and only then show."""

import asyncio
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from station.config.root import Config
from station.live.clock import now_ms
from station.live.desk import Desk
from station.live.source_watch import SourceWatch
from station.live.writer import Writer
from station.monitor.engine import Assessment, Monitor
from station.monitor.findings import Latch
from station.sources.polling import beats_since
from station.sources.slate import Sampler, Slate
from station.store.baselines import take_up
from station.store.records import insert_records, newest_time, series_ids, unused_time
from station.store.transients import insert_transients

_USUAL_INTERVAL = 1.0
_LONGEST_WAIT_FOR_POLLS, _PAUSE_FOR_POLLS = 2.0, 0.04
_LONGEST_HICCUP = 5.0  # a longer stall is a gap, which counts towards no delay and no total


class Cadence:
    """The stations whose quickest source has one interval. They are assessed together, as one row of arrays."""

    def __init__(
        self, config: Config, interval: float, slates: Sequence[Slate], watch: SourceWatch, writer: Writer, desk: Desk
    ) -> None:
        self.config, self.interval = config, interval
        self._sampler = Sampler(slates, list(config.stations))
        self._on_the_beat = [slate for slate in self._sampler.slates if slate.source.interval <= interval]
        self.monitor = Monitor(config, self._sampler.channels)
        self._watch, self._desk, self._writer = watch, desk, writer
        writer.write_now(lambda connection: take_up(connection, self.monitor, now_ms()))
        self.monitor.diagnosis.blocks.end_soon()  # so that what was learnt before is judged at once
        self.latest: Assessment = self.monitor.blank(now_ms())
        self._series = writer.write_now(
            lambda connection: [series_ids(connection, each.measurement, each.owners) for each in self.latest.records]
        )
        self._newest_ms = writer.write_now(newest_time)
        self.followers: list[Callable[[], None]] = []
        self.beats = 0
        self.busy_seconds = 0.0
        self.last_beat_at: float | None = None

    @property
    def latches(self) -> list[Latch]:
        return [*self.monitor.latches, self._watch.latch]

    async def run(self, origin: float, announce: Callable[[], None]) -> None:
        clock = asyncio.get_running_loop().time
        beat = -1
        while True:
            await asyncio.sleep(origin + (beat + 1) * self.interval - clock())
            previous, beat = beat, max(beats_since(origin, self.interval, clock()), beat + 1)
            await self._wait_for_polls(origin + beat * self.interval)
            began = clock()
            covered = (beat - previous) * self.interval
            await self._step(began, covered if covered <= _LONGEST_HICCUP else self.interval)
            for follow in (*self.followers, announce):
                follow()
            self.beats += 1
            self.last_beat_at = clock()
            self.busy_seconds += self.last_beat_at - began

    async def _wait_for_polls(self, due: float) -> None:
        """Until every sound source has answered this beat. A slow one is waited for only while others still come."""
        clock, patience = asyncio.get_running_loop().time, min(self.interval / 2, _LONGEST_WAIT_FOR_POLLS)
        waiting, pause = self._on_the_beat, min(patience / 4, _PAUSE_FOR_POLLS)
        while True:
            await asyncio.sleep(pause)
            before, waiting = waiting, [each for each in waiting if each.read_at < due - pause and each.failure is None]
            if not waiting or clock() - due > patience * (1 if len(waiting) == len(before) else 1.7):
                return

    async def finish(self) -> None:
        """Keep the transients that were still being recorded."""
        with suppress(sqlite3.Error):
            await self._writer.write(partial(insert_transients, transients=self.monitor.surges.finish()))

    async def _step(self, now: float, duration: float) -> None:
        if (time_ms := now_ms()) <= self._newest_ms:
            with suppress(sqlite3.Error):
                time_ms = await self._writer.read(partial(unused_time, time_ms=time_ms))
        self._newest_ms = max(self._newest_ms, time_ms)
        samples = self._sampler.sample(now, time_ms, round(duration * 1000))
        assessment = self.monitor.assess(samples)

        batches = assessment.records

        def store(connection: sqlite3.Connection) -> None:
            for records, series in zip(batches, self._series, strict=True):
                insert_records(connection, records, series)
            insert_transients(connection, assessment.transients)

        await self._desk.submit(
            [*assessment.findings, *self._watch.judge(samples, now)], store, sum(map(len, self._series))
        )
        self.latest = assessment


def cadences_for(config: Config, slates: Sequence[Slate], writer: Writer, desk: Desk) -> list[Cadence]:
    quickest: dict[str, float] = {}
    for slate in slates:
        for channel in slate.channels:
            quickest[channel.station] = min(slate.source.interval, quickest.get(channel.station, float("inf")))
    stations_at: dict[float, list[str]] = {}
    for name in config.stations:
        stations_at.setdefault(quickest.get(name, _USUAL_INTERVAL), []).append(name)
    cadences = []
    for interval, names in stations_at.items():
        watched = [slate for slate in slates if quickest[slate.channels[0].station] == interval]
        cadences.append(Cadence(config.only(names), interval, slates, SourceWatch(config, watched), writer, desk))
    return cadences
