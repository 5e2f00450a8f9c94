"""All the valves of a monitor, from their readings to their records and findings."""

import numpy as np

from station.config.root import Config
from station.config.stations import WHOLE_STATION
from station.monitor.findings import Finding, Latch
from station.monitor.inputs import Batch, Wiring
from station.monitor.records import VALVE, Records
from station.monitor.site import Site, Sites
from station.monitor.valves.passage import PassageFinder
from station.monitor.valves.rules import ValveRules


class Valves:
    def __init__(self, config: Config, wiring: Wiring, sites: Sites) -> None:
        valves = list(config.valves.values())
        self.finder = PassageFinder(valves, wiring, config.price_per_joule)
        self._rules, self._grouping = ValveRules(self.finder, config.display), sites.grouping_of(valves)
        # Whose flow each valve carries, as a column of the pumps and the stations side by side.
        carriers = {(name, WHOLE_STATION): len(config.pumps) + column for column, name in enumerate(config.stations)}
        carriers |= {owner: column for column, owner in enumerate(config.pumps)}
        self._carriers = np.array([carriers[each.station_name, each.valve.flow_of or WHOLE_STATION] for each in valves])

    @property
    def latches(self) -> list[Latch]:
        return list(self._rules.latches.values())

    def assess(self, batch: Batch, site: Site, pumps: Records, stations: Records, findings: list[Finding]) -> Records:
        samples, owners = batch.samples, [each.owner for each in self.finder.valves]
        flows = np.hstack([each.si("flow_m3h") for each in (pumps, stations)])
        inferred = np.hstack([each.is_inferred("flow_m3h") for each in (pumps, stations)])
        passage = self.finder.find(
            batch, site.for_each(self._grouping), flows[:, self._carriers], inferred[:, self._carriers]
        )
        self._rules.judge(samples, passage, findings)
        stateless = np.zeros((len(samples), len(owners)), dtype=np.int8)
        return Records(VALVE, owners, samples.time_ms, samples.duration_ms, passage.values, passage.inferred, stateless)
