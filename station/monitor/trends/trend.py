"""One quantity against its own baseline, at equal conditions."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, Mask, floats
from station.monitor.records import Record
from station.monitor.samples import Samples
from station.monitor.trends.baseline import Baseline
from station.monitor.trends.blocks import BlockMaker
from station.monitor.trends.memory import Memory
from station.monitor.trends.spans import SLOW_SLOTS, Spans
from station.monitor.trends.window import Window

_ANY_LEVEL = 100.0


class Change(NamedTuple):
    """For each sample. Unknown until the baseline and a whole window after it have been gathered."""

    size: Array
    interval: Array  # half the width of the 95 % confidence interval


class Trend:
    """`spreads` say how much the quantity may depend on each condition, where the baseline did not show it."""

    def __init__(self, memory: Memory, name: str, spans: Spans, spreads: Sequence[float], least_scatter: float) -> None:
        self._spans, self._blocks = spans, BlockMaker(spans.block_ms)
        self._baseline = Baseline(memory, name, spans.baseline_ms, (_ANY_LEVEL, *spreads), least_scatter)
        self._window = Window(memory, f"{name}.recent", spans.window_ms, SLOW_SLOTS, ("residual", "variance"))
        self._latest = [memory.array(f"{name}.{part}", blank=np.nan) for part in Change._fields]

    def follow(self, samples: Samples, counts: Mask, value: Array, *conditions: Array) -> Change:
        counts = counts & np.isfinite(reduce(np.add, conditions, value))
        weight = counts * floats(samples.duration_ms[:, None])
        parts = {str(index): np.where(counts, each, 0.0) * weight for index, each in enumerate((value, *conditions))}
        if (blocks := self._blocks.add(samples, parts | {"weight": weight})) is None:
            return Change(*(latest[None].copy() for latest in self._latest))
        mean, *terms = (blocks.mean(name, "weight") for name in parts)
        weight = blocks.sums["weight"]
        comparison = self._baseline.compare(weight, np.stack([np.ones_like(mean), *terms], axis=-1), mean)
        recent, full = self._window.advance(weight, comparison._asdict())
        interval = self._spans.interval(recent["variance"], self._baseline.scatter)
        shown = []
        for latest, by_block in zip(self._latest, (recent["residual"], interval), strict=True):
            known = floats(np.where(full, by_block, np.nan))
            shown.append(blocks.at_samples(latest, known, len(samples)))
            latest[:] = known[-1]
        return Change(*shown)

    def progress(self, column: int) -> Record:
        return {
            "baseline_pct": 100 * float(self._baseline.progress[column]),
            "window_pct": 100 * float(self._window.filled[column]),
        }
