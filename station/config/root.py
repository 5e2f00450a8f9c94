"""The configuration as a whole."""

import math
import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import Field, PlainValidator, field_validator

from station.config.access import User, shared_tokens
from station.config.alarms import DEFAULT_ALARMS, Alarms, Drift
from station.config.field_test import FieldTest
from station.config.installed import CentrifugalPump, Channel, InstalledPump, InstalledValve, PumpT, ReciprocatingPump
from station.config.models import CentrifugalModel, Model
from station.config.notifications import Route
from station.config.section import Context, Problem, Section, Written, load
from station.config.service import Http, InfluxDb, RecordedFiles, Storage, Tariff, parse_tariff
from station.config.sources import Source, sharing_problems
from station.config.stations import Station
from station.config.values import Name, Version
from station.display import DISPLAYS, Display, UnitSystem
from station.errors import InputError, nearest_hint


class Config(Section):
    """A validated configuration, from `load_config`."""

    version: Version
    timezone: str = "UTC"
    units: UnitSystem = "metric"
    storage: Storage = Field(default=None, validate_default=True)
    http: Http = Http.model_construct()
    users: dict[Name, User] = Field(default_factory=dict)
    influxdb: InfluxDb | None = None
    tariff: Annotated[Tariff | None, PlainValidator(parse_tariff)] = None
    recorded: RecordedFiles = RecordedFiles.model_construct()
    models: dict[str, Model] = Field(default_factory=dict)
    sources: dict[Name, Source] = Field(default_factory=dict)
    alarms: Alarms = DEFAULT_ALARMS
    notifications: dict[Name, Route] = Field(default_factory=dict)
    drift: Drift = Drift.model_construct()
    field_test: FieldTest = FieldTest.model_construct()
    stations: dict[Name, Station]

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str) -> str:
        if name != "UTC" and name not in (zones := available_timezones()):
            raise ValueError(f'unknown time zone "{name}"; {nearest_hint(name, sorted(zones))}')
        return name

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if written.get("stations") == {}:
            yield ("stations",), "name at least one station"
        yield from sharing_problems(context.section("sources"))
        yield from shared_tokens(context.section("users"))

    @property
    def display(self) -> Display:
        return DISPLAYS[self.units]

    @property
    def price_per_joule(self) -> float:
        return self.tariff.cost(1.0) if self.tariff else math.nan

    @cached_property
    def pumps(self) -> dict[tuple[str, str], InstalledPump]:
        installed: dict[tuple[str, str], InstalledPump] = {}
        for station_name, station in self.stations.items():
            alarms = self.alarms_of(station_name)
            for name, pump in station.pumps.items():
                place, model = (station_name, name, station, alarms.overridden_by(pump.alarms)), self.models[pump.model]
                installed[station_name, name] = (
                    CentrifugalPump(*place, pump, model)
                    if isinstance(model, CentrifugalModel)
                    else ReciprocatingPump(*place, pump, model)
                )
        return installed

    def pumps_of_kind(self, kind: type[PumpT]) -> list[PumpT]:
        return [pump for pump in self.pumps.values() if isinstance(pump, kind)]

    @cached_property
    def valves(self) -> dict[tuple[str, str], InstalledValve]:
        return {
            (station_name, name): InstalledValve(
                station_name, name, station, self.alarms_of(station_name).overridden_by(valve.alarms), valve
            )
            for station_name, station in self.stations.items()
            for name, valve in station.valves.items()
        }

    @cached_property
    def channels(self) -> list[Channel]:
        found = []
        for place, station in self.stations.items():
            found += [Channel(place, None, *each) for each in station.signals.given().items()]
            for name, pump in station.pumps.items():
                found += [Channel(place, name, *each) for each in pump.signals.given().items()]
            for name, valve in station.valves.items():
                found += [Channel(place, None, *each, valve=name) for each in valve.signals.given().items()]
        return found

    def alarms_of(self, station: str | None, equipment: str | None = None) -> Alarms:
        if station is not None and equipment is not None:
            return (self.pumps.get((station, equipment)) or self.valves[station, equipment]).alarms
        if station not in self._inherited_alarms:
            farther = DEFAULT_ALARMS if station is None else self.alarms_of(None)
            self._inherited_alarms[station] = farther.overridden_by(
                self.alarms if station is None else self.stations[station].alarms
            )
        return self._inherited_alarms[station]

    @cached_property
    def _inherited_alarms(self) -> dict[str | None, Alarms]:
        return {}

    def gauge_interval(self, name: str) -> float | None:
        """How often a station's discharge pressure is polled: at its header, or else at its pumps."""
        station = self.stations[name]
        header = station.signals.discharge_pressure
        gauges = [header] if header else [pump.signals.discharge_pressure for pump in station.pumps.values()]
        return max((self.sources[each.source].interval for each in gauges if each and each.source), default=None)

    def pump_named(self, label: str) -> InstalledPump:
        station, _, pump = label.partition("/")
        if (station, pump) not in self.pumps:
            labels = [installed.label for installed in self.pumps.values()]
            raise InputError(f'no pump is named "{label}"; {nearest_hint(label, labels)}')
        return self.pumps[station, pump]

    def only(self, stations: Sequence[str]) -> "Config":
        """The same configuration with just these stations."""
        if unknown := [name for name in stations if name not in self.stations]:
            raise InputError(
                *(f'no station is named "{name}"; {nearest_hint(name, self.stations)}' for name in unknown)
            )
        wanted = set(stations)
        return self.changed(stations={name: station for name, station in self.stations.items() if name in wanted})

    def stored_in(self, folder: Path) -> "Config":
        return self.changed(storage=self.storage.model_copy(update={"path": folder}))

    def changed(self, **sections: object) -> "Config":
        # Not a copy, which would carry over the cached pumps and channels.
        settings: dict[str, Any] = {name: getattr(self, name) for name in Config.model_fields} | sections
        return Config.model_construct(**settings)


def load_config(path: str | os.PathLike[str]) -> Config:
    """Read a configuration file. Raises `InputError` with every problem in it, each with its line."""
    return load(Config, Path(path))
