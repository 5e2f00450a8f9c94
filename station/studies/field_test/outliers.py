"""Points that do not belong with the others, and the slip of the pen that would explain them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, Mask, floats
from station.studies.field_test.points import Points
from station.studies.field_test.sheet import Sheet
from station.studies.readings import Series

# How far a point is from the trend of the others, as a share of the rated value.
_NOTICEABLE, _GROSS, _GROSS_AMONG_FEW = 0.04, 0.12, 0.30
_TIMES_THE_SCATTER = 4.0
_FEWEST_FOR_A_TREND = 4
_MOST_SEARCHED = 30

Assess = Callable[[dict[str, Series]], Points]


@dataclass(frozen=True)
class Doubt:
    text: str
    excludes: bool


class _Misfit(NamedTuple):
    share: float
    quantity: str
    stands_out: bool


def find_doubts(sheet: Sheet, points: Points, assess: Assess) -> dict[int, Doubt]:
    """A gross outlier is left out of the result. A lesser one is only pointed out."""
    doubts = {row: Doubt(text, True) for row in range(len(points)) if (text := _impossible(sheet, points, row))}
    while True:
        trusted = np.array([row not in doubts for row in range(len(points))])
        odd = {
            row: misfit
            for row in np.flatnonzero(trusted).tolist()
            if (misfit := _misfit(points, trusted, row)).stands_out
        }
        if not odd or len(odd) == trusted.sum() < _FEWEST_FOR_A_TREND:
            break
        # The true outlier is the one without which the rest agree best.
        row = min(odd, key=lambda row: _scatter_without(points, trusted, row))
        share, quantity, _ = odd[row]
        side = "above" if share > 0 else "below"
        doubts[row] = Doubt(
            f"its {quantity} is {abs(share):.0%} {side} the trend of the others, an outlier", abs(share) > _GROSS
        )
    trusted = np.array([row not in doubts for row in range(len(points))])
    for row, doubt in list(doubts.items())[:_MOST_SEARCHED]:
        if slip := _likely_slip(sheet, points, trusted, row, assess):
            doubts[row] = Doubt(f"{doubt.text}; {slip}", doubt.excludes)
    return doubts


def _impossible(sheet: Sheet, points: Points, row: int) -> str | None:
    if np.isnan(points["flow_m3h"][row] + points["head_m"][row] + points.speed_ratio[row]):
        lacking = [name for name, each in sheet.series.items() if np.isnan(each.values[row])]
        return f"it lacks {' and '.join(lacking)}" if lacking else "its readings give no operating point"
    if not points.placed[row] or points["head_m"][row] <= 0:
        return "it lies far off the rated curve"
    if (efficiency := np.fmax(points["efficiency_pct"], points["wire_to_water_pct"])[row]) > 1:
        return f"an efficiency of {efficiency:.0%} is impossible"
    return None


def _ratios(points: Points) -> dict[str, Array]:
    return {"head": points.head_ratio, "power": points.power_ratio}


def _trend(flows: Array, values: Array, at: float) -> tuple[float, float]:
    """The others' value at a flow, and their scatter about it."""
    degree = min(0 if len(flows) < _FEWEST_FOR_A_TREND - 1 else 1 if len(flows) < 6 else 2, len(np.unique(flows)) - 1)
    scale = max(float(flows.max()), 1e-12)
    terms = np.vander(flows / scale, degree + 1)
    coefficients = np.linalg.lstsq(terms, values)[0]
    scatter = np.sqrt(np.sum(np.square(values - terms @ coefficients)) / max(len(flows) - degree - 1, 1))
    return float(np.polyval(coefficients, at / scale)), float(scatter)


def _misfit(points: Points, trusted: Mask, row: int, candidate: tuple[Points, int] | None = None) -> _Misfit:
    """Of a point, or of a candidate in its place."""
    own, index = candidate or (points, row)
    worst = _Misfit(0.0, "", False)
    for quantity, values in _ratios(points).items():
        others = trusted & np.isfinite(values) & (np.arange(len(points)) != row)
        value = _ratios(own)[quantity][index]
        if others.sum() < 2 or np.isnan(value):
            continue
        expected, scatter = _trend(points.rated_flow[others], values[others], own.rated_flow[index])
        least = _NOTICEABLE if others.sum() >= _FEWEST_FOR_A_TREND - 1 else _GROSS_AMONG_FEW
        found = _Misfit(
            float(value - expected), quantity, abs(value - expected) > max(least, _TIMES_THE_SCATTER * scatter)
        )
        worst = max(worst, found, key=lambda each: (each.stands_out, abs(each.share)))
    return worst


def _scatter_without(points: Points, trusted: Mask, row: int) -> float:
    total = 0.0
    for values in _ratios(points).values():
        if (others := trusted & np.isfinite(values) & (np.arange(len(points)) != row)).any():
            total += _trend(points.rated_flow[others], values[others], 0.0)[1]
    return total


def _slips(value: float) -> Iterator[float]:
    """A misplaced decimal point, a lost sign, and neighbouring digits swapped."""
    yield from (value * 10.0**power for power in (-3, -2, -1, 1, 2))
    yield -value
    text = f"{value:.6g}"
    digits = [place for place, character in enumerate(text) if character.isdigit()] if "e" not in text else []
    for first, second in pairwise(digits):
        if text[first] != text[second]:
            swapped = list(text)
            swapped[first], swapped[second] = text[second], text[first]
            yield float("".join(swapped))


def _likely_slip(sheet: Sheet, points: Points, trusted: Mask, row: int, assess: Assess) -> str | None:
    guesses = [
        (name, guess)
        for name, each in sheet.series.items()
        if np.isfinite(each.values[row])
        for guess in _slips(each.values[row])
    ]
    if trusted.sum() < 2 or not guesses:
        return None
    tried = assess(
        {
            name: Series(
                floats([guess if name == changed else each.values[row] for changed, guess in guesses]), each.unit
            )
            for name, each in sheet.series.items()
        }
    )
    before = abs(_misfit(points, trusted, row).share) if points.placed[row] else np.inf
    fits = {
        index: abs(_misfit(points, trusted, row, (tried, index)).share)
        for index in np.flatnonzero(tried.placed & ~(tried["efficiency_pct"] > 1)).tolist()
    }
    best = min(fits, key=fits.__getitem__, default=None)
    if best is None or fits[best] > min(_NOTICEABLE / 2, before / 4):
        return None
    name, guess = guesses[best]
    return f"{name} {sheet.series[name].text(row)} may be a typing error for {guess:.6g}"
