"""Whether readings suit the pump that they are said to come from, and which mix-up would explain them if not."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from station.config.installed import Channel, InstalledPump
from station.config.root import Config
from station.hydraulics.arrays import floats
from station.hydraulics.liquids import water
from station.monitor.calibration import unit_line
from station.monitor.engine import Assessment, Monitor
from station.monitor.records import Record, si_value
from station.monitor.samples import Quality
from station.studies.readings import READABLE, Series, assess_series
from station.tables.units import Unit, parse_unit

_PRESSURE_UNITS = ("bar", "kPa", "psi", "mH2O", "MPa", "mbar", "Pa")
_POWER_UNITS = ("kW", "W", "hp", "MW")
_USUAL_UNITS = {
    "suction_pressure": _PRESSURE_UNITS,
    "discharge_pressure": _PRESSURE_UNITS,
    "flow": ("m3/h", "l/s", "gpm", "l/min", "m3/s", "MGD"),
    "shaft_power": _POWER_UNITS,
    "electrical_power": _POWER_UNITS,
    "speed": ("rpm", "Hz", "%"),
    "water_temperature": ("degC", "degF", "K"),
}
_PRESSURES = ("suction_pressure", "discharge_pressure")
_SMALLEST_REAL_READING = 1e-6  # of a signal's usual size; swapped bytes often give 1e-20 or less
_FITS, _MISFITS = 0.10, 0.20  # how far head or power is from the curve
_FITS_AFTER_A_GUESS = 0.08
_HIGHEST_PISTON_HEAD = 7000.0  # m, where no pressure is rated
_FASTEST_IN_A_VALVE = 10.0  # m/s


class Plausibility:
    def __init__(self, config: Config, monitor: Monitor, assessment: Assessment) -> None:
        self.config, self.assessment = config, assessment
        self.channels = monitor.wiring.channels
        self._calibration = monitor.wiring.calibration

    def convert(self, column: int, raw: float) -> float:
        return float(self._calibration.convert(np.full(len(self.channels), raw))[column])

    def in_own_unit(self, column: int, raw: float) -> float:
        gain, offset = unit_line(self.config, self.channels[column])
        return (self.convert(column, raw) - offset) / gain

    def is_plausible(self, column: int, raw: float) -> bool:
        value = self.convert(column, raw)
        inside = self._calibration.lowest[column] <= value <= self._calibration.highest[column]
        return inside and not 0 < abs(raw) < 1e-12 and self._suits(self.channels[column], value)

    def oddness(self, column: int, raw: float) -> float:
        """Powers of ten from the signal's usual size."""
        return abs(math.log10(max(abs(self.convert(column, raw)), 1e-30) / self._sizes(self.channels[column])[1]))

    def is_off_curve(self, column: int) -> bool:
        """Whether the signal belongs to a running pump whose readings do not fit its curve."""
        channel = self.channels[column]
        if channel.pump is None:
            return False
        record = self.assessment.pumps.record(0, list(self.config.pumps).index((channel.station, channel.pump)))
        return record["state"] == "running" and _misfit(record) > _MISFITS

    def fits_curve(self, column: int, raw: float, unit: Unit | None = None) -> bool:
        """Whether the signal's pump would be on its curve with this reading, or in this unit."""
        channel = self.channels[column]
        if channel.pump is None:
            return False
        pump = self.config.pumps[channel.station, channel.pump]
        other = Series(floats([self.in_own_unit(column, raw)]), unit or channel.signal.unit)
        return self._misfit_with(pump, self._readings_of(pump) | {channel.name: other}) < _FITS_AFTER_A_GUESS

    def fitting_units(self, column: int, raw: float) -> list[Unit]:
        channel, written = self.channels[column], self.in_own_unit(column, raw)
        units = [] if channel.name == "speed" else _usual_units(channel.name)
        return [unit for unit in units if self._suits(channel, unit.to_si(written), 0.02)]

    def mix_ups(self, unless_in: Collection[str]) -> list[str]:
        found = []
        for column, pump in enumerate(self.config.pumps.values()):
            record = self.assessment.pumps.record(0, column)
            if pump.station_name not in unless_in:
                found += [f"{pump.label}: {text}" for text in self._mix_ups_of(pump, record)]
        return found

    def _sizes(self, channel: Channel) -> tuple[float, float, float]:
        """The least, the usual and the most that a signal reads, in SI."""
        pumps = [each for each in self.config.pumps.values() if each.station_name == channel.station]
        own = [each for each in pumps if channel.pump in (None, each.name)]
        flow, head, power = floats([each.sizes for each in own] or [(np.nan,) * 3]).sum(axis=0).tolist()
        dimension, weight = channel.signal.unit and channel.signal.unit.dimension, float(water().weight)
        if dimension == "pressure":
            usual = head / len(own) if channel.name == "discharge_pressure" and head > 0 else 5
            highest = np.nan_to_num(sum(each.sizes[1] for each in pumps) or 100.0, nan=_HIGHEST_PISTON_HEAD)
            return -101e3, weight * usual, 1.5 * weight * highest + 25e5
        if dimension == "flow" and channel.valve:
            flow = (
                _FASTEST_IN_A_VALVE * np.pi / 4 * self.config.valves[channel.station, channel.valve].valve.diameter ** 2
            )
        if dimension == "flow" and flow > 0:
            return -0.5 * flow, flow / 2, 1.3 * flow
        if channel.name == "speed" and (rated := own[0].rated_speed) > 0:
            return 0.0, rated, 1.3 * rated
        if channel.name.endswith("_power") and power > 0:
            return -0.02 * power, power, 3 * power
        if dimension == "power":
            return -1e3, 1e4, 1e8
        if channel.name == "water_temperature":
            return 271.0, 288.0, 363.0
        return (-1.0, 1.0, 1.0) if channel.name in ("running", "fault") else (-2e4, 10.0, 2e4)

    def _suits(self, channel: Channel, value: float, smallest: float = _SMALLEST_REAL_READING) -> bool:
        least, usual, most = self._sizes(channel)
        return least <= value <= most and not 0 < abs(value) < smallest * usual

    def _mix_ups_of(self, pump: InstalledPump, record: Record) -> Iterator[str]:
        readings = self._readings_of(pump)
        if "speed" in readings:
            yield from self._slow_but_working(pump, record, readings)
        if record["state"] not in ("running", "starting") or not readings:
            return
        misfit = _misfit(record)
        if misfit > _FITS:
            guesses = sorted(
                (self._misfit_with(pump, changed), text) for text, changed in self._guesses(pump, readings)
            )
            if texts := [text for fit, text in guesses if fit < min(_FITS_AFTER_A_GUESS, misfit / 3)]:
                yield f"its readings are far from its curve, and would fit it if {', or if '.join(texts[:3])}"
                return
        if misfit > _MISFITS:
            yield "its readings are far from its curve: check the units, and the model's sizes"
        yield from _suction_doubts(pump, record, readings)

    def _slow_but_working(self, pump: InstalledPump, record: Record, readings: dict[str, Series]) -> Iterator[str]:
        speed, flow = record["speed_rpm"], record["flow_m3h"]
        crawling = isinstance(speed, float) and 0 < speed / 60 < 0.1 * pump.rated_speed
        if crawling and isinstance(flow, float) and flow / 3600 > 0.2 * pump.sizes[0]:
            unit = "Hz or %" if readings["speed"].values[0] > 1.5 else "a fraction"
            yield f"it delivers at only {speed:.0f} rpm; its speed is probably in {unit}"

    def _readings_of(self, pump: InstalledPump) -> dict[str, Series]:
        """In the signals' own units. A station's signal serves where the pump lacks its own."""
        readings: dict[str, Series] = {}
        for column, channel in enumerate(self.channels):
            shared = channel.owner[1] is None and (channel.name != "flow" or len(pump.station.pumps) == 1)
            if channel.station == pump.station_name and (
                channel.pump == pump.name or (shared and channel.name not in readings)
            ):
                gain, offset = unit_line(self.config, channel)
                value = (self.assessment.batch.values[:, column] - offset) / gain
                readings[channel.name] = Series(value, channel.signal.unit)
        return readings

    def _guesses(self, pump: InstalledPump, readings: dict[str, Series]) -> Iterator[tuple[str, dict[str, Series]]]:
        gauges = [name for name in _PRESSURES if name in readings]
        if len(gauges) == 2:
            yield (
                "suction and discharge were swapped",
                readings | dict(zip(gauges, map(readings.__getitem__, gauges[::-1]), strict=True)),
            )
        groups = [[name] for name in readings if name in _USUAL_UNITS] + ([gauges] if len(gauges) == 2 else [])
        for group in groups:
            for unit in _usual_units(group[0]):
                if unit.symbol != "Hz" or pump.model.rated_frequency:
                    changed = {name: replace(readings[name], unit=unit) for name in group}
                    yield f"{' and '.join(group)} were in {unit.symbol}", readings | changed
        for name in gauges:
            if own := readings[name].unit:
                other = replace(readings[name], unit=replace(own, absolute=not own.absolute))
                yield f"{name} were {'a gauge' if own.absolute else 'an absolute'} pressure", readings | {name: other}

    def _misfit_with(self, pump: InstalledPump, readings: dict[str, Series]) -> float:
        assessment = assess_series(self.config, pump, readings)[1]
        record = assessment.pumps.record(0, 0)
        spoilt = (assessment.batch.quality > Quality.ABSENT).any() or record["state"] != "running"
        return math.inf if spoilt or math.isnan(misfit := _misfit(record)) else misfit


