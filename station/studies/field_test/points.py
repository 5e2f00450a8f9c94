"""The points of a test, each beside the rated curve and with its uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.root import Config
from station.errors import InputError
from station.hydraulics.arrays import Array, Mask, floats, ratio
from station.monitor.records import Records
from station.monitor.uncertainty import quadrature
from station.studies.readings import Series, assess_series


@dataclass(frozen=True)
class Points:
    """In SI. The ratios are of measured to rated at the same flow and speed; uncertainties are shares, at 95 %."""

    records: Records
    speed_ratio: Array
    weight: Array
    flow_is_measured: bool
    flow_uncertainty: Array
    head_uncertainty: Array
    power_uncertainty: Array
    thermal_uncertainty: Array

    def __getitem__(self, field: str) -> Array:
        return self.records.si(field)[:, 0]

    def __len__(self) -> int:
        return len(self.speed_ratio)

    @property
    def rated_flow(self) -> Array:
        return np.maximum(self["flow_at_rated_speed_m3h"], 0.0)

    @property
    def rated_power(self) -> Array:
        return self["shaft_power_kw"] / self.speed_ratio**3

    @property
    def head_ratio(self) -> Array:
        return ratio(self["head_m"], self["expected_head_m"])

    @property
    def power_ratio(self) -> Array:
        return ratio(self["shaft_power_kw"], self["expected_power_kw"])

    @property
    def placed(self) -> Mask:
        return np.isfinite(self.head_ratio)


def assess_points(config: Config, pump: CentrifugalPump, series: Mapping[str, Series]) -> Points:
    rows = len(next(iter(series.values())).values)
    monitor, assessment = assess_series(config, pump, {**series, "running": Series(np.ones(rows), None)}, bounded=False)
    group, point = monitor.centrifugal, assessment.point
    if not group.finder.heads.known[0]:
        raise InputError(
            "the readings give no head: it takes discharge_pressure with suction_pressure, or with suction_level and "
            f"the centerline of {pump.label}"
        )
    if group.finder.flows.by_curves[0] and "temperature_rise" not in series:
        raise InputError("the readings give no flow: add a column of flow, or of temperature_rise")
    doubt, readings = group.uncertainty, point.readings
    thermal = doubt.thermal_share(readings, point.head, point.thermal)
    power = doubt.shaft_power_share(readings)
    flow = np.where(group.finder.flows.by_temperature, quadrature(thermal, power), doubt.share_of("flow", point.flow))

    def column(values: Array) -> Array:
        return floats(np.broadcast_to(values, (rows, 1))[:, 0])

    return Points(
        assessment.pumps,
        column(point.speed_ratio),
        column(readings.site.liquid.weight),
        not group.finder.flows.by_curves[0],
        *map(column, (flow, ratio(doubt.head(readings, point.head), point.head), power, thermal)),
    )
