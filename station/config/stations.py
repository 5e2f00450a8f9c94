"""Stations, and the pumps and wells in them."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from station.config.alarms import DEFAULT_ALARMS, Alarms
from station.config.field_test import Guarantee
from station.config.liquids import OtherLiquid
from station.config.network import Network, unmatched_pumps
from station.config.pipes import Branch, DischargeBranch, MainPipe
from station.config.section import Context, Problem, Section, Written, written_section
from station.config.signals import PumpSignals, StationSignals
from station.config.values import (
    Delay,
    Diameter,
    Efficiency,
    GaugePressure,
    Height,
    Length,
    Name,
    Power,
    not_negative,
    quantity,
)
from station.config.valves import Valve
from station.errors import nearest_hint
from station.hydraulics.pipes import Pipe
from station.hydraulics.power import Losses
from station.tables.units import Dimension

_FASTEST_USUAL_WAVE = 1200.0  # m/s, in steel or iron
WHOLE_STATION = "station"
_ONLY_FOR = {
    "centrifugal": (("impeller",), ("guarantee",), ("well",), ("signals", "temperature_rise")),
    "reciprocating": (
        ("separation_head",), ("suction", "air_vessel_at"), ("discharge", "air_vessel_at"), ("discharge", "rises"),
    ),
}  # fmt: skip

Elevation = Annotated[float, quantity(Dimension.LENGTH, -500.0, 6000.0, "between -500 m and 6000 m")]
Load = Annotated[float, quantity(Dimension.RATIO, 0.05, 1.5, "between 5 % and 150 %")]


class System(Section):
    static_head: Height | None = None
    pipes: tuple[MainPipe, ...] = ()
    max_pressure: GaugePressure | None = None
    min_pressure: GaugePressure | None = None
    network: Network | None = None

    @property
    def highest_pressure(self) -> float | None:
        """That the station's gauge may read: as given, or else the rating of the pipe that it is on."""
        return self.pipes[0].rating if self.max_pressure is None and self.pipes else self.max_pressure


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


class Well(Section):
    """The borehole that a pump hangs in. The riser runs from the pump to its discharge gauge."""

    rest_level: Height | None = None
    recovery_time: Delay = 3600.0
    riser: MainPipe | None = None


class Pump(Section):
    model: str
    impeller: Diameter | None = None
    centerline: Height | None = None
    suction: Branch = Branch.model_construct()
    discharge: DischargeBranch = DischargeBranch.model_construct()
    separation_head: Length = 2.5
    well: Well | None = None
    liquid: OtherLiquid | None = None
    motor: Converter = Converter.model_construct()
    drive: Drive | None = None
    mechanical_loss: Annotated[float, not_negative(Dimension.POWER)] = 0.0
    guarantee: Guarantee | None = None
    signals: PumpSignals = PumpSignals.model_construct()
    alarms: Alarms = DEFAULT_ALARMS

    @property
    def risers(self) -> list[Pipe]:
        return [self.well.riser.pipe] if self.well and self.well.riser else []

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        name, models = written.get("model"), context.section("models")
        if not isinstance(name, str):
            return
        if name not in models:
            yield ("model",), f'no model is named "{name}"; {nearest_hint(name, models)}'
            return
        model = context.section("models", name)
        own_kind = "reciprocating" if model.get("kind") == "reciprocating" else "centrifugal"
        for kind, places in _ONLY_FOR.items():
            for place in places if kind != own_kind else ():
                if written_section(written, *place[:-1]).get(place[-1]) is not None:
                    yield place, f"this is for {kind} pumps, and models.{name} is {own_kind}"
        if "impeller" in written and own_kind == "centrifugal" and not model.get("impeller"):
            yield ("impeller",), f'a trim needs the diameter that the curve is for: give models.{name} an "impeller"'
        yield from _speed_problems(written_section(written, "signals").get("speed"), name, model)


def _speed_problems(signal: object, name: str, model: Written) -> Iterator[Problem]:
    unit = str(written_section(signal).get("unit") or signal).strip().lower()
    if unit.endswith("hz") and not model.get("rated_frequency"):
        yield ("signals", "speed"), f'a speed in Hz needs "rated_frequency" in models.{name}'
    if unit.endswith(("hz", "%")) and model.get("kind") == "reciprocating" and not model.get("rated_speed"):
        yield ("signals", "speed"), f'a speed that is not in rpm needs the crank\'s "rated_speed" in models.{name}'


class Station(Section):
    elevation: Elevation = 0.0
    arrangement: Literal["parallel", "series"] = "parallel"
    max_skew: Delay = 5.0
    liquid: OtherLiquid | None = None
    system: System = System.model_construct()
    signals: StationSignals = StationSignals.model_construct()
    pumps: dict[Name, Pump] = Field(default_factory=dict)
    valves: dict[Name, Valve] = Field(default_factory=dict)
    alarms: Alarms = DEFAULT_ALARMS

    @property
    def return_time(self) -> float:
        """2L/a of its main, or NaN without one."""
        times = (
            2 * each.length / (each.wave_speed_in(self.liquid) or _FASTEST_USUAL_WAVE) for each in self.system.pipes
        )
        return sum(times) or float("nan")

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        yield from unmatched_pumps(written, context)
        pumps = written_section(written, "pumps")
        for name in written_section(written, "valves"):
            if name in pumps:
                yield ("valves", name), "a pump of this station has this name already"
            carried, choices = written_section(written, "valves", name).get("flow_of"), [WHOLE_STATION, *pumps]
            if isinstance(carried, str) and carried not in choices:
                yield ("valves", name, "flow_of"), f'no pump is named "{carried}"; {nearest_hint(carried, choices)}'

    def inconsistencies(self) -> Iterator[Problem]:
        for name, pump in self.pumps.items():
            if pump.signals.temperature_rise and (pump.liquid or self.liquid):
                yield ("pumps", name, "signals", "temperature_rise"), "the thermodynamic method is for water alone"
            if (
                pump.risers
                and pump.signals.discharge_pressure
                and "gauge_height" not in pump.discharge.model_fields_set
            ):
                yield (
                    ("pumps", name, "well", "riser"),
                    'give discharge a "gauge_height": how far the gauge is above the pump',
                )
            if pump.well and not (pump.signals.suction_level or self.signals.suction_level):
                yield ("pumps", name, "well"), 'a well needs its water level, as the signal "suction_level"'
