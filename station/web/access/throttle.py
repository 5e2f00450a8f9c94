"""Slows whoever keeps failing."""

from collections.abc import Hashable
from typing import NamedTuple

FREE_FAILURES = 5
_FIRST_WAIT, _LONGEST_WAIT, _FORGOTTEN_AFTER = 5.0, 300.0, 3600.0
_MOST_KEYS = 10_000


class _Failures(NamedTuple):
    number: int
    last: float


class Throttle:
    """After a few failures, each further one doubles the wait. Times are in seconds."""

    def __init__(self, most_keys: int = _MOST_KEYS) -> None:
        self._failures: dict[Hashable, _Failures] = {}
        self._most_keys = most_keys

    def wait(self, key: Hashable, now: float) -> float:
        number, last = self._failures.get(key, (0, now))
        if number < FREE_FAILURES:
            return 0.0
        return max(0.0, last + min(_FIRST_WAIT * 2.0 ** min(number - FREE_FAILURES, 20), _LONGEST_WAIT) - now)

    def fail(self, key: Hashable, now: float) -> None:
        number, last = self._failures.pop(key, (0, now))
        self._failures[key] = _Failures(number + 1 if now - last < _FORGOTTEN_AFTER else 1, now)
        if len(self._failures) > self._most_keys:
            del self._failures[next(iter(self._failures))]

    def forget(self, key: Hashable) -> None:
        self._failures.pop(key, None)
