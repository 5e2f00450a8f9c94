"""All the centrifugal pumps of a monitor, from their readings to their records and findings."""

from dataclasses import dataclass, replace

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.root import Config
from station.monitor.centrifugal.frozen import FrozenWatch
from station.monitor.centrifugal.point import Point, PointFinder
from station.monitor.centrifugal.rules import PointRules
from station.monitor.findings import Finding, Latch
from station.monitor.inputs import Batch, Wiring
from station.monitor.instruments import Instruments, choose
from station.monitor.pump_rules import PumpRules
from station.monitor.records import PUMP, Records
from station.monitor.samples import Quality
from station.monitor.site import Site, Sites
from station.monitor.states import RunTracker
from station.monitor.trends.diagnosis import Diagnosis
from station.monitor.uncertainty import Uncertainty
from station.monitor.wells import Wells


@dataclass(frozen=True)
class Assessed:
    batch: Batch  # less the readings that proved to be frozen
    records: Records
    point: Point


class CentrifugalPumps:
    def __init__(self, config: Config, wiring: Wiring, sites: Sites, *, recorded: bool) -> None:
        self._sites = sites
        self.instruments = Instruments(config.pumps_of_kind(CentrifugalPump), wiring, sites)
        self.finder = PointFinder(self.instruments)
        self.uncertainty = Uncertainty(self.instruments, self.finder.heads)
        self.diagnosis = Diagnosis(config, self.finder)
        self.under_test, self.may_dead_head = np.zeros((2, len(self.instruments.pumps)), dtype=bool)
        self._runs = RunTracker(self.instruments.each(lambda pump: pump.alarms.start_delay), recorded=recorded)
        self.wells = Wells(config, self.finder)
        self._frozen = FrozenWatch(self.finder, wiring)
        self._point_rules = PointRules(self.finder, config.display)
        self._pump_rules = PumpRules(self.instruments, self.finder.curves.nominal_flow, config.display)

    @property
    def latches(self) -> list[Latch]:
        return [
            latch
            for part in (self._point_rules, self._pump_rules, self.diagnosis, self.wells)
            for latch in part.latches.values()
        ]

    def assess(
        self, batch: Batch, site: Site, following: tuple[Batch, Site] | None, findings: list[Finding]
    ) -> Assessed:
        samples, owners = batch.samples, self.instruments.owners
        shown, readings = self.instruments.read(batch, site)
        on = np.broadcast_to(self.finder.is_on(shown), (len(samples), len(owners)))
        on_next = None if following is None else self.finder.is_on(self.instruments.read(*following)[0])
        activity = self._runs.track(on, samples.duration_ms, on_next)
        point = self.finder.find(readings, activity)
        stuck = self._frozen.find(batch, point)
        if stuck.channels.any():
            batch = batch.without(stuck.channels, Quality.FROZEN)
            site = replace(self._sites.read(batch), others_flow=site.others_flow, others_on=site.others_on)
            shown, readings = self.instruments.read(batch, site)
            point = self.finder.find(readings, activity)
        trends = self.diagnosis.follow(samples, point, stuck.pumps | self.under_test, findings)
        self._point_rules.judge(samples, point, trends.clogged, self.under_test, self.may_dead_head, findings)
        self._pump_rules.judge(samples, shown, activity, findings)
        values, inferred = self.finder.fields(point, shown)
        efficiency = self.uncertainty.efficiency(readings, point.flow, point.head, point.efficiency)
        efficiency = choose(
            self.finder.flows.efficiency_by_temperature,
            lambda: point.efficiency * self.uncertainty.thermal_share(readings, point.head, point.thermal),
            np.where(point.metered, efficiency, np.nan),
        )
        margin = self.uncertainty.npsh_margin(readings, point.flow, point.rated.npshr)
        of_wells, wells_inferred = self.wells.assess(samples, point, findings)
        inferred |= wells_inferred
        values |= (
            trends.values
            | of_wells
            | {
                "efficiency_uncertainty_pts": efficiency,
                "npsh_margin_uncertainty_m": np.where(
                    point.metered & np.isfinite(point.npsh_available), margin, np.nan
                ),
            }
        )
        records = Records(
            PUMP, owners, samples.time_ms, samples.duration_ms, values, inferred, activity.state, activity.started
        )
        return Assessed(batch, records, point)
