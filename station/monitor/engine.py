"""The monitor, which live polling and recorded files share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from station.config.installed import Channel, Owner, ReciprocatingPump
from station.config.root import Config
from station.monitor.centrifugal.group import CentrifugalPumps
from station.monitor.centrifugal.point import Point
from station.monitor.findings import Finding
from station.monitor.inputs import Batch, Wiring
from station.monitor.kinds import Merger, beside
from station.monitor.limit_rules import LimitRules
from station.monitor.reciprocating.group import ReciprocatingPumps
from station.monitor.records import Records
from station.monitor.samples import Quality, Samples
from station.monitor.signal_rules import SignalRules
from station.monitor.site import Sites
from station.monitor.states import Activity
from station.monitor.surges import Surges, Transient
from station.monitor.totals import station_records
from station.monitor.trends.memory import Learner
from station.monitor.valves.group import Valves

# Batches of about this many readings keep the working arrays in the processor's cache.
_READINGS_IN_A_BATCH = 200_000


@dataclass(frozen=True)
class Assessment:
    batch: Batch
    pumps: Records
    stations: Records
    valves: Records | None
    activity: Activity
    point: Point  # of the centrifugal pumps alone
    findings: list[Finding]
    transients: list[Transient]

    @property
    def records(self) -> tuple[Records, ...]:
        return self.pumps, self.stations, *([self.valves] if self.valves else [])


class Monitor:
    """`channels` names the columns of the samples. A signal that is not among them, nor a constant, is lacking."""

    def __init__(self, config: Config, channels: Sequence[Channel], *, recorded: bool = False) -> None:
        self.wiring = wiring = Wiring(config, channels, recorded=recorded)
        self._sites = sites = Sites(config, wiring)
        self._grouping = sites.grouping_of(list(config.pumps.values()))
        self.centrifugal = CentrifugalPumps(config, wiring, sites, recorded=recorded)
        self.diagnosis = self.centrifugal.diagnosis
        self.valves = Valves(config, wiring, sites) if config.valves else None
        self._signals, self._limits = SignalRules(config, wiring), LimitRules(config, wiring)
        self.surges = Surges(config, self._grouping, recorded=recorded)
        self.learners = [*self.diagnosis.learners, self.centrifugal.wells.learner]
        self.latches = [*self.centrifugal.latches, self._signals.latch, self._limits.latch, self.surges.latch]
        self.latches += self.valves.latches if self.valves else []
        self.reciprocating = None
        if config.pumps_of_kind(ReciprocatingPump):
            self.reciprocating = ReciprocatingPumps(config, wiring, sites, recorded=recorded)
            kinds = self.centrifugal.instruments.owners, self.reciprocating.instruments.owners
            self._merger = Merger(list(config.pumps), kinds)
            self.learners.append(self.reciprocating.learner)
            self.latches += self.reciprocating.latches

    def learner_of(self, owner: Owner, *, well: bool = False) -> Learner:
        """What keeps the baseline of a station, of a pump, or of a pump's well."""
        if well:
            return self.centrifugal.wells.learner
        return next(each for each in self.learners if owner in each.memory.column_of)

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
        if self.reciprocating is None:
            assessed = self.centrifugal.assess(batch, site, ahead, findings)
            pumps, activity = assessed.records, assessed.point.activity
        else:
            pistons, piston_point = self.reciprocating.assess(batch, site, ahead, findings)
            shared = beside(site, pistons, piston_point.activity, self.reciprocating.instruments.grouping)
            assessed = self.centrifugal.assess(batch, shared, ahead, findings)
            pumps = self._merger.records(assessed.records, pistons)
            activity = self._merger.activity(assessed.point.activity, piston_point.activity)
        batch = assessed.batch
        self._signals.judge(batch, activity.resting, findings)
        self._limits.judge(batch, activity.resting, findings)
        site = site if batch is read else self._sites.read(batch)
        stations = station_records(self._sites, site, pumps, self._grouping)
        valves = self.valves.assess(batch, site, pumps, stations, findings) if self.valves else None
        transients = self.surges.follow(samples, stations.si("discharge_pressure_kpa"), pumps, activity, findings)
        findings.sort(key=lambda finding: finding.time_ms)
        return Assessment(batch, pumps, stations, valves, activity, assessed.point, findings, transients)

    def assess_all(self, samples: Samples, rows_in_a_batch: int | None = None) -> Iterator[Assessment]:
        size = rows_in_a_batch or max(_READINGS_IN_A_BATCH // max(samples.raw.shape[1], 1), 1)
        for start in range(0, len(samples), size):
            yield self.assess(samples[start : start + size], samples[start + size : start + size + 1])
