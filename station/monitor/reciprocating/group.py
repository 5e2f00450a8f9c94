"""All the piston pumps of a monitor, from their readings to their records and findings."""

import numpy as np

from station.config.installed import ReciprocatingPump
from station.config.root import Config
from station.hydraulics.arrays import floats
from station.monitor.findings import Finding, Latch
from station.monitor.inputs import Batch, Wiring
from station.monitor.instruments import Instruments
from station.monitor.pump_rules import PumpRules
from station.monitor.reciprocating.point import PistonPoint, PistonPointFinder
from station.monitor.reciprocating.rules import PistonRules
from station.monitor.records import PUMP, Records
from station.monitor.site import Site, Sites
from station.monitor.states import RunTracker
from station.monitor.trends.memory import Learner, Memory
from station.monitor.trends.spans import Spans
from station.monitor.trends.trend import Trend

_SPREADS = (0.02, 0.02)  # of slip, with the logarithms of head and of speed
_LEAST_SCATTER = 0.003
_SOUND_SLIPS = (-0.25, 0.6)  # beyond these, something other than wear is at work


class ReciprocatingPumps:
    def __init__(self, config: Config, wiring: Wiring, sites: Sites, *, recorded: bool) -> None:
        self.instruments = instruments = Instruments(config.pumps_of_kind(ReciprocatingPump), wiring, sites)
        self.finder = PistonPointFinder(instruments)
        self._runs = RunTracker(instruments.each(lambda pump: pump.alarms.start_delay), recorded=recorded)
        self._rules = PistonRules(self.finder, config.display)
        self._pump_rules = PumpRules(instruments, self.finder.nominal_flow, config.display)
        basis = floats([(pump.model.geometry.pulsation.mean, pump.model.valve_loss) for pump in instruments.pumps])
        memory = Memory("piston", instruments.owners, basis)
        self._slip = Trend(memory, "slip", Spans.of(config.drift), _SPREADS, _LEAST_SCATTER)
        self.learner = Learner(memory, [self._rules.latches["rising_slip"]], self._slip.progress)

    @property
    def latches(self) -> list[Latch]:
        return [*self._rules.latches.values(), *self._pump_rules.latches.values()]

    def assess(
        self, batch: Batch, site: Site, following: tuple[Batch, Site] | None, findings: list[Finding]
    ) -> tuple[Records, PistonPoint]:
        samples, owners, finder = batch.samples, self.instruments.owners, self.finder
        shown, readings = self.instruments.read(batch, site)
        on = np.broadcast_to(finder.is_on(shown), (len(samples), len(owners)))
        on_next = None if following is None else finder.is_on(self.instruments.read(*following)[0])
        activity = self._runs.track(on, samples.duration_ms, on_next)
        point = finder.find(readings, activity)
        sound = activity.settled & (point.slip > _SOUND_SLIPS[0]) & (point.slip < _SOUND_SLIPS[1])
        sound &= ~(point.cylinders.separation_margin <= 0) & ~(floats(point.cylinders.fields["npsh_margin_m"]) <= 0)
        head = np.where(finder.heads.known, np.maximum(point.head, 1.0), 1.0)
        drift = self._slip.follow(samples, sound, point.slip - point.expected_slip, np.log(head), np.log(point.speed))
        self._rules.judge(samples, point, drift, findings)
        self._pump_rules.judge(samples, shown, activity, findings)
        values, inferred = finder.fields(point, shown)
        values["slip_drift_pts"] = drift.size
        records = Records(
            PUMP, owners, samples.time_ms, samples.duration_ms, values, inferred, activity.state, activity.started
        )
        return records, point
