"""The monitor, run over a recording."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from station.alarms.book import Alarm, AlarmBook
from station.config.root import Config
from station.monitor.engine import Assessment, Monitor
from station.monitor.records import Record, iso_time
from station.sources.recorded import Recording
from station.studies.summary import Summary, drift_notes

Observer = Callable[[Assessment], None]


@dataclass(frozen=True)
class Replay:
    recording: Recording
    monitor: Monitor
    pumps: list[Record]
    alarms: list[Alarm]

    def record(self) -> Record:
        times = self.recording.samples.time_ms
        return {
            "rows": self.recording.rows,
            "start": iso_time(int(times[0])),
            "end": iso_time(int(times[-1])),
            "pumps": self.pumps,
            "alarms": [alarm.record() for alarm in self.alarms],
            "notes": self.recording.notes,
        }


def replay(config: Config, recording: Recording, observers: Sequence[Observer] = ()) -> Replay:
    """Each observer is shown every batch, so that a long file's records need not be held at once."""
    monitor, book, summary = Monitor(config, recording.channels, recorded=True), AlarmBook(), Summary(config)
    alarms: dict[int, Alarm] = {}
    for assessment in monitor.assess_all(recording.samples):
        summary.add(assessment)
        changes = book.apply(assessment.findings)
        alarms |= {change.alarm.id: change.alarm for change in changes}
        for observe in observers:
            observe(assessment)
    pumps = [
        pump | monitor.diagnosis.progress(owner) for pump, owner in zip(summary.records(), config.pumps, strict=True)
    ]
    recording.notes.extend(drift_notes(config, pumps, list(alarms.values())))
    return Replay(recording, monitor, pumps, list(alarms.values()))
