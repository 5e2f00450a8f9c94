"""Where a main needs air valves and drains."""

import math
from itertools import pairwise

import numpy as np

from station.hydraulics.arrays import Array

_LONGEST_WITHOUT_AIR_VALVE = 750.0  # m


def turning_points(elevation: Array, least_rise: float) -> tuple[list[int], list[int]]:
    """The high points and the low points between the ends, passing over ripples smaller than `least_rise`."""
    highs: list[int] = []
    lows: list[int] = []
    high = low = direction = 0
    for index, height in enumerate(elevation.tolist()):
        high, low = (index if height > elevation[high] else high), (index if height < elevation[low] else low)
        if direction >= 0 and height <= elevation[high] - least_rise:
            highs += [high] if direction else []
            direction, low = -1, index
        elif direction <= 0 and height >= elevation[low] + least_rise:
            lows += [low] if direction else []
            direction, high = 1, index
    return highs, lows


def between_air_valves(chainages: list[float]) -> list[float]:
    """Further places, evenly spaced, so that no stretch between the given ones is too long to vent."""
    places: list[float] = []
    for start, end in pairwise(chainages):
        places += np.linspace(start, end, math.ceil((end - start) / _LONGEST_WITHOUT_AIR_VALVE) + 1)[1:-1].tolist()
    return places
