"""A recording's totals for each valve."""

import numpy as np

from station.config.root import Config
from station.display import JOULES_PER_KWH, SECONDS_A_YEAR
from station.hydraulics.arrays import ratio
from station.monitor.engine import Assessment
from station.monitor.records import Record, finite


class ValveSummary:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._wasted, self._lowest_index = np.full((2, len(config.valves)), np.nan)
        self._kv_ratios, self._seconds = np.zeros((2, len(config.valves)))

    def add(self, assessment: Assessment) -> None:
        if (valves := assessment.valves) is None:
            return
        seconds, kv_ratio = valves.duration_ms[:, None] / 1000, valves.si("kv_ratio")
        wasted = valves.si("wasted_kwh_per_year") / SECONDS_A_YEAR * seconds
        total = np.nan_to_num(self._wasted) + np.nansum(wasted, axis=0)
        self._wasted = np.where(np.isfinite(wasted).any(axis=0), total, self._wasted)
        self._lowest_index = np.fmin(self._lowest_index, np.fmin.reduce(valves.si("cavitation_index"), axis=0))
        self._kv_ratios += np.nansum(kv_ratio * seconds, axis=0)
        self._seconds += (np.isfinite(kv_ratio) * seconds).sum(axis=0)

    def records(self) -> list[Record]:
        columns = {
            "kv_ratio": ratio(self._kv_ratios, self._seconds),
            "lowest_cavitation_index": self._lowest_index,
            "wasted_kwh": self._wasted / JOULES_PER_KWH,
            "wasted_cost": self._wasted * self._config.price_per_joule,
        }
        return [
            {"station": station, "valve": valve, **{name: finite(values[index]) for name, values in columns.items()}}
            for index, (station, valve) in enumerate(self._config.valves)
        ]
