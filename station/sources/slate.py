"""Where each source leaves its latest readings, and how they become a row of samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from station.config.installed import Channel
from station.config.root import Config
from station.config.sources import Source
from station.hydraulics.arrays import floats
from station.monitor.samples import Quality, Samples


class SourceError(Exception):
    """A source gave no good reply. The message is the reason, for an operator."""


@dataclass(eq=False)
class Slate:
    """One source's latest readings, in the order of its channels. Times are on the monotonic clock."""

    name: str
    source: Source
    channels: list[Channel]
    raw: list[float] = field(init=False)
    quality: list[int] = field(init=False)
    remarks: dict[int, str] = field(default_factory=dict)  # the source's own word on a channel that is not good
    read_at: float = -math.inf
    failure: str | None = None
    polls: int = 0
    failed_polls: int = 0
    missed_polls: int = 0

    def __post_init__(self) -> None:
        self._forget()

    def post(self, raw: list[float], quality: list[int], now: float) -> None:
        self.raw, self.quality, self.read_at, self.failure = raw, quality, now, None
        self.polls += 1

    def fail(self, reason: str) -> None:
        self._forget()
        self.failure = reason
        self.failed_polls += 1

    def trouble(self, now: float) -> str | None:
        """Why the source counts as lost, if it does."""
        if self.failure is None and self.polls and now - self.read_at > self.source.stale_after:
            return f"no reply for {now - self.read_at:.0f} s"
        return self.failure

    def _forget(self) -> None:
        self.raw, self.quality = [math.nan] * len(self.channels), [int(Quality.ABSENT)] * len(self.channels)


def slates_for(config: Config) -> dict[str, Slate]:
    """A slate for every source that some signal uses."""
    channels: dict[str, list[Channel]] = {}
    for channel in config.channels:
        if channel.signal.source is not None:
            channels.setdefault(channel.signal.source, []).append(channel)
    return {name: Slate(name, config.sources[name], used) for name, used in channels.items()}


class Sampler:
    """Takes the readings of some stations from their slates. A stale reading is absent."""

    def __init__(self, slates: Sequence[Slate], stations: Sequence[str]) -> None:
        wanted = set(stations)
        self.slates = [slate for slate in slates if any(channel.station in wanted for channel in slate.channels)]
        offered = [(index, channel) for index, slate in enumerate(self.slates) for channel in slate.channels]
        picked = [place for place, (_, channel) in enumerate(offered) if channel.station in wanted]
        self.channels = [offered[place][1] for place in picked]
        self._picked = np.array(picked, dtype=np.int64)
        self._slate_of = np.array([offered[place][0] for place in picked], dtype=np.int64)
        self._stale_after = floats([slate.source.stale_after for slate in self.slates])[self._slate_of]

    def sample(self, now: float, time_ms: int, duration_ms: int) -> Samples:
        raw = np.fromiter(chain.from_iterable(slate.raw for slate in self.slates), np.float64)[self._picked]
        quality = np.fromiter(chain.from_iterable(slate.quality for slate in self.slates), np.uint8)[self._picked]
        age = now - floats([slate.read_at for slate in self.slates])[self._slate_of]
        quality[age > self._stale_after] = Quality.ABSENT
        age[quality == Quality.ABSENT] = np.nan
        return Samples(np.array([time_ms]), np.array([duration_ms]), raw[None], quality[None], age[None])
