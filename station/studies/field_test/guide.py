"""What to tell an engineer who is throttling a pump: whether it is steady, and where to go next."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from station.hydraulics.arrays import Array

_FEWEST_SAMPLES = 5
_WATCHED = {
    "flow_m3h": 0.01,
    "head_m": 0.005,
    "speed_rpm": 0.003,
    "electrical_power_kw": 0.01,
    "discharge_pressure_kpa": 0.005,
}
_NOISIEST = 0.05
_TARGETS = (1.2, 1.0, 0.8, 0.6, 0.45)  # of the BEP's flow
_NEAR_A_TARGET = 0.08
WATCHED_FIELDS = tuple(_WATCHED)


class Averager:
    """The last stretch of a pump's readings."""

    def __init__(self, seconds: float) -> None:
        self._span_ms, self._held_ms = 1000 * seconds, 0
        self._samples: deque[tuple[int, Array, Array]] = deque()

    def clear(self) -> None:
        self._samples.clear()
        self._held_ms = 0

    def add(self, duration_ms: int, readings: Array, watched: Array) -> None:
        self._samples.append((duration_ms, readings, watched))
        self._held_ms += duration_ms
        while len(self._samples) > _FEWEST_SAMPLES and self._held_ms - self._samples[0][0] >= self._span_ms:
            self._held_ms -= self._samples.popleft()[0]

    @property
    def filled(self) -> float:
        return min(self._held_ms / self._span_ms, len(self._samples) / _FEWEST_SAMPLES, 1.0)

    def mean(self) -> Array | None:
        """NaN for a signal that was not there throughout."""
        return np.mean([readings for _, readings, _ in self._samples], axis=0) if self._samples else None

    def is_steady(self, sizes: Mapping[str, float]) -> bool:
        """No trend between the halves and no jump, beyond the noise. `sizes` stand in for readings near zero."""
        if self.filled < 1:
            return False
        columns = np.array([watched for _, _, watched in self._samples]).T
        known = [(name, column) for name, column in zip(_WATCHED, columns, strict=True) if np.isfinite(column).any()]
        return bool(known) and all(_holds_still(column, _WATCHED[name], sizes.get(name, 0.0)) for name, column in known)


def _holds_still(values: Array, tolerance: float, usual: float) -> bool:
    size = max(abs(float(values.mean())), usual)
    # From the differences between neighbours, which a step or a ramp hardly changes.
    noise = 1.05 * float(np.median(np.abs(np.diff(values))))
    half = len(values) // 2
    trend = abs(values[:half].mean() - values[-half:].mean())
    jump = np.abs(values - np.median(values)).max()
    allowed = tolerance * size
    return bool(
        noise <= _NOISIEST * size
        and trend <= allowed + 4 * noise / np.sqrt(len(values))
        and jump <= 2 * allowed + 4 * noise
    )


def next_bep_ratio(taken: Sequence[float]) -> float | None:
    """The next flow to throttle to, below the first point's. None when there are enough."""
    reachable = [each for each in _TARGETS if each < max(taken) - _NEAR_A_TARGET]
    return next((each for each in reachable if all(abs(each - done) > _NEAR_A_TARGET for done in taken)), None)
