"""A recording's totals and averages for each pump."""

from collections.abc import Iterable, Iterator

import numpy as np

from station.alarms.book import Alarm
from station.config.alarms import PREFERRED_REGION
from station.config.root import Config
from station.display import JOULES_PER_KWH
from station.hydraulics.arrays import Array, Mask, floats, ratio
from station.monitor.engine import Assessment
from station.monitor.records import PUMP, Record, finite, from_si, si_value
from station.monitor.tally import tally

REGIONS = ("below_allowed", "below_preferred", "preferred", "above_preferred", "above_allowed")


DRIFT_FIELDS = (
    "efficiency_drift_pts",
    "efficiency_drift_ci_pts",
    "head_drift_pct",
    "wasted_kwh_per_year",
    "wasted_cost_per_year",
)

_AS_AT_THE_END = (*DRIFT_FIELDS, "slip_drift_pts", "specific_capacity_drift_pct")


def by_saving(pumps: Iterable[Record]) -> list[Record]:
    """The pumps whose drift is known, with the one whose repair would save most first."""
    known = [pump for pump in pumps if pump["wasted_kwh_per_year"] is not None]
    known.sort(key=lambda pump: -si_value(pump, "wasted_kwh_per_year"))
    return [{name: pump[name] for name in ("station", "pump", *DRIFT_FIELDS)} for pump in known]


def drift_notes(config: Config, pumps: Iterable[Record], alarms: Iterable[Alarm]) -> Iterator[str]:
    lacking = [
        f"{pump['station']}/{pump['pump']}"
        for pump in pumps
        if pump["efficiency_drift_pts"] is None and pump["slip_drift_pts"] is None and pump["baseline_pct"]
    ]
    if lacking:
        yield (
            f"The record is too short to give drift for {', '.join(lacking)}. "
            f"It takes {config.drift.baseline / 3600:g} steady running hours for the baseline, and "
            f"{config.drift.window / 3600:g} more"
            + (", without clogging." if any(alarm.key.kind == "clogging" for alarm in alarms) else ".")
        )


class Summary:
    def __init__(self, config: Config) -> None:
        self._config, self._pumps = config, list(config.pumps.values())
        self._low = floats([pump.alarms.low_flow.limit for pump in self._pumps])
        self._high = floats([pump.alarms.high_flow.limit for pump in self._pumps])
        self._sums: dict[str, Array] = {}
        self._lowest_margin = np.full(len(self._pumps), np.nan)
        self._drift: dict[str, Array] = {}
        self._estimated = np.zeros(len(self._pumps), dtype=np.int64)

    def add(self, assessment: Assessment) -> None:
        pumps, activity = assessment.pumps, assessment.activity
        seconds = pumps.duration_ms[:, None] / 1000
        self._drift = {field: pumps.si(field)[-1] * from_si(field) for field in _AS_AT_THE_END}
        parts = tally(assessment)
        for name, values in parts._asdict().items():
            self._sum(name, values)
        self._sum("unknown", np.where(activity.on | activity.stopped, 0.0, seconds))
        both = np.isfinite(parts.energy + parts.volume) & activity.on
        self._sum("metered_energy", parts.energy, both)
        self._sum("metered_volume", parts.volume, both)
        # Efficiencies are weighted by power, so that they are the ratio of the energies.
        for field, weight in (
            ("efficiency_pct", pumps.si("shaft_power_kw") * seconds),
            ("wire_to_water_pct", pumps.si("electrical_power_kw") * seconds),
            ("efficiency_deviation_pts", seconds),
            ("slip_pct", seconds),
        ):
            if field not in pumps.values:
                self._sums |= dict.fromkeys((field, f"{field} weight"), np.full(len(self._pumps), np.nan))
                continue
            counted = activity.settled & np.isfinite(pumps.si(field))
            self._sum(field, pumps.si(field) * weight, counted)
            self._sum(f"{field} weight", weight, counted)
        bep_ratio = np.where(activity.settled, pumps.si("bep_ratio"), np.nan)
        preferred = 1 + (bep_ratio >= PREFERRED_REGION[0]) + (bep_ratio > PREFERRED_REGION[1])
        region = np.where(bep_ratio < self._low, 0, np.where(bep_ratio > self._high, 4, preferred))
        for index, name in enumerate(REGIONS):
            self._sum(name, (region == index) * seconds, np.isfinite(bep_ratio))
        margin = np.where(activity.settled, pumps.si("npsh_margin_m"), np.nan)
        self._lowest_margin = np.fmin(self._lowest_margin, np.fmin.reduce(margin, axis=0))
        self._estimated |= np.bitwise_or.reduce(np.where(activity.settled, pumps.estimated, 0), axis=0)

    def _sum(self, name: str, values: Array, where: Mask | bool = True) -> None:
        """A sum of nothing stays unknown."""
        counted = np.isfinite(values) if where is True else np.isfinite(values) & where
        total = self._sums.setdefault(name, np.full(len(self._pumps), np.nan))
        added = np.broadcast_to(values, counted.shape).sum(axis=0, where=counted)
        self._sums[name] = np.where(counted.any(axis=0), np.nan_to_num(total) + added, total)

    def records(self) -> list[Record]:
        sums = self._sums
        columns = {
            "hours_run": sums["running"] / 3600,
            "hours_unknown": sums["unknown"] / 3600,
            "energy_kwh": sums["energy"] / JOULES_PER_KWH,
            "energy_cost": sums["energy"] * self._config.price_per_joule,
            "volume_m3": sums["volume"],
            "specific_energy_kwh_m3": ratio(sums["metered_energy"], sums["metered_volume"]) / JOULES_PER_KWH,
            "lowest_npsh_margin_m": self._lowest_margin,
            **self._drift,
        }
        for field in ("efficiency_pct", "wire_to_water_pct", "efficiency_deviation_pts", "slip_pct"):
            columns[field] = 100 * ratio(sums[field], sums[f"{field} weight"])
        return [
            {
                "station": pump.station_name,
                "pump": pump.name,
                "starts": None if np.isnan(sums["starts"][index]) else int(sums["starts"][index]),
                **{name: finite(values[index]) for name, values in columns.items()},
                "hours_in_region": {name: finite(sums[name][index] / 3600) for name in REGIONS},
                "estimated": [name for name in PUMP.estimated_names(int(self._estimated[index])) if name in columns],
            }
            for index, pump in enumerate(self._pumps)
        ]
