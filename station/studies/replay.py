"""The monitor, run over a recording."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from station.alarms.book import Alarm, AlarmBook
from station.config.root import Config
from station.monitor.engine import Assessment, Monitor
from station.monitor.findings import AlarmKey
from station.monitor.records import Record, iso_time, si_value
from station.monitor.surges import slow_polling
from station.sources.recorded import Recording
from station.studies.summary import Summary, drift_notes
from station.studies.valve_summary import ValveSummary

_MOST_TRANSIENTS = 20

Observer = Callable[[Assessment], None]


@dataclass(frozen=True)
class Replay:
    recording: Recording
    monitor: Monitor
    pumps: list[Record]
    valves: list[Record]
    alarms: list[Alarm]
    transients: list[Record]

    def record(self) -> Record:
        times = self.recording.samples.time_ms
        return {
            "rows": self.recording.rows,
            "start": iso_time(int(times[0])),
            "end": iso_time(int(times[-1])),
            "pumps": self.pumps,
            "valves": self.valves,
            "alarms": [alarm.record() for alarm in self.alarms],
            "transients": self.transients,
            "notes": self.recording.notes,
        }


def replay(config: Config, recording: Recording, observers: Sequence[Observer] = ()) -> Replay:
    """Each observer is shown every batch, so that a long file's records need not be held at once."""
    monitor, book, summary = Monitor(config, recording.channels, recorded=True), AlarmBook(), Summary(config)
    alarms, valves = dict[int, Alarm](), ValveSummary(config)
    transients: list[Record] = []
    for assessment in monitor.assess_all(recording.samples):
        summary.add(assessment)
        valves.add(assessment)
        transients = _widest([*transients, *(each.record() for each in assessment.transients)])
        changes = book.apply(assessment.findings)
        alarms |= {change.alarm.id: change.alarm for change in changes}
        for observe in observers:
            observe(assessment)
    pumps = [
        pump | monitor.learner_of(owner).progress(owner)
        for pump, owner in zip(summary.records(), config.pumps, strict=True)
    ]
    recording.notes.extend(drift_notes(config, pumps, list(alarms.values())))
    transients = _widest([*transients, *(each.record() for each in monitor.surges.finish())])
    usual_step = float(np.median(recording.samples.duration_ms[:10_000])) / 1000
    gauged = {channel.station for channel in recording.channels if channel.name == "discharge_pressure"}
    recording.notes.extend(
        f"{name}: {slow}."
        for name, station in config.stations.items()
        if name in gauged and (slow := slow_polling(station, usual_step))
    )
    return Replay(recording, monitor, pumps, valves.records(), list(alarms.values()), transients)


def _widest(transients: list[Record]) -> list[Record]:
    """Those in which the pressure swings most, widest first."""
    transients.sort(key=lambda each: (si_value(each, "lowest_kpa") - si_value(each, "highest_kpa"), str(each["time"])))
    return transients[:_MOST_TRANSIENTS]


class AlarmGroup(NamedTuple):
    longest: Alarm
    times: int
    hours: float
    stands: bool


def alarm_groups(result: Replay) -> list[AlarmGroup]:
    """The alarms of each kind and place, taken together."""
    end_ms, by_key = int(result.recording.samples.time_ms[-1]), dict[AlarmKey, list[Alarm]]()
    for alarm in result.alarms:
        by_key.setdefault(alarm.key, []).append(alarm)
    groups = []
    for alarms in by_key.values():
        lengths = [(alarm.cleared_ms or end_ms) - alarm.raised_ms for alarm in alarms]
        groups.append(
            AlarmGroup(alarms[lengths.index(max(lengths))], len(alarms), sum(lengths) / 3.6e6, alarms[-1].stands)
        )
    return sorted(groups, key=lambda group: group.longest.key.title)
