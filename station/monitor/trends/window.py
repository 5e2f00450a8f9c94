"""Means over the last so many hours that counted, however long the pauses between them were."""

from collections.abc import Mapping, Sequence

import numpy as np

from station.hydraulics.arrays import Array, Mask, floats, ratio
from station.monitor.trends.memory import Memory, running_totals

_MOST_SLOTS_IN_A_BLOCK = 100


class Window:
    """Running totals, with a copy at each slot's boundary. A window starts on one, so it may be a slot too long."""

    def __init__(self, memory: Memory, name: str, span_ms: float, slots: int, quantities: Sequence[str]) -> None:
        self._slots, self._slot_ms, self._quantities = slots, span_ms / slots, list(quantities)
        # Weights are counted in slots, so that what is stored stays valid when the span is set anew.
        self._totals = memory.array(f"{name}.totals", 1 + len(quantities))
        self._copies = memory.array(f"{name}.copies", slots + 1, 1 + len(quantities))

    def advance(self, weight_ms: Array, values: Mapping[str, Array]) -> tuple[dict[str, Array], Mask]:
        """Each block's means, and whether the window is full. A block with an unknown value does not count."""
        stacked = np.stack(np.broadcast_arrays(*(values[name] for name in self._quantities)), axis=-1)
        counts = np.isfinite(stacked).all(axis=-1) & (weight_ms > 0)
        # Rounded to a power of two, so that the sums are exact.
        weight = np.where(
            counts, np.ceil(np.minimum(weight_ms / self._slot_ms, _MOST_SLOTS_IN_A_BLOCK) * 2**20) / 2**20, 0.0
        )
        added = np.concatenate(
            [weight[..., None], np.where(counts[..., None], stacked, 0.0) * weight[..., None]], axis=-1
        )
        totals = running_totals(self._totals, added)
        candidates = np.concatenate([self._copies.transpose(1, 0, 2), totals])
        columns = np.arange(weight.shape[1])
        first = np.floor(totals[0, :, 0])
        passed = (np.floor(totals[1:, :, 0]) - first).astype(np.int64)
        # For each boundary, the last row of `candidates` that is not past it.
        latest = np.zeros((passed.max(initial=0) + self._slots + 2, len(columns)), dtype=np.int64)
        latest[: self._slots + 1] = np.arange(self._slots + 1)[:, None]
        boundary = (np.ceil(totals[..., 0]) - first).astype(np.int64) + self._slots
        np.maximum.at(latest, (boundary, columns), self._slots + 1 + np.arange(len(totals))[:, None])
        np.maximum.accumulate(latest, axis=0, out=latest)
        inside = totals[1:] - candidates[latest[passed, columns], columns]
        kept = latest[passed[-1] + np.arange(self._slots + 1)[:, None], columns]
        self._totals[:], self._copies[:] = totals[-1], candidates[kept, columns].transpose(1, 0, 2)
        return self._means(inside), totals[1:, :, 0] >= self._slots

    def present(self) -> dict[str, Array]:
        return self._means(self._totals - self._copies[:, 0])

    @property
    def filled(self) -> Array:
        return floats(np.minimum(self._totals[:, 0] / self._slots, 1.0))

    def _means(self, sums: Array) -> dict[str, Array]:
        return {name: ratio(sums[..., 1 + index], sums[..., 0]) for index, name in enumerate(self._quantities)}
