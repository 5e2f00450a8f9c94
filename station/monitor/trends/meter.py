"""Whether one error in the flow meter explains how the pump's curves and the system curve all seem to move."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from station.hydraulics.affinity import CurveSet
from station.hydraulics.arrays import Array, first_known, floats, ratio

QUANTITIES = ("head", "power", "has_power", "flow", "share", "system", "friction", "head_tilt", "power_tilt")

_POWER_AGAINST_HEAD = 0.5  # the weight of the power curve, whose readings are the less certain
_LEAST_SLOPE = 0.1
_CLEAR_ERROR = 0.0125


class Tolerance(NamedTuple):
    """How much of a change in head or power may be left unexplained: a floor, and a share of the change."""

    floor: float
    share: float


class MeterError(NamedTuple):
    log_factor: Array  # the logarithm of reading over truth; zero where the curves disagree
    agreement: Array  # 1 where they agree, down to 0; NaN where it cannot be judged
    efficiency_share: Array  # the part of the measured efficiency that is the meter's doing
    head_share: Array


def meter_error(curves: CurveSet, means: Mapping[str, Array], tolerance: Tolerance) -> MeterError:
    """`means` holds a window's logarithmic residuals of head and power, and the system's residual and friction head.

    A meter that reads high by m moves head by +e_H·m, power by −e_P·m and friction by −2m, where e are the
    curves' logarithmic slopes, with the tilt that the baseline found in them.
    Wear moves only the first two, and deposits only the last.
    """
    head, has_power = means["head"], means["has_power"] > 0.5
    power = np.where(has_power, ratio(means["power"], means["has_power"]), 0.0)
    by_pump = np.zeros_like(head)
    for _ in range(2):  # the slopes are taken halfway between the reading and the truth
        head_slope, power_slope = curves.slopes_at(means["flow"] * np.exp(-np.clip(by_pump, -0.5, 0.5) / 2))
        head_slope, power_slope = head_slope - means["head_tilt"], power_slope + means["power_tilt"]
        seen_slope = np.where(has_power, first_known(power_slope, 0.0), 0.0)
        steepness = head_slope**2 + _POWER_AGAINST_HEAD * seen_slope**2
        by_pump = ratio(
            head_slope * head - _POWER_AGAINST_HEAD * seen_slope * power,
            np.where(steepness > _LEAST_SLOPE**2, steepness, 0),
        )
    friction_ratio = 1 + ratio(means["system"], means["friction"])
    by_system = -np.log(np.where(friction_ratio > 0, friction_ratio, np.nan)) / 2
    # The station's flow is wrong by all of this pump's error if every meter errs alike, and else by its share of it.
    alone = ratio(by_system, means["share"])
    error = np.clip(by_pump, np.minimum(by_system, alone), np.maximum(by_system, alone))
    unexplained = np.maximum(
        np.abs(head - head_slope * error) / (tolerance.floor + tolerance.share * np.abs(head_slope * error)),
        np.abs(power + seen_slope * error) / (2 * tolerance.floor + tolerance.share * np.abs(seen_slope * error)),
    )
    agreement = np.clip(3 - 2 * unexplained, 0.0, 1.0)
    common = np.where(error * by_pump > 0, np.sign(error) * np.minimum(np.abs(error), np.abs(by_pump)), 0.0)
    # A small error is taken at the least that all agree on. For a clear one, the pump's curves are the better measure.
    common += (by_pump - common) * np.clip(np.abs(common) / _CLEAR_ERROR - 1, 0.0, 1.0)
    log_factor = first_known(common * agreement, 0.0)
    efficiency_slope = 1 - head_slope - power_slope
    return MeterError(
        log_factor,
        floats(agreement),
        first_known(np.exp(-log_factor * efficiency_slope) - np.exp(-log_factor), 0.0),
        first_known(head_slope * log_factor, 0.0),
    )
