"""The vocabulary of results, which the API, the commands, the store and InfluxDB share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from station.config.installed import Owner
from station.display import JOULES_PER_KWH
from station.hydraulics.arrays import Array, Indexes, Mask, Values

Record = dict[str, object]
States = NDArray[np.int8]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FROM_SI = {
    "_m3h": 3600.0,
    "_m3h_m": 3600.0,
    "_kpa": 1e-3,
    "_kw": 1e-3,
    "_kj": 1e-3,
    "_rpm": 60.0,
    "_pct": 100.0,
    "_pts": 100.0,
    "_kwh_per_year": 1 / JOULES_PER_KWH,
    "_kwh_m3": 1 / JOULES_PER_KWH,
}


class State(IntEnum):
    UNKNOWN = 0
    STOPPED = 1
    STARTING = 2
    RUNNING = 3


STATE_NAMES = tuple(state.name.lower() for state in State)


@cache
def from_si(field: str) -> float:
    """The factor from SI to the unit that ends a field's name."""
    return next((factor for ending, factor in _FROM_SI.items() if field.endswith(ending)), 1.0)


def si_value(record: Mapping[str, object], field: str) -> float:
    """A record's field in SI, or NaN."""
    value = record.get(field)
    return value / from_si(field) if isinstance(value, int | float) else np.nan


def finite(value: float) -> float | None:
    """A number as a record holds it."""
    return float(value) if np.isfinite(value) else None


def iso_time(time_ms: int) -> str:
    moment = _EPOCH + timedelta(milliseconds=time_ms)
    return moment.isoformat(timespec="milliseconds" if time_ms % 1000 else "seconds").replace("+00:00", "Z")


def epoch_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


@lru_cache(1024)
def _marked(fields: tuple[str, ...], mask: int) -> tuple[str, ...]:
    return tuple(field for bit, field in enumerate(fields) if mask >> bit & 1)


@dataclass(frozen=True)
class Measurement:
    """One kind of record. New fields go at the end: a field's place is its bit in the stored `estimated` mask."""

    name: str
    fields: tuple[str, ...]
    has_state: bool = False

    def estimated_names(self, mask: int) -> list[str]:
        return list(_marked(self.fields, mask))

    @property
    def columns(self) -> list[str]:
        """A record's keys, in order."""
        labels = dict.fromkeys(("time", "station", self.name, *(["state"] if self.has_state else [])))
        return [*labels, *self.fields, "estimated"]

    def record(self, owner: Owner, time_ms: int, state: int, estimated: int, values: Sequence[float | None]) -> Record:
        record: Record = {"time": iso_time(time_ms), "station": owner[0]}
        if owner[1] is not None:
            record[self.name] = owner[1]
        if self.has_state:
            record["state"] = STATE_NAMES[state]
        record.update(zip(self.fields, values, strict=True))
        record["estimated"] = self.estimated_names(estimated)
        return record


PUMP = Measurement(
    "pump",
    (
        "flow_m3h",
        "head_m",
        "speed_rpm",
        "suction_pressure_kpa",
        "discharge_pressure_kpa",
        "shaft_power_kw",
        "electrical_power_kw",
        "efficiency_pct",
        "wire_to_water_pct",
        "specific_energy_kwh_m3",
        "bep_ratio",
        "expected_head_m",
        "expected_power_kw",
        "expected_efficiency_pct",
        "efficiency_deviation_pts",
        "efficiency_drift_pts",
        "npsh_available_m",
        "npsh_required_m",
        "npsh_margin_m",
        "theoretical_flow_m3h",
        "slip_pct",
        "acceleration_head_m",
        "max_speed_rpm",
        "flow_at_rated_speed_m3h",
        "head_at_rated_speed_m",
        "efficiency_drift_ci_pts",
        "head_drift_pct",
        "wasted_kwh_per_year",
        "wasted_cost_per_year",
        "efficiency_uncertainty_pts",
        "npsh_margin_uncertainty_m",
        "thermodynamic_efficiency_pct",
        "thermodynamic_flow_m3h",
        "expected_slip_pct",
        "slip_drift_pts",
        "peak_pressure_kpa",
        "lowest_suction_head_m",
        "suction_level_m",
        "submergence_m",
        "rest_level_m",
        "drawdown_m",
        "specific_capacity_m3h_m",
        "specific_capacity_drift_pct",
    ),
    has_state=True,
)
STATION = Measurement(
    "station",
    (
        "flow_m3h",
        "suction_level_m",
        "delivery_level_m",
        "suction_pressure_kpa",
        "discharge_pressure_kpa",
        "electrical_power_kw",
        "specific_energy_kwh_m3",
        "pumps_running",
    ),
)
VALVE = Measurement(
    "valve",
    (
        "upstream_pressure_kpa",
        "downstream_pressure_kpa",
        "pressure_drop_kpa",
        "flow_m3h",
        "position_pct",
        "velocity_m_s",
        "loss_coefficient",
        "kv_m3h",
        "open_kv_m3h",
        "expected_kv_m3h",
        "kv_ratio",
        "cavitation_index",
        "setting_error_pct",
        "lost_power_kw",
        "throttling_power_kw",
        "wasted_kwh_per_year",
        "wasted_cost_per_year",
    ),
)
MEASUREMENTS = {measurement.name: measurement for measurement in (PUMP, STATION, VALVE)}


@dataclass(frozen=True)
class Records:
    """A batch of one kind of record. `values` is in SI, and lacks the fields that none of these owners has."""

    measurement: Measurement
    owners: Sequence[Owner]
    time_ms: Indexes
    duration_ms: Indexes
    values: Mapping[str, Values]
    inferred: Mapping[str, Mask]
    state: States
    started: Mask | bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.time_ms), len(self.owners)

    def si(self, field: str) -> Array:
        return np.broadcast_to(self.values.get(field, np.nan), self.shape)

    def is_inferred(self, field: str) -> Mask:
        return np.broadcast_to(self.inferred.get(field, False), self.shape)

    def __getitem__(self, field: str) -> Array:
        """A field in the unit of its name."""
        return self.si(field) * from_si(field)

    @cached_property
    def table(self) -> Array:
        """Every field in the unit of its name, indexed by time, owner and field."""
        table = np.full((*self.shape, len(self.measurement.fields)), np.nan)
        for index, field in enumerate(self.measurement.fields):
            if field in self.values:
                np.multiply(self.values[field], from_si(field), out=table[..., index])
        table[np.isinf(table)] = np.nan
        return table

    @cached_property
    def estimated(self) -> Indexes:
        """A bit for each field that is known and was inferred."""
        mask = np.zeros(self.shape, dtype=np.int64)
        for field, inferred in self.inferred.items():
            if inferred.any():
                marked = inferred & np.isfinite(self.values[field])
                mask |= marked.astype(np.int64) << self.measurement.fields.index(field)
        return mask

    def record(self, row: int, column: int) -> Record:
        return self.measurement.record(
            self.owners[column],
            int(self.time_ms[row]),
            int(self.state[row, column]),
            int(self.estimated[row, column]),
            [value if value == value else None for value in self.table[row, column].tolist()],
        )
