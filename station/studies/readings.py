"""The monitor, run on readings that were taken by hand or passed in by a program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from station.config.alarms import DEFAULT_ALARMS
from station.config.installed import InstalledPump
from station.config.root import Config
from station.config.signals import PumpSignals, Signal, Signals, StationSignals
from station.errors import InputError, nearest_hint
from station.hydraulics.arrays import Array
from station.monitor.engine import Assessment, Monitor
from station.monitor.records import Record
from station.monitor.samples import Quality, Samples
from station.tables.units import Unit

Reading = str | float | bool
READABLE = StationSignals.kinds() | PumpSignals.kinds()


@dataclass(frozen=True)
class Series:
    """One signal's readings as they were written. NaN where one is lacking."""

    values: Array
    unit: Unit | None

    def text(self, row: int) -> str:
        return f"{self.values[row]:.7g} {self.unit.symbol if self.unit else ''}".rstrip()


def assess(config: Config, pump: str, readings: Mapping[str, Reading]) -> Record:
    """The record of a pump, named `STATION/PUMP`, for one set of readings such as `{"flow": "103 m3/h"}`.

    The configuration's constants hold where no reading is given. The record's `time` is None.
    """
    return assess_series(config, config.pump_named(pump), series_from([readings]))[1].pumps.record(0, 0) | {
        "time": None
    }


def series_from(points: Sequence[Mapping[str, Reading]]) -> dict[str, Series]:
    """Each signal in the unit of its first reading. Raises InputError."""
    series: dict[str, Series] = {}
    problems = []
    for row, point in enumerate(points):
        for name, reading in point.items():
            try:
                _enter(series, name, str(reading), row, len(points))
            except ValueError as error:
                problems.append(f"{f'point {row + 1}: ' if len(points) > 1 else ''}{name}: {error}")
    if problems or not series:
        raise InputError(*problems or ["give at least one reading"])
    return series


def _enter(series: dict[str, Series], name: str, reading: str, row: int, rows: int) -> None:
    if name not in READABLE:
        raise ValueError(f"there is no such signal; {nearest_hint(name, READABLE)}")
    constant = READABLE[name].constant(reading)
    value, unit = constant.value or 0.0, constant.unit
    column = series.setdefault(name, Series(np.full(rows, np.nan), unit))
    if unit and column.unit and (unit.dimension, unit.absolute) != (column.unit.dimension, column.unit.absolute):
        raise ValueError(f"give it in the same kind of unit as at the other points, such as {column.unit.symbol}")
    if unit != column.unit:
        value = unit.to_si(value) if unit else value
        value = (value - column.unit.offset) / column.unit.factor if column.unit else value
    column.values[row] = value


def assess_series(
    config: Config, pump: InstalledPump, series: Mapping[str, Series], *, bounded: bool = True
) -> tuple[Monitor, Assessment]:
    """The pump is taken to run alone, and each row to be a steady point. Unless `bounded`, no value is out of range."""
    speed = series.get("speed")
    if speed and speed.unit and speed.unit.dimension == "frequency" and pump.model.rated_frequency is None:
        raise InputError(f'a speed in Hz needs "rated_frequency" in models.{pump.pump.model}')
    if speed and speed.unit and speed.unit.dimension != "speed of rotation" and pump.model.rated_speed is None:
        raise InputError(f'a speed that is not in rpm needs "rated_speed" in models.{pump.pump.model}')
    if "temperature_rise" in series and pump.liquid:
        raise InputError(
            f"temperature_rise: the thermodynamic method is for water, and {pump.label} pumps another liquid"
        )
    own = {name: each for name, each in series.items() if name in PumpSignals.model_fields}
    shared = {name: each for name, each in series.items() if name not in own}
    alarms = DEFAULT_ALARMS.model_copy(update={"start_delay": 0.0})
    alone = pump.pump.model_copy(update={"signals": _read_from(pump.pump.signals, own, bounded), "alarms": alarms})
    station = pump.station.model_copy(
        update={"signals": _read_from(pump.station.signals, shared, bounded), "pumps": {pump.name: alone}, "valves": {}}
    )
    narrowed = config.changed(stations={pump.station_name: station})
    channels = [channel for channel in narrowed.channels if channel.signal.value is None]
    raw = np.column_stack([series[channel.name].values for channel in channels])
    quality = np.where(np.isnan(raw), Quality.ABSENT, Quality.GOOD).astype(np.uint8)
    timeless = np.zeros(len(raw), dtype=np.int64)
    monitor = Monitor(narrowed, channels)
    return monitor, monitor.assess(Samples(timeless, timeless, raw, quality))


def _read_from(configured: Signals, series: Mapping[str, Series], bounded: bool) -> Signals:
    signals: dict[str, Signal] = {name: each for name, each in configured.given().items() if each.value is not None}
    limits: dict[str, Any] = {} if bounded else {"minimum": -np.inf, "maximum": np.inf}
    for name, each in series.items():
        accuracy = getattr(getattr(configured, name), "accuracy", None)
        signals[name] = READABLE[name].model_construct(unit=each.unit, accuracy=accuracy, **limits)
    return configured.model_copy(update={name: signals.get(name) for name, _ in configured})
