"""The monitor, run on readings that were taken by hand or passed in by a program."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.config.alarms import DEFAULT_ALARMS
from station.config.root import Config, InstalledPump
from station.config.signals import PumpSignals, Signal, Signals, StationSignals
from station.errors import InputError, nearest_hint
from station.hydraulics.arrays import Array, floats
from station.monitor.engine import Assessment, Monitor
from station.monitor.records import Record
from station.monitor.samples import Quality, Samples
from station.tables.units import Unit

READABLE = StationSignals.kinds() | PumpSignals.kinds()


@dataclass(frozen=True)
class Series:
    """One signal's readings as they were written. NaN where one is lacking."""

    values: Array
    unit: Unit | None


def assess(config: Config, pump: str, readings: Mapping[str, str | float | bool]) -> Record:
    """The record of a pump, named `STATION/PUMP`, for one set of readings such as `{"flow": "103 m3/h"}`.

    The configuration's constants hold where no reading is given. The record's `time` is None.
    """
    series, problems = {}, []
    for name, reading in readings.items():
        if name not in READABLE:
            problems.append(f'no signal is named "{name}"; {nearest_hint(name, READABLE)}')
            continue
        try:
            constant = READABLE[name].constant(str(reading))
        except ValueError as error:
            problems.append(f"{name}: {error}")
            continue
        series[name] = Series(floats([constant.value]), constant.unit)
    if problems or not series:
        raise InputError(*problems or ["give at least one reading"])
    return assess_series(config, config.pump_named(pump), series)[1].pumps.record(0, 0) | {"time": None}


def assess_series(config: Config, pump: InstalledPump, series: Mapping[str, Series]) -> tuple[Monitor, Assessment]:
    """The pump is taken to run alone, and each row to be a steady point."""
    speed = series.get("speed")
    if speed and speed.unit and speed.unit.dimension == "frequency" and pump.model.rated_frequency is None:
        raise InputError(f'a speed in Hz needs "rated_frequency" in models.{pump.pump.model}')
    own = {name: each for name, each in series.items() if name in PumpSignals.model_fields}
    shared = {name: each for name, each in series.items() if name not in own}
    alarms = DEFAULT_ALARMS.model_copy(update={"start_delay": 0.0})
    alone = pump.pump.model_copy(update={"signals": _read_from(pump.pump.signals, own), "alarms": alarms})
    station = pump.station.model_copy(
        update={"signals": _read_from(pump.station.signals, shared), "pumps": {pump.name: alone}}
    )
    narrowed = config.changed(stations={pump.station_name: station})
    channels = [channel for channel in narrowed.channels if channel.signal.value is None]
    raw = np.column_stack([series[channel.name].values for channel in channels])
    quality = np.where(np.isnan(raw), Quality.ABSENT, Quality.GOOD).astype(np.uint8)
    timeless = np.zeros(len(raw), dtype=np.int64)
    monitor = Monitor(narrowed, channels)
    return monitor, monitor.assess(Samples(timeless, timeless, raw, quality))


def _read_from(configured: Signals, series: Mapping[str, Series]) -> Signals:
    signals: dict[str, Signal] = {name: each for name, each in configured.given().items() if each.value is not None}
    signals |= {name: READABLE[name].model_construct(unit=each.unit) for name, each in series.items()}
    return configured.model_copy(update={name: signals.get(name) for name, _ in configured})
