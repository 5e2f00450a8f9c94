"""The monitor, which live polling and recorded files share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from station.config.root import Channel, Config
from station.monitor.centrifugal.group import CentrifugalPumps
from station.monitor.centrifugal.point import Point
from station.monitor.findings import Finding, Latch
from station.monitor.inputs import Batch, Wiring
from station.monitor.records import Records
from station.monitor.samples import Quality, Samples
from station.monitor.signal_rules import SignalRules
from station.monitor.site import Sites
from station.monitor.states import Activity
from station.monitor.totals import station_records
from station.monitor.trends.memory import Memory

# Batches of about this many readings keep the working arrays in the processor's cache.
_READINGS_IN_A_BATCH = 200_000


@dataclass(frozen=True)
class Assessment:
    batch: Batch
    pumps: Records
    stations: Records
    point: Point
    findings: list[Finding]

    @property
    def activity(self) -> Activity:
        return self.point.activity

    @property
    def records(self) -> tuple[Records, ...]:
        return self.pumps, self.stations


class Monitor:
    """`channels` names the columns of the samples. A signal that is not among them, nor a constant, is lacking."""

    def __init__(self, config: Config, channels: Sequence[Channel], *, recorded: bool = False) -> None:
        self.wiring = Wiring(config, channels, recorded=recorded)
        self._sites = Sites(config, self.wiring)
        self.centrifugal = CentrifugalPumps(config, self.wiring, self._sites, recorded=recorded)
        self.diagnosis = self.centrifugal.diagnosis
        self._signals = SignalRules(config, self.wiring)

    @property
    def latches(self) -> list[Latch]:
        return [*self.centrifugal.latches, self._signals.latch]

    @property
    def memories(self) -> tuple[Memory, ...]:
        return self.diagnosis.pump_memory, self.diagnosis.station_memory

    def blank(self, time_ms: int) -> Assessment:
        """What is known before any reading. It lasts no time, so it moves no delay and no total."""
        shape = (1, len(self.wiring.channels))
        absent = np.full(shape, Quality.ABSENT, dtype=np.uint8)
        return self.assess(Samples(np.array([time_ms]), np.array([0]), np.full(shape, np.nan), absent))

    def assess(self, samples: Samples, following: Samples | None = None) -> Assessment:
        """`following` is a file's next row, which tells whether this batch's last row ends a run."""
        findings: list[Finding] = []
        batch = read = self.wiring.batch(samples)
        site = self._sites.read(batch)
        ahead = None
        if following:
            next_batch = self.wiring.batch(following[:1])
            ahead = next_batch, self._sites.read(next_batch)
        pumps = self.centrifugal.assess(batch, site, ahead, findings)
        activity = pumps.point.activity
        batch = pumps.batch
        self._signals.judge(batch, activity.resting, findings)
        site = site if batch is read else self._sites.read(batch)
        stations = station_records(self._sites, site, pumps.records, self.centrifugal.instruments.grouping)
        findings.sort(key=lambda finding: finding.time_ms)
        return Assessment(batch, pumps.records, stations, pumps.point, findings)

    def assess_all(self, samples: Samples, rows_in_a_batch: int | None = None) -> Iterator[Assessment]:
        size = rows_in_a_batch or max(_READINGS_IN_A_BATCH // max(samples.raw.shape[1], 1), 1)
        for start in range(0, len(samples), size):
            yield self.assess(samples[start : start + size], samples[start + size : start + size + 1])
