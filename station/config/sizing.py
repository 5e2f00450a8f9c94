"""What is given for a gravity main, and the study file of a pumped one."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo

from station.config.liquids import OtherLiquid
from station.config.models import Model
from station.config.pipes import Lossy, Roughness
from station.config.root import Config, load_config
from station.config.section import Context, Problem, Section, Written, context_of, refusal, written_section
from station.config.service import Tariff, parse_tariff
from station.config.values import Diameter, Efficiency, Length, Version, quantity
from station.display import DISPLAYS, Display, UnitSystem
from station.errors import InputError, nearest_hint
from station.hydraulics.arrays import floats
from station.hydraulics.liquids import USUAL_TEMPERATURE, ZERO_CELSIUS, Liquid, water
from station.tables.units import Dimension, parse_quantity, parse_unit

_USUAL_MOST_STAGES = 40

MainLength = Annotated[float, quantity(Dimension.LENGTH, 0.1, 5e6, "between 0.1 m and 5000 km")]
DutyFlow = Annotated[float, quantity(Dimension.FLOW, 1e-7, 1e3, "above zero, and at most 1000 m3/s")]
WaterTemperature = Annotated[
    float, quantity(Dimension.TEMPERATURE, ZERO_CELSIUS - 1e-9, ZERO_CELSIUS + 100, "between 0 and 100 degC")
]
Stages = Annotated[int, Field(ge=1, le=1000)]


class GravityMain(Lossy):
    length: MainLength
    fall: Annotated[float, quantity(Dimension.LENGTH, 1e-4, 5000.0, "above zero, and at most 5000 m")]
    diameter: tuple[Diameter, ...] = ()
    flow: DutyFlow | None = None
    water_temperature: WaterTemperature = USUAL_TEMPERATURE
    units: UnitSystem = "metric"

    def inconsistencies(self) -> Iterator[Problem]:
        if not self.diameter and self.flow is None:
            yield ("diameter",), "give one or more, or a flow to find the diameter for"
        if any(self.roughness > bore / 5 for bore in self.diameter):
            yield ("roughness",), "it is over a fifth of the diameter; check the units of both"


class Price(NamedTuple):
    per_metre: float
    currency: str


def _price(written: object) -> Price:
    match = re.fullmatch(r"(\d{1,12}(?:[.,]\d+)?)\s*([^\d\s/.,][^/]{0,11}?)\s*/\s*(\w+)", str(written).strip())
    if not match:
        raise ValueError(f'"{written}" is not a price for a length of laid pipe, such as "85 EUR/m" or "30 USD/ft"')
    amount = parse_quantity(f"{match[1]} m", Dimension.LENGTH).value  # which refuses the doubtful "1,200"
    return Price(amount / parse_unit(match[3], Dimension.LENGTH).factor, match[2])


def _share_of_the_time(written: object) -> float:
    text = str(written)
    running, _, period = text.partition("/")
    try:
        if period:
            share = parse_quantity(running, Dimension.TIME).value / parse_unit(period, Dimension.TIME).factor
        else:
            share = parse_quantity(text, Dimension.RATIO).value
    except ValueError:
        raise ValueError(f'"{text}" is not a share of the time, such as "16 h/day", "5000 h/year" or "60 %"') from None
    if not 0 < share <= 1.003:  # a leap year has 8784 h
        raise ValueError(f'"{text}" is out of range; it must be above zero, and at most all the time')
    return share


def _configuration(written: object, info: ValidationInfo) -> Config:
    if not isinstance(written, str):
        raise ValueError("expected the name of a station's configuration file")
    try:
        return load_config(context_of(info).folder / written.replace("\\", "/"))
    except InputError as error:
        raise refusal(((), problem) for problem in error.problems) from None


class Candidate(Section):
    """A pipe that could be laid. Its diameter is the inner one."""

    diameter: Diameter
    name: str | None = None
    price: Annotated[Price | None, PlainValidator(_price)] = None
    roughness: Roughness | None = None

    @classmethod
    def expand(cls, written: object) -> object:
        return {"diameter": written} if isinstance(written, str) else written


class PumpedMain(Lossy):
    length: MainLength
    candidates: tuple[Candidate, ...] = ()
    diameter: Diameter | None = None

    def inconsistencies(self) -> Iterator[Problem]:
        if not self.candidates and self.diameter is None:
            yield (), 'give its "diameter", or "candidates" to choose from'
        if any(each.price for each in self.candidates):
            for index, each in enumerate(self.candidates):
                if each.price is None:
                    yield ("candidates", index), 'give every candidate a "price", or none'


class Economics(Section):
    interest: Annotated[float, quantity(Dimension.RATIO, 0.0, 1.0, "between 0 and 100 %")]
    life: Annotated[float, quantity(Dimension.TIME, 3.15e7, 6.32e9, "between 1 and 200 years")]
    running_time: Annotated[float, BeforeValidator(_share_of_the_time)]


class Pumping(Section):
    """The efficiencies serve to compare diameters. The models are ranked by their own curves."""

    efficiency: Efficiency = 0.7
    motor_efficiency: Efficiency = 0.93
    duty_pumps: Annotated[int, Field(ge=1, le=100)] = 1
    npsh_available: Length | None = None
    max_stages: dict[str, Stages] = Field(default_factory=dict)

    def most_stages(self, model: str, rated_with: int) -> int:
        return self.max_stages.get(model, max(_USUAL_MOST_STAGES, rated_with))


class SizingStudy(Section):
    """Its own `units`, `tariff` and `models` win over those of the `configuration`."""

    version: Version
    configuration: Annotated[Config | None, PlainValidator(_configuration)] = None
    units: UnitSystem | None = None
    tariff: Annotated[Tariff | None, PlainValidator(parse_tariff)] = None
    flow: DutyFlow
    static_head: Annotated[float, quantity(Dimension.LENGTH, -5000.0, 5000.0, "within 5000 m")]
    water_temperature: WaterTemperature = USUAL_TEMPERATURE
    liquid: OtherLiquid | None = None
    main: PumpedMain | None = None
    economics: Economics | None = None
    pumping: Pumping = Pumping.model_construct()
    models: dict[str, Model] = Field(default_factory=dict)

    @classmethod
    def expand(cls, written: object) -> object:
        if "stations" in written_section(written):
            raise ValueError('this is a configuration; write a study file that names it as its "configuration"')
        return written

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if {"main", "models", "configuration"}.isdisjoint(written):
            yield (), 'there is nothing to size: give a "main", or pump "models" or a "configuration" that has them'

    def inconsistencies(self) -> Iterator[Problem]:
        for name in self.pumping.max_stages:
            if name not in self.all_models:
                hint = nearest_hint(name, self.all_models)
                yield ("pumping", "max_stages", name), f'no model is named "{name}"; {hint}'
        prices = [each.price for each in (self.main.candidates if self.main else ()) if each.price]
        if prices and self.economics is None:
            yield ("economics",), "prices need this, as in {interest: 5 %, life: 40 years, running_time: 16 h/day}"
        if prices and self.energy_price is None:
            yield ("tariff",), 'prices need that of energy too, such as "0.18 EUR/kWh"'
        for index, price in enumerate(prices):
            if self.energy_price and price.currency.casefold() != self.energy_price.currency.casefold():
                text = f"it is in {price.currency}, and the tariff in {self.energy_price.currency}; use one currency"
                yield ("main", "candidates", index, "price"), text

    @property
    def unit_system(self) -> UnitSystem:
        return self.units or (self.configuration.units if self.configuration else "metric")

    @property
    def display(self) -> Display:
        return DISPLAYS[self.unit_system]

    @property
    def energy_price(self) -> Tariff | None:
        return self.tariff or (self.configuration.tariff if self.configuration else None)

    @property
    def all_models(self) -> Mapping[str, Model]:
        return (self.configuration.models if self.configuration else {}) | self.models

    @property
    def pumped(self) -> Liquid:
        if (other := self.liquid) is None:
            return water(self.water_temperature)
        return Liquid(*floats([other.density, other.dynamic_viscosity, other.vapour_pressure]))
