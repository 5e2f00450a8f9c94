"""What the instruments on a group of pumps say, whatever kind of pump they are on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Generic

import numpy as np

from station.config.installed import InstalledPump, Owner, PumpT
from station.config.signals import PumpSignals
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats
from station.hydraulics.power import Losses, power_from_torque, three_phase_power
from station.monitor.inputs import Batch, Tap, Wiring
from station.monitor.site import OtherLiquids, Site, Sites

# Levels and temperatures move slowly, so they may be combined with newer readings for as long as they are fresh.
_QUICK_SIGNALS = (
    "suction_pressure", "discharge_pressure", "flow", "speed", "shaft_power", "electrical_power", "torque", "current",
)  # fmt: skip
_QUICK_STATION_SIGNALS = ("suction_pressure", "discharge_pressure", "flow")


@dataclass(frozen=True)
class Readings:
    """A batch for each pump, in SI. A header's pressure or the station's level stands in for one it lacks."""

    site: Site
    suction_pressure: Array
    discharge_pressure: Array
    suction_level: Array
    flow: Array
    station_flow: Array
    speed: Array
    shaft_power: Array
    electrical_power: Array
    current: Array
    running: Array
    fault: Array
    temperature_rise: Array


class Instruments(Generic[PumpT]):
    def __init__(self, pumps: Sequence[PumpT], wiring: Wiring, sites: Sites) -> None:
        self.pumps = list(pumps)
        self.owners: list[Owner] = [(pump.station_name, pump.name) for pump in pumps]
        self.grouping = sites.grouping_of(pumps)
        self._liquids = OtherLiquids([pump.pump.liquid for pump in pumps])
        self.taps = {name: Tap(wiring, self.owners, name) for name in PumpSignals.model_fields}
        at_station: list[Owner] = [(pump.station_name, None) for pump in pumps]
        self.station_taps = {name: Tap(wiring, at_station, name) for name in sites.taps}
        self._max_skew = self.each(lambda pump: pump.station.max_skew)
        self.rated_speed = self.each(lambda pump: pump.model.rated_speed)
        self.motor_rating = self.each(lambda pump: pump.pump.motor.rated_power)
        # A speed that is configured but not delivered, as a column that a file lacks, is unknown and not rated.
        self.fixed_speed = self.which(lambda pump: pump.pump.signals.speed is None)

        self.in_series = self.which(lambda pump: pump.station.arrangement == "series")
        self.draws_from_header = ~self.in_series | self.which(lambda pump: next(iter(pump.station.pumps)) == pump.name)
        self.feeds_header = ~self.in_series | self.which(lambda pump: list(pump.station.pumps)[-1] == pump.name)
        self.by_suction_header = self._stand_in("suction_pressure") & self.draws_from_header
        self.by_discharge_header = self._stand_in("discharge_pressure") & self.feeds_header
        self.by_station_level = self._stand_in("suction_level") & self.draws_from_header

        self._motor = _stack([pump.pump.motor.losses() for pump in pumps], np.nan)
        self._drive = _stack([_drive_losses(pump) for pump in pumps], 0.0)
        self._by_torque = ~self.has("shaft_power") & self.has("torque")
        self._by_current = ~self.has("electrical_power") & self.has("current", "voltage", "power_factor")
        self.shaft_power_inferred = ~(self.has("shaft_power") | self._by_torque)
        self.electrical_by_losses = ~(self.has("electrical_power") | self._by_current)
        self.knows_power = ~(self.shaft_power_inferred & self.electrical_by_losses)
        self.knows_shaft_power = ~self.shaft_power_inferred | (self.knows_power & np.isfinite(self._motor.fixed))
        metered = self.taps["voltage"].varies & self.taps["power_factor"].varies
        self.electrical_power_inferred = self.electrical_by_losses | (self._by_current & ~metered)

    def each(self, value_of: Callable[[PumpT], float | None]) -> Array:
        """A setting of every pump, NaN where it is not given."""
        return floats([value_of(pump) for pump in self.pumps])

    def which(self, holds_for: Callable[[PumpT], bool]) -> Mask:
        return np.array([holds_for(pump) for pump in self.pumps], dtype=bool)

    def has(self, *signals: str) -> Mask:
        return reduce(np.logical_and, (self.taps[name].present for name in signals))

    def shaft_power_from(self, electrical_power: Array) -> Array:
        return self._motor.output_for(self._drive.output_for(electrical_power))

    def electrical_power_for(self, shaft_power: Array) -> Array:
        return self._drive.input_for(self._motor.input_for(shaft_power))

    def read(self, batch: Batch, by_station: Site) -> tuple[Readings, Readings]:
        """All fresh readings, to be shown; and those close enough in time to the pump's newest to be combined."""
        site = self._liquids.put_in(by_station.for_each(self.grouping))
        own = {name: tap.read(batch) for name, tap in self.taps.items()}
        own["flow"] = self.taps["flow"].volume_flow(batch, site.density)
        for name in ("suction_pressure", "discharge_pressure"):
            own[name] = self.taps[name].gauge_pressure(batch, site.atmosphere)
        common = {name: getattr(site, name) for name in _QUICK_STATION_SIGNALS}
        shown = self._readings(site, own, common)
        if batch.samples.age is None:
            return shown, shown
        own_ages = {name: self.taps[name].age(batch) for name in _QUICK_SIGNALS}
        common_ages = {name: self.station_taps[name].age(batch) for name in _QUICK_STATION_SIGNALS}
        oldest_allowed = reduce(np.fmin, [*own_ages.values(), *common_ages.values()]) + self._max_skew
        skewed = False
        for values, ages in ((own, own_ages), (common, common_ages)):
            for name, age in ages.items():
                if (too_old := age > oldest_allowed).any():
                    values[name], skewed = np.where(too_old, np.nan, values[name]), True
        return shown, self._readings(site, own, common) if skewed else shown

    def fields(self, shown: Readings, on: Mask) -> tuple[dict[str, Values], dict[str, Mask]]:
        """The record's values that are readings, and where each was inferred."""

        def while_on(inferred: Mask, values: Array) -> Array:
            return floats(np.where(inferred & ~on, np.nan, values))

        values: dict[str, Values] = {
            "speed_rpm": while_on(self.fixed_speed, shown.speed),
            "suction_pressure_kpa": shown.suction_pressure,
            "discharge_pressure_kpa": shown.discharge_pressure,
            "shaft_power_kw": while_on(self.shaft_power_inferred, shown.shaft_power),
            "electrical_power_kw": while_on(self.electrical_by_losses, shown.electrical_power),
        }
        return values, {
            "speed_rpm": self.fixed_speed,
            "suction_pressure_kpa": self.by_suction_header,
            "discharge_pressure_kpa": self.by_discharge_header,
            "shaft_power_kw": self.shaft_power_inferred,
            "electrical_power_kw": self.electrical_power_inferred,
        }

    def _stand_in(self, name: str) -> Mask:
        return ~self.has(name) & self.station_taps[name].present

    def _readings(self, site: Site, own: dict[str, Array], common: dict[str, Array]) -> Readings:
        speed = choose(self.fixed_speed, lambda: self.rated_speed[None], own["speed"])
        shaft = choose(self._by_torque, lambda: power_from_torque(own["torque"], speed), own["shaft_power"])
        electrical = choose(
            self._by_current,
            lambda: three_phase_power(own["voltage"], own["current"], np.abs(own["power_factor"])),
            own["electrical_power"],
        )
        return Readings(
            site=site,
            suction_pressure=choose(
                self.by_suction_header, lambda: common["suction_pressure"], own["suction_pressure"]
            ),
            discharge_pressure=choose(
                self.by_discharge_header, lambda: common["discharge_pressure"], own["discharge_pressure"]
            ),
            suction_level=choose(self.by_station_level, lambda: site.suction_level, own["suction_level"]),
            flow=own["flow"],
            station_flow=common["flow"],
            speed=speed,
            shaft_power=choose(self.shaft_power_inferred, lambda: self.shaft_power_from(electrical), shaft),
            electrical_power=choose(self.electrical_by_losses, lambda: self.electrical_power_for(shaft), electrical),
            current=own["current"],
            running=own["running"],
            fault=own["fault"],
            temperature_rise=own["temperature_rise"],
        )


AnyInstruments = Instruments[Any]


def choose(where: Mask, compute: Callable[[], Array], otherwise: Array) -> Array:
    """`np.where` that does not compute what no pump needs."""
    if not where.any():
        return otherwise
    return floats(np.where(where, compute(), otherwise))


def _drive_losses(pump: InstalledPump) -> Losses | None:
    motor = pump.pump.motor
    motor_input = motor.rated_power and motor.rated_power / (motor.efficiency or 1.0)
    return pump.pump.drive.losses(motor_input) if pump.pump.drive else None


def _stack(losses: list[Losses | None], absent: float) -> Losses:
    terms = floats([(each.fixed, each.linear, each.square) if each else (np.nan,) * 3 for each in losses])
    return Losses(*first_known(terms.reshape(-1, 3), absent).T)
