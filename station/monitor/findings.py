"""Conditions become findings here, after their delay and with their deadband."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from station.config.alarms import Priority, Rule
from station.config.installed import InstalledPump
from station.hydraulics.arrays import Array, Mask, Values, floats
from station.monitor.samples import Samples
from station.monitor.series import Stopwatch, fill_forward, shifted


class AlarmKey(NamedTuple):
    """What an alarm is about. `item` tells apart several of one kind: a signal's or a source's name."""

    station: str | None
    pump: str | None
    kind: str
    item: str | None = None
    valve: str | None = None

    @property
    def owner(self) -> tuple[str | None, str | None]:
        return self.station, self.pump or self.valve

    @property
    def place(self) -> str:
        return "/".join(part for part in self.owner if part is not None)

    @property
    def title(self) -> str:
        return f"{self.place} {self.kind.replace('_', ' ')}".strip()


class Wording(NamedTuple):
    evidence: str
    advice: str


@dataclass(frozen=True)
class Finding:
    """An alarm's condition has begun, with its wording, or has ended, without."""

    time_ms: int
    key: AlarmKey
    priority: Priority
    wording: Wording | None


Describe = Callable[[int, int], Wording]


def cell(values: Values | Mask, row: int, column: int) -> float:
    """One element of an array that may be broadcast along time."""
    table = np.atleast_2d(values)
    return float(table[row if table.shape[0] > 1 else 0, column if table.shape[1] > 1 else 0])


def truth(condition: Mask, known: Mask | bool = True) -> Array:
    """A yes-or-no condition as an excess."""
    return floats(np.where(known, np.where(condition, np.inf, -np.inf), np.nan))


def both(first: Array, second: Array) -> Array:
    """The excess of two conditions together. One that is known to fail settles it, even if the other is unknown."""
    least = np.fmin(first, second)
    return floats(np.where(least <= 0, least, np.minimum(first, second)))


class Latch:
    """One kind of alarm, for many subjects.

    An excess above zero raises it after the delay, and one below minus the deadband clears it. An unknown excess
    changes nothing, so an alarm never clears because its data vanished.
    """

    def __init__(self, keys: Sequence[AlarmKey], rules: Sequence[Rule]) -> None:
        self.keys = list(keys)
        self._rules = list(rules)
        self._disabled = np.array([not rule.enabled for rule in rules], dtype=bool)
        self._delay_ms = np.round(floats([rule.delay for rule in rules]) * 1000)
        self._clear_ms = np.round(floats([rule.seconds_to_clear for rule in rules]) * 1000)
        self.limit = self.setting("limit")
        self.deadband = self.setting("deadband")
        self._beyond, self._within = Stopwatch(len(keys)), Stopwatch(len(keys))
        self.standing = np.zeros(len(keys), dtype=bool)

    def setting(self, name: str) -> Array:
        return floats([getattr(rule, name, 0.0) for rule in self._rules])

    def stated(self, name: str, otherwise: Values) -> Array:
        """A setting where the user gave it, for equipment that its usual default does not suit."""
        return floats(np.where([name in rule.model_fields_set for rule in self._rules], self.setting(name), otherwise))

    def restore(self, standing: Collection[AlarmKey]) -> None:
        self.standing = np.array([key in standing for key in self.keys], dtype=bool)

    def release(self, owner: tuple[str, str | None]) -> list[AlarmKey]:
        """End an owner's alarms from outside. Returns their keys."""
        own = np.array([key.owner == owner for key in self.keys], dtype=bool)
        self.standing = self.standing & ~own
        return [key for key, is_own in zip(self.keys, own, strict=True) if is_own]

    def met(self, excess: Array) -> Mask:
        """Where the condition holds now, delay or not. A disabled alarm explains nothing."""
        return np.asarray((excess > 0) & ~self._disabled, dtype=bool)

    def update(
        self, samples: Samples, excess: Array, describe: Describe, findings: list[Finding], rest: Mask | bool = False
    ) -> Mask:
        """Add what begins and ends to `findings`, and return where the alarm stands. `rest` clears it at once."""
        resting = rest | self._disabled
        beyond = (excess > 0) & ~resting
        if not (self.standing.any() or beyond.any() or self._beyond.elapsed_ms.any()):
            return self.standing[None]
        shape = (len(samples), len(self.keys))
        beyond, excess = np.broadcast_to(beyond, shape), np.broadcast_to(excess, shape)
        within = excess <= -self.deadband
        held_ms = self._beyond.run(beyond, (excess <= 0) | resting, samples.duration_ms)
        calm_ms = self._within.run(within, excess > -self.deadband, samples.duration_ms)
        change = np.where(beyond & (held_ms >= self._delay_ms), 1.0, np.nan)
        change[(within & (calm_ms >= self._clear_ms)) | resting] = 0.0
        before = floats(self.standing)
        standing = fill_forward(change, before)
        for row, column in np.argwhere(standing != shifted(standing, before)).tolist():
            wording = describe(row, column) if standing[row, column] else None
            findings.append(
                Finding(int(samples.time_ms[row]), self.keys[column], self._rules[column].priority, wording)
            )
        self.standing = standing[-1] == 1
        return np.asarray(standing == 1, dtype=bool)


def pump_latch(pumps: Sequence[InstalledPump], kind: str, item: str | None = None) -> Latch:
    keys = [AlarmKey(pump.station_name, pump.name, kind, item) for pump in pumps]
    return Latch(keys, [pump.alarms.rule(kind) for pump in pumps])


class Verdict(NamedTuple):
    """Where an alarm's condition is met now, and where the alarm stands."""

    met: Mask
    standing: Mask


@dataclass(frozen=True)
class Judge:
    """Updates latches for one batch. A cause pauses the alarms that it explains, and ends them once it stands."""

    samples: Samples
    findings: list[Finding]
    judged: Mask | bool = True
    resting: Mask | bool = False

    def __call__(self, latch: Latch, excess: Array, describe: Describe, *causes: Verdict) -> Verdict:
        judged, rest = self.judged, self.resting
        for met, standing in causes:
            judged, rest = judged & ~met, rest | standing
        excess = np.where(judged, excess, np.nan)
        return Verdict(latch.met(excess), latch.update(self.samples, excess, describe, self.findings, rest))
