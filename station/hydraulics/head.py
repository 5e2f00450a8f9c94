"""Total head and NPSH from gauges or from levels. Heads are in m above the pump's centerline."""

import numpy as np

from station.hydraulics.arrays import Array, Values, floats
from station.hydraulics.liquids import Liquid


def head_at_gauge(pressure: Values, velocity_head: Values, gauge_height: Values, liquid: Liquid) -> Array:
    """p/ρg + v²/2g + z, with p a gauge pressure in Pa (negative for a vacuum).

    A pump's total head is this at its discharge less this at its suction.
    """
    return floats(pressure / liquid.weight + velocity_head + gauge_height)


def npsh_available(suction_head: Values, atmosphere: Values, liquid: Liquid) -> Array:
    """Head above the vapour pressure at the pump's centerline, in m: H_s + (p_atm − p_v)/ρg.

    H_s comes from `head_at_gauge`, or is the level over the centerline less the suction pipe's losses.
    """
    return floats(suction_head + (atmosphere - liquid.vapour_pressure) / liquid.weight)


def npsh_wanted(required: Values, factor: Values = 1.1, margin: Values = 1.0) -> Array:
    """The NPSH that keeps a pump clear of cavitation: the larger of a factor and a margin over NPSHr."""
    return floats(np.maximum(factor * required, required + margin))
