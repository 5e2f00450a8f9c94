"""How a quantity depended on a few others during the first hours, fixed once they are over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, Mask, Values, floats
from station.monitor.trends.memory import Memory, running_totals

# Instruments wander over hours, so a week of blocks is worth about this many independent readings.
INDEPENDENT_READINGS = 14
_MOST_NOISE = 0.01  # more scatter than this has other causes


class Comparison(NamedTuple):
    """Unknown until the baseline is complete. `variance` is that of the baseline's value at this point."""

    residual: Array
    variance: Array


class Baseline:
    """A linear fit, with a prior spread for each coefficient.

    Where the baseline never varied a term, its coefficient stays near zero and its prior spread shows as doubt.

    Noise that is in both the value and the second term, as a flow meter's is, would pass for a slope. `shared_noise`
    is their covariance over the value's unexplained variance, and is taken off.
    """

    def __init__(
        self,
        memory: Memory,
        name: str,
        span_ms: float,
        spreads: Sequence[Values],
        least_scatter: Values,
        shared_noise: float = 0.0,
    ) -> None:
        terms, owners = len(spreads), len(memory.owners)
        self._span_ms, self._shared_noise = span_ms, shared_noise
        self._prior = np.stack([np.broadcast_to(1 / np.square(spread), owners) for spread in spreads], axis=-1)
        self._least_scatter = np.broadcast_to(least_scatter, owners)
        self._weight = memory.array(f"{name}.weight")
        self._products = memory.array(f"{name}.products", terms + 1, terms + 1)
        self.coefficients = memory.array(f"{name}.coefficients", terms, blank=np.nan)
        self._covariance = memory.array(f"{name}.covariance", terms, terms, blank=np.nan)
        self.scatter = memory.array(f"{name}.scatter", blank=np.nan)

    @property
    def progress(self) -> Array:
        return floats(np.where(np.isfinite(self.scatter), 1.0, np.minimum(self._weight / self._span_ms, 1.0)))

    def compare(self, weight_ms: Array, terms: Array, values: Array) -> Comparison:
        """Learn from the blocks that belong to the baseline, and compare the later ones with it."""
        complete = np.broadcast_to(np.isfinite(self.scatter), values.shape)
        if not complete.all():
            complete = self._learn(np.where(np.isfinite(values + terms.sum(axis=-1)), weight_ms, 0.0), terms, values)
        expected = (terms * self.coefficients).sum(axis=-1)
        variance = (terms * np.einsum("nij,bnj->bni", self._covariance, terms)).sum(axis=-1)
        return Comparison(floats(np.where(complete, values - expected, np.nan)), floats(variance))

    def adopt(self, column: int, terms: Array, values: Array, scatter: float) -> None:
        """Take a few careful readings as one owner's whole baseline."""
        rows = np.column_stack([terms, values])
        self._weight[column], self._products[column] = len(rows), rows.T @ rows
        self._fit(np.arange(len(self._weight)) == column, len(rows), scatter)

    def _learn(self, weight_ms: Array, terms: Array, values: Array) -> Mask:
        learning = np.isnan(self.scatter)
        before = running_totals(self._weight, weight_ms * learning)[:-1]
        complete = ~learning | (before >= self._span_ms) & (before > self._weight)
        weight_ms = np.where(complete, 0.0, weight_ms)
        if (used := weight_ms.any(axis=1)).any():
            rows = np.nan_to_num(np.concatenate([terms[used], values[used, :, None]], axis=-1))
            products = weight_ms[used, :, None, None] * rows[..., None] * rows[..., None, :]
            self._products[:] = running_totals(self._products, products)[-1]
            self._weight += weight_ms.sum(axis=0)
            self._fit(learning & (self._weight >= self._span_ms), INDEPENDENT_READINGS)
        return np.asarray(complete, dtype=bool)

    def _fit(self, which: Mask, readings: float, least_scatter: float = 0.0) -> None:
        means = self._products[which] / self._weight[which, None, None]
        xx, xy, yy = means[:, :-1, :-1], means[:, :-1, -1], means[:, -1, -1]
        scatter = least = np.maximum(self._least_scatter[which], least_scatter)
        unexplained = np.zeros_like(yy)
        for _ in range(4):
            trust = readings / np.square(scatter)[:, None]
            covariance = np.linalg.inv(trust[..., None] * xx + self._prior[which, None] * np.eye(xx.shape[-1]))
            true_xy = xy.copy()
            true_xy[:, 1] -= self._shared_noise * np.clip(unexplained, 0.0, _MOST_NOISE**2)
            coefficients = np.einsum("nij,nj->ni", covariance, trust * true_xy)
            unexplained = yy + (coefficients * (np.einsum("nij,nj->ni", xx, coefficients) - 2 * xy)).sum(axis=-1)
            scatter = np.sqrt(np.maximum(unexplained, least**2))
        self.coefficients[which], self._covariance[which], self.scatter[which] = coefficients, covariance, scatter
