"""Stations, and the pumps and pipes in them."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from station.config.alarms import DEFAULT_ALARMS, Alarms
from station.config.field_test import Guarantee
from station.config.section import Context, Problem, Section, Written, written_section
from station.config.signals import PumpSignals, StationSignals
from station.config.values import Delay, Diameter, Efficiency, Height, Length, Name, Power, not_negative, quantity
from station.errors import nearest_hint
from station.hydraulics.pipes import Pipe
from station.hydraulics.power import Losses
from station.tables.units import Dimension

_USUAL_ROUGHNESS = 0.1e-3

Roughness = Annotated[float, quantity(Dimension.LENGTH, 0.0, 0.03, "between 0 and 30 mm")]
LossCoefficient = Annotated[float, Field(ge=0)]
Elevation = Annotated[float, quantity(Dimension.LENGTH, -500.0, 6000.0, "between -500 m and 6000 m")]
Load = Annotated[float, quantity(Dimension.RATIO, 0.05, 1.5, "between 5 % and 150 %")]


class MainPipe(Section):
    length: Length
    diameter: Diameter
    roughness: Roughness = _USUAL_ROUGHNESS
    k: LossCoefficient = 0.0

    @property
    def pipe(self) -> Pipe:
        return Pipe(self.length, self.diameter, self.roughness, self.k)


class System(Section):
    static_head: Height | None = None
    pipes: tuple[MainPipe, ...] = ()


class Branch(Section):
    """A pump's own suction or discharge pipe. Its losses count only where a level stands in for a gauge."""

    diameter: Diameter | None = None
    gauge_height: Height = 0.0
    length: Length = 0.0
    roughness: Roughness = _USUAL_ROUGHNESS
    k: LossCoefficient = 0.0

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if "diameter" not in written and ("length" in written or "k" in written):
            yield (), 'the losses of a pipe need its "diameter"'

    @property
    def pipes(self) -> list[Pipe]:
        if self.diameter is None or not (self.length or self.k):
            return []
        return [Pipe(self.length, self.diameter, self.roughness, self.k)]


class Converter(Section):
    """A motor or a drive."""

    rated_power: Power | None = None
    efficiency: Efficiency | None = None
    part_load_efficiency: dict[Load, Efficiency] = Field(default_factory=dict)

    def losses(self, fallback_rating: float | None = None) -> Losses | None:
        points = self.part_load_efficiency | ({1.0: self.efficiency} if self.efficiency else {})
        return Losses.from_nameplate(self.rated_power or fallback_rating, points) if points else None


class Drive(Converter):
    efficiency: Efficiency = 0.97


class Pump(Section):
    model: str
    impeller: Diameter | None = None
    centerline: Height | None = None
    suction: Branch = Branch.model_construct()
    discharge: Branch = Branch.model_construct()
    motor: Converter = Converter.model_construct()
    drive: Drive | None = None
    mechanical_loss: Annotated[float, not_negative(Dimension.POWER)] = 0.0
    guarantee: Guarantee | None = None
    signals: PumpSignals = PumpSignals.model_construct()
    alarms: Alarms = DEFAULT_ALARMS

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        name, models = written.get("model"), context.section("models")
        if not isinstance(name, str):
            return
        if name not in models:
            yield ("model",), f'no model is named "{name}"; {nearest_hint(name, models)}'
            return
        model = context.section("models", name)
        if "impeller" in written and not model.get("impeller"):
            yield ("impeller",), f'a trim needs the diameter that the curve is for: give models.{name} an "impeller"'
        speed = written_section(written, "signals", "speed").get("unit") or written_section(written, "signals").get(
            "speed"
        )
        if isinstance(speed, str) and speed.strip().lower().endswith("hz") and not model.get("rated_frequency"):
            yield ("signals", "speed"), f'a speed in Hz needs "rated_frequency" in models.{name}'


class Station(Section):
    elevation: Elevation = 0.0
    arrangement: Literal["parallel", "series"] = "parallel"
    max_skew: Delay = 5.0
    system: System = System.model_construct()
    signals: StationSignals = StationSignals.model_construct()
    pumps: dict[Name, Pump] = Field(default_factory=dict)
    alarms: Alarms = DEFAULT_ALARMS
