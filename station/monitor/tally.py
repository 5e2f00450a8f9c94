"""What a batch of pump records adds to the totals of running time, starts, energy and volume."""

from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, floats
from station.monitor.engine import Assessment


class Tally(NamedTuple):
    """Each row's part, in SI. It is NaN where the quantity is unknown."""

    running: Array
    starts: Array
    energy: Array
    volume: Array


def tally(assessment: Assessment) -> Tally:
    pumps, activity = assessment.pumps, assessment.activity
    seconds = pumps.duration_ms[:, None] / 1000
    known = activity.on | activity.stopped
    flow = pumps.si("flow_m3h")
    # A meter at rest wavers around zero, which must not add up to a volume.
    turning = activity.on | (pumps.si("speed_rpm") > 0)
    return Tally(
        running=floats(np.where(known, activity.on * seconds, np.nan)),
        starts=floats(np.where(known, activity.started, np.nan)),
        energy=pumps.si("electrical_power_kw") * seconds,
        volume=floats(np.where(activity.stopped & ~turning, 0 * flow, flow) * seconds),
    )
