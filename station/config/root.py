"""The configuration as a whole."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import Field, PlainValidator, field_validator

from station.config.access import User, shared_tokens
from station.config.alarms import DEFAULT_ALARMS, Alarms, Drift
from station.config.field_test import FieldTest
from station.config.models import CentrifugalModel
from station.config.notifications import Route
from station.config.section import Context, Problem, Section, Written, load
from station.config.service import Http, InfluxDb, RecordedFiles, Storage, Tariff, parse_tariff
from station.config.signals import Signal
from station.config.sources import Source, sharing_problems
from station.config.stations import Pump, Station
from station.config.values import Name
from station.display import DISPLAYS, Display, UnitSystem
from station.errors import InputError, nearest_hint
from station.hydraulics.curve import PumpCurve

VERSION = 1


@dataclass(frozen=True, eq=False)
class InstalledPump:
    """A pump with all that it refers to or inherits."""

    station_name: str
    name: str
    station: Station
    pump: Pump
    model: CentrifugalModel
    alarms: Alarms

    @property
    def label(self) -> str:
        return f"{self.station_name}/{self.name}"

    @property
    def curve(self) -> PumpCurve:
        return self.model.curve_with(self.pump.impeller)


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal of a station or of one of its pumps."""

    station: str
    pump: str | None
    name: str
    signal: Signal

    @property
    def label(self) -> str:
        return ".".join(part for part in (self.station, self.pump, self.name) if part is not None)

    @property
    def column(self) -> str:
        return self.signal.column or self.label


class Config(Section):
    """A validated configuration, from `load_config`."""

    version: int
    timezone: str = "UTC"
    units: UnitSystem = "metric"
    storage: Storage = Field(default=None, validate_default=True)
    http: Http = Http.model_construct()
    users: dict[Name, User] = Field(default_factory=dict)
    influxdb: InfluxDb | None = None
    tariff: Annotated[Tariff | None, PlainValidator(parse_tariff)] = None
    recorded: RecordedFiles = RecordedFiles.model_construct()
    models: dict[str, CentrifugalModel] = Field(default_factory=dict)
    sources: dict[Name, Source] = Field(default_factory=dict)
    alarms: Alarms = DEFAULT_ALARMS
    notifications: dict[Name, Route] = Field(default_factory=dict)
    drift: Drift = Drift.model_construct()
    field_test: FieldTest = FieldTest.model_construct()
    stations: dict[Name, Station]

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"this release reads version {VERSION}, not {version}")
        return version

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

    @cached_property
    def pumps(self) -> dict[tuple[str, str], InstalledPump]:
        installed = {}
        for station_name, station in self.stations.items():
            alarms = self.alarms_of(station_name)
            for name, pump in station.pumps.items():
                installed[station_name, name] = InstalledPump(
                    station_name, name, station, pump, self.models[pump.model], alarms.overridden_by(pump.alarms)
                )
        return installed

    @cached_property
    def channels(self) -> list[Channel]:
        found = []
        for station_name, station in self.stations.items():
            owners = [(None, station.signals), *((name, pump.signals) for name, pump in station.pumps.items())]
            for owner, signals in owners:
                found += [Channel(station_name, owner, name, signal) for name, signal in signals.given().items()]
        return found

    def alarms_of(self, station: str | None, pump: str | None = None) -> Alarms:
        if station is not None and pump is not None:
            return self.pumps[station, pump].alarms
        fleet = DEFAULT_ALARMS.overridden_by(self.alarms)
        return fleet if station is None else fleet.overridden_by(self.stations[station].alarms)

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
