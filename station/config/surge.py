"""The file of a surge study."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, PlainValidator, ValidationInfo

from station.config.liquids import OtherLiquid
from station.config.models import CentrifugalModel
from station.config.pipes import LossCoefficient, MainPipe
from station.config.section import Context, Problem, Section, Written, written_section
from station.config.signals import TemperatureSignal
from station.config.stations import Elevation
from station.config.tables import table_of
from station.config.values import Diameter, GaugePressure, Height, Length, Pressure, RelativePath, Version, quantity
from station.display import UnitSystem
from station.errors import nearest_hint
from station.tables.profiles import Profile, profile_from_columns, read_profile
from station.tables.schedules import Schedule, read_schedule, schedule_from_columns
from station.tables.units import Dimension

MOST_REACHES = 5000

Resisting = Annotated[float, Field(ge=0.01, le=1e9)]


def _profile(written: object, info: ValidationInfo) -> Profile:
    return table_of(written, info, read_profile, profile_from_columns, "chainage [m]: [0, 900]")


def _schedule(written: object, info: ValidationInfo) -> Schedule:
    return table_of(written, info, read_schedule, schedule_from_columns, "time [s]: [0, 30] and opening [%]: [100, 0]")


class StudyPipe(MainPipe):
    """The only pipe is as long as the profile."""

    length: Length = 0.0

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        yield from super().cross_check(written, context)
        if {"wave_speed", "wall", "material", "youngs_modulus"}.isdisjoint(written):
            yield (), 'give its "wave_speed", or its "material" and "wall"'


class StudyPump(CentrifugalModel):
    count: Annotated[int, Field(ge=1, le=50)] = 1


class Upstream(Section):
    level: Height | None = None
    pump: StudyPump | None = None


class EndValve(Section):
    diameter: Diameter
    k: Resisting


class Downstream(Section):
    level: Height | None = None
    valve: EndValve | None = None


class PumpTrip(Section):
    inertia: Annotated[float, quantity(Dimension.INERTIA, 1e-6, 1e7, "above zero")] | None = None
    pumps: tuple[str, ...] = ()

    @classmethod
    def expand(cls, written: object) -> object:
        return {} if written == "true" else written


class Event(Section):
    valve_closure: Annotated[Schedule | None, PlainValidator(_schedule)] = None
    pump_trip: PumpTrip | None = None

    def inconsistencies(self) -> Iterator[Problem]:
        if self.valve_closure is None and self.pump_trip is None:
            yield (), 'give a "valve_closure", or a "pump_trip" such as {inertia: 0.8 kg m2}, or both'


class Placed(Section):
    """At a node of the profile. By default at the pumps or, on a gravity main, at the valve."""

    at: str | None = None


class Connected(Placed):
    connection: Diameter | None = None
    k: LossCoefficient = 2.0


class Vessel(Connected):
    volume: Annotated[float, quantity(Dimension.VOLUME, 1e-3, 1e5, "between 1 l and 100000 m3")]
    air: Annotated[float, quantity(Dimension.RATIO, 0.05, 0.95, "between 5 % and 95 %")] = 0.5
    inflow_loss_ratio: Annotated[float, Field(ge=0, le=1e6)] = 2.5
    exponent: Annotated[float, Field(ge=1, le=1.4)] = 1.2


class Tank(Connected):
    diameter: Annotated[float, quantity(Dimension.LENGTH, 0.05, 200.0, "between 50 mm and 200 m")]


class OneWayTank(Tank):
    level: Height


class Relief(Placed):
    diameter: Diameter
    set_pressure: Pressure
    k: Resisting = 2.5


class PumpBypass(Section):
    diameter: Diameter
    k: Resisting = 4.0


class Protection(Section):
    """An entry of the list, which usually names one device."""

    air_vessel: Vessel | None = None
    surge_tank: Tank | None = None
    one_way_tank: OneWayTank | None = None
    relief_valve: Relief | None = None
    bypass: PumpBypass | None = None

    @property
    def devices(self) -> dict[str, Section]:
        return {name: device for name, device in self if device is not None}


class SurgeStudy(Section):
    version: Version
    units: UnitSystem | None = None
    configuration: RelativePath | None = None
    station: str | None = None
    pumps: tuple[str, ...] = ()
    speed: str | None = None
    profile: Annotated[Profile, PlainValidator(_profile)]
    pipe: StudyPipe | None = None
    pipes: tuple[StudyPipe, ...] = ()
    water_temperature: TemperatureSignal | None = None
    liquid: OtherLiquid | None = None
    elevation: Elevation | None = None
    min_pressure: GaugePressure | None = None
    upstream: Upstream = Upstream.model_construct()
    downstream: Downstream = Downstream.model_construct()
    event: Event
    protection: tuple[Protection, ...] = ()
    duration: Annotated[float, quantity(Dimension.TIME, 0.01, 86_400.0, "between 10 ms and a day")] | None = None
    reaches: Annotated[int, Field(ge=2, le=MOST_REACHES)] | None = None

    @classmethod
    def expand(cls, written: object) -> object:
        """One device needs no list around it."""
        if written_section(written, "protection"):
            return {**written_section(written), "protection": [written_section(written, "protection")]}
        return written

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        event, pumped = written_section(written, "event"), written_section(written, "upstream", "pump")
        if ("station" in written) != ("configuration" in written):
            yield (), '"station" and "configuration", the file that describes it, go together'
        elif "station" not in written:
            yield from _lacks_without_a_station(written)
        elif pumped:
            yield ("upstream", "pump"), "the station has the pumps; leave out one or the other"
        if "pipe" in written and "pipes" in written:
            yield ("pipes",), 'give "pipe" for a main that is alike all along, or "pipes", but not both'
        if event.get("valve_closure") and not written_section(written, "downstream", "valve"):
            yield ("event", "valve_closure"), 'it needs a "valve" under "downstream", with its diameter and k'
        if event.get("pump_trip") is not None and not pumped and "station" not in written:
            yield ("event", "pump_trip"), 'it needs a "pump" under "upstream", or a "station"'

    def inconsistencies(self) -> Iterator[Problem]:
        nodes = self.profile.nodes
        for index, protection in enumerate(self.protection):
            for name, device in protection.devices.items():
                if isinstance(device, Placed) and device.at is not None and device.at not in nodes:
                    hint = nearest_hint(device.at, nodes)
                    yield ("protection", index, name, "at"), f'the profile has no node "{device.at}"; {hint}'
            if protection.bypass and not (self.upstream.pump or self.station):
                yield ("protection", index, "bypass"), "there is no pump to go around"
        if self.water_temperature and self.water_temperature.value is None:
            yield ("water_temperature",), 'expected one temperature, such as "10 degC"'


def _lacks_without_a_station(written: Written) -> Iterator[Problem]:
    if "pipe" not in written and "pipes" not in written:
        yield ("pipe",), "this is required, unless a station gives the main"
    for end in ("upstream", "downstream"):
        if written_section(written, end).get("level") is None:
            yield (end, "level"), "this is required, unless a station gives it"
    for key in ("pumps", "speed"):
        if key in written:
            yield (key,), 'this is for the pumps of a "station"'
