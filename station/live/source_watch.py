"""The `source_lost` alarm: one for each source, however many signals it carries."""

from collections.abc import Sequence

import numpy as np

from station.config.root import Config
from station.monitor.findings import AlarmKey, Finding, Latch, Wording, truth
from station.monitor.samples import Samples
from station.sources.slate import Slate


class SourceWatch:
    def __init__(self, config: Config, slates: Sequence[Slate]) -> None:
        self._slates = slates
        # A source that serves several stations is none's own.
        served = [{channel.station for channel in slate.channels} for slate in slates]
        stations = [min(names) if len(names) == 1 else None for names in served]
        self.latch = Latch(
            [
                AlarmKey(station, None, "source_lost", slate.name)
                for station, slate in zip(stations, slates, strict=True)
            ],
            [config.alarms_of(station).source_lost for station in stations],
        )

    def judge(self, samples: Samples, now: float) -> list[Finding]:
        troubles = [slate.trouble(now) for slate in self._slates]
        lost = np.array([[trouble is not None for trouble in troubles]], dtype=bool)
        tried = np.array([[bool(slate.polls or slate.failed_polls) for slate in self._slates]], dtype=bool)
        findings: list[Finding] = []
        self.latch.update(
            samples, truth(lost, tried), lambda _, index: _wording(self._slates[index], troubles[index]), findings
        )
        return findings


def _wording(slate: Slate, trouble: str | None) -> Wording:
    return Wording(
        f'"{slate.name}" gives no good reply: {trouble}.',
        f"Check the power of the device at {slate.source.url}, and the link to it. Its signals are unknown "
        "meanwhile, and it is tried again every few seconds.",
    )
