"""A station's system curve and its running pumps' combined curve, for a chart."""

from dataclasses import dataclass

import numpy as np

from station.config.root import Config
from station.errors import InputError
from station.hydraulics.arrays import Array, floats
from station.monitor.learnt import Learnt
from station.studies.prediction.advice import live_plant, present_speeds
from station.studies.prediction.plant import Plant
from station.studies.prediction.surroundings import Latest

_POINTS = 121


@dataclass(frozen=True)
class StationCurves:
    """Heads in m on total flows in m³/s, NaN where unknown. They cross at the duty.

    Both are heads across the pumps, as their records are: the pumps' own pipes count in the system's.
    """

    flow: Array
    system_head: Array
    pump_head: Array
    system: str


def station_curves(config: Config, station: str, latest: Latest, learnt: Learnt) -> StationCurves | None:
    """None where the station has neither a system curve nor a measured head."""
    try:
        plant = live_plant(config, station, latest, learnt)
    except InputError:
        return None
    speed = present_speeds(plant.around, latest)
    turning = bool(speed.any() and (speed >= 0).all())
    speed = speed if turning else np.ones_like(speed)
    on, flows = speed > 0, np.zeros((_POINTS, len(speed)))
    flows[:, on] = _flows(plant, speed)
    net, branch = plant.net_head(flows, speed)[:, on], (plant.system.branch(flows) + 0 * flows)[:, on]
    if plant.in_series:
        total, common, own = flows.max(axis=1), net.sum(axis=1), branch.sum(axis=1)
    else:
        total, common = flows.sum(axis=1), net.max(axis=1)
        own = np.average(branch, axis=1, weights=flows[:, on] + 1e-12)
    unknown = np.full(_POINTS, np.nan)
    system = unknown if plant.system.source == "measured" else plant.system.head_at(total) + own
    system = np.where(plant.system.takes(total), system, np.nan)
    return StationCurves(total, system, common + own if turning else unknown, plant.system.source)


def _flows(plant: Plant, speed: Array) -> Array:
    """Each running pump's flow, from shut-off to where the first of their curves ends."""
    curves = plant.head_curves(speed)
    if plant.in_series or len(curves) == 1:
        return floats(np.linspace(0, min(curve.flow[-1] for curve in curves), _POINTS)[:, None])
    top, end = max(curve.head.max() for curve in curves) + 1e-9, max(curve.head[-1] for curve in curves)
    heads = top - (top - end) * np.linspace(0, 1, _POINTS) ** 2  # close together where the curves are flat
    return np.column_stack([curve.flow_against(heads) for curve in curves])
