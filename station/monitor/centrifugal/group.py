"""All the centrifugal pumps of a monitor, from their readings to their records and findings."""

from dataclasses import dataclass

import numpy as np

from station.config.root import Config
from station.monitor.centrifugal.point import Point, PointFinder
from station.monitor.centrifugal.rules import PointRules
from station.monitor.findings import Finding, Latch
from station.monitor.inputs import Batch, Wiring
from station.monitor.instruments import Instruments
from station.monitor.pump_rules import PumpRules
from station.monitor.records import PUMP, Records
from station.monitor.site import Site, Sites
from station.monitor.states import RunTracker


@dataclass(frozen=True)
class Assessed:
    records: Records
    point: Point


class CentrifugalPumps:
    def __init__(self, config: Config, wiring: Wiring, sites: Sites, *, recorded: bool) -> None:
        self.instruments = Instruments(list(config.pumps.values()), wiring, sites)
        self.finder = PointFinder(self.instruments)
        self._runs = RunTracker(self.instruments.each(lambda pump: pump.alarms.start_delay), recorded=recorded)
        self._point_rules = PointRules(self.finder, config.display)
        self._pump_rules = PumpRules(self.instruments)

    @property
    def latches(self) -> list[Latch]:
        return [*self._point_rules.latches.values(), *self._pump_rules.latches]

    def assess(
        self, batch: Batch, site: Site, following: tuple[Batch, Site] | None, findings: list[Finding]
    ) -> Assessed:
        samples, owners = batch.samples, self.instruments.owners
        shown, readings = self.instruments.read(batch, site)
        on = np.broadcast_to(self.finder.is_on(shown), (len(samples), len(owners)))
        on_next = None if following is None else self.finder.is_on(self.instruments.read(*following)[0])
        activity = self._runs.track(on, samples.duration_ms, on_next)
        point = self.finder.find(readings, activity)
        self._point_rules.judge(samples, point, findings)
        self._pump_rules.judge(samples, shown, findings)
        values, inferred = self.finder.fields(point, shown)
        records = Records(
            PUMP, owners, samples.time_ms, samples.duration_ms, values, inferred, activity.state, activity.started
        )
        return Assessed(records, point)
