"""A field test as a pump's baseline."""

from collections.abc import Callable

import numpy as np

from station.config.installed import CentrifugalPump, InstalledPump
from station.config.root import Config
from station.errors import InputError
from station.monitor.engine import Monitor
from station.studies.field_test.evaluation import evaluate
from station.studies.field_test.points import assess_points
from station.studies.field_test.sheet import Sheet

_LOWEST_BEP_RATIO = 0.3


def baseline_from(config: Config, pump: InstalledPump, sheet: Sheet) -> Callable[[Monitor], None]:
    """The readings are judged anew, since the configuration may have changed after the test."""
    if not isinstance(pump, CentrifugalPump):
        raise InputError("only a centrifugal pump's test can be its baseline; reset the baseline instead")
    points = assess_points(config, pump, sheet.series)
    deviation = points["efficiency_deviation_pts"]
    used = np.array([point["used"] for point in evaluate(config, pump, sheet)["points"]])
    used &= np.isfinite(deviation + points.power_ratio) & (points["bep_ratio"] > _LOWEST_BEP_RATIO)
    if not used.any():
        raise InputError("a baseline needs a sound point with a measured efficiency, above 30 % of the BEP's flow")
    values = {
        "efficiency": deviation[used],
        "head": np.log(points.head_ratio[used]),
        "power": np.log(points.power_ratio[used]),
    }

    def adopt(monitor: Monitor) -> None:
        monitor.diagnosis.adopt(
            (pump.station_name, pump.name), points["bep_ratio"][used], points.speed_ratio[used], values
        )

    return adopt