def _usual_units(signal: str) -> list[Unit]:
    return [parse_unit(symbol, *READABLE[signal].dimensions) for symbol in _USUAL_UNITS.get(signal, ())]


def _misfit(record: Record) -> float:
    """How far the head or the power is from the curve at this flow, as a share. NaN where that cannot be told."""
    flow, head, expected_head = record["flow_m3h"], record["head_m"], record["expected_head_m"]
    if isinstance(head, float) and head < 0:
        return math.inf
    if isinstance(slip := record["slip_pct"], float):
        return abs(slip - si_value(record, "expected_slip_pct") * 100) / 100
    if record["theoretical_flow_m3h"] is not None:
        return math.nan
    if flow is not None and record["speed_rpm"] is not None and expected_head is None:
        return math.inf
    pairs = [(head, expected_head), (record["shaft_power_kw"], record["expected_power_kw"])]
    if record["shaft_power_kw"] is None and isinstance(electrical := record["electrical_power_kw"], float):
        pairs.append((0.92 * electrical, record["expected_power_kw"]))
    shares = [
        found / rated for found, rated in pairs if isinstance(found, float) and isinstance(rated, float) and rated
    ]
    return max((abs(share - 1) for share in shares), default=math.nan)


def _suction_doubts(pump: InstalledPump, record: Record, readings: dict[str, Series]) -> Iterator[str]:
    pressure, series = record["suction_pressure_kpa"], readings.get("suction_pressure")
    if not isinstance(pressure, float) or series is None or series.unit is None:
        return
    if series.unit.absolute and pressure < -85:
        yield "suction_pressure is almost a full vacuum; it is probably a gauge pressure, not an absolute one"
    if "suction_level" in readings and (unit := readings["suction_level"].unit) and pump.pump.centerline is not None:
        depth = unit.to_si(readings["suction_level"].values[0]) - pump.pump.centerline - pump.pump.suction.gauge_height
        if not series.unit.absolute and 7 < 1000 * pressure / water().weight - depth < 12:
            yield "suction_pressure is an atmosphere above what the suction level gives; it is probably absolute"
