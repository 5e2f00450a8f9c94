"""Pumps as their maker rated them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo

from station.config.liquids import OtherLiquid
from station.config.section import Problem, Section, refusal, written_section
from station.config.tables import table_of
from station.config.values import Diameter, Efficiency, Flow, Frequency, Length, Pressure, Speed, quantity
from station.errors import nearest_hint
from station.hydraulics.curve import PumpCurve, fit_curve
from station.hydraulics.reciprocating import PistonPump
from station.hydraulics.viscosity import viscosity_parameter, viscous_curve
from station.tables.curve_points import MEANINGS, QUANTITIES, check_sizes, power_notes
from station.tables.curves import curve_from_columns, read_curve
from station.tables.units import Dimension, parse_unit, split_heading


class RatedCurve(NamedTuple):
    fitted: PumpCurve
    notes: list[str]


def _rated_curve(written: object, info: ValidationInfo) -> RatedCurve | None:
    if not {"impeller", "curve_units"} <= info.data.keys() and isinstance(written, str):
        return None  # The file cannot be read without them, and their own errors refuse the model.
    units = info.data.get("curve_units")
    from_file = partial(read_curve, impeller=info.data.get("impeller"), units=units)
    points, notes = table_of(
        written, info, from_file, partial(curve_from_columns, units=units), "flow [m3/h]: [0, 30, 60]"
    )
    check_sizes(points)
    fitted = fit_curve(points["head"], points.get("efficiency"), points.get("shaft_power"), points.get("npshr"))
    return RatedCurve(fitted, [*notes, *power_notes(points)])


def _curve_units(written: Mapping[str, str]) -> dict[str, str]:
    units: dict[str, str] = {}
    problems: list[Problem] = []
    for key, unit in written.items():
        if (name := MEANINGS.get(split_heading(key)[0])) is None:
            problems.append(((key,), f"unknown key; {nearest_hint(key, QUANTITIES)}"))
            continue
        try:
            parse_unit(unit, *QUANTITIES[name])
        except ValueError as error:
            problems.append(((key,), str(error)))
        units[name] = unit
    if problems:
        raise refusal(problems)
    return units


class CentrifugalModel(Section):
    kind: Literal["centrifugal"] = "centrifugal"
    rated_speed: Speed
    rated_frequency: Frequency | None = None
    impeller: Diameter | None = None
    stages: Annotated[int, Field(ge=1, le=1000)] = 1
    curve_units: Annotated[dict[str, str], AfterValidator(_curve_units)] = Field(default_factory=dict)
    curve: Annotated[RatedCurve, PlainValidator(_rated_curve)]
    bep_flow: Flow | None = None
    speed_correction: bool = True

    def curve_with(self, trim: float = 1.0, liquid: OtherLiquid | None = None) -> PumpCurve:
        """The whole pump's curve: with all its stages, at a share of its impeller's diameter, and on a liquid."""
        return _built_curve(self.curve.fitted, self.bep_flow, trim, self.viscosity_parameter(liquid), self.stages)

    def viscosity_parameter(self, liquid: OtherLiquid | None) -> float:
        if liquid is None:
            return 0.0
        stage = _built_curve(self.curve.fitted, self.bep_flow, 1.0, 0.0, 1)
        return viscosity_parameter(stage, self.rated_speed, liquid.dynamic_viscosity / liquid.density)


@lru_cache(1024)
def _built_curve(curve: PumpCurve, bep_flow: float | None, trim: float, viscous: float, stages: int) -> PumpCurve:
    """Cached, so that a fleet of one model shares one table."""
    if bep_flow is not None:
        curve = replace(curve, bep_flow=bep_flow, bep_is_estimated=False)
    return viscous_curve(curve if trim == 1 else curve.trimmed(trim), viscous).with_stages(stages)


class ReciprocatingModel(Section):
    kind: Literal["reciprocating"]
    bore: Diameter
    stroke: Diameter
    cylinders: Annotated[int, Field(ge=1, le=24)] = 1
    action: Literal["single", "double"] = "single"
    rod: Length = 0.0
    rated_speed: Speed | None = None
    rated_frequency: Frequency | None = None
    max_pressure: Pressure | None = None
    npshr: Length | None = None
    valve_loss: Annotated[float, quantity(Dimension.RATIO, 0.0, 0.5, "between 0 and 50 %")] = 0.03
    dead_volume_ratio: Annotated[float, Field(ge=0, le=100)] = 1.0
    mechanical_efficiency: Efficiency = 0.9

    def inconsistencies(self) -> Iterator[Problem]:
        if self.rod >= self.bore:
            yield ("rod",), 'it must be thinner than the "bore"'

    @cached_property
    def geometry(self) -> PistonPump:
        return PistonPump(self.bore, self.stroke, self.cylinders, self.action == "double", self.rod)


def _model_of_its_kind(written: object, info: ValidationInfo) -> CentrifugalModel | ReciprocatingModel:
    keys = written_section(written)
    kind = keys.get("kind") or "centrifugal"
    if kind == "reciprocating":
        return ReciprocatingModel.model_validate(written, context=info.context)
    if kind != "centrifugal":
        raise refusal([(("kind",), "must be centrifugal or reciprocating")])
    if "bore" in keys and "curve" not in keys:
        raise refusal([(("bore",), 'this is for a piston pump; add "kind: reciprocating"')])
    return CentrifugalModel.model_validate(written, context=info.context)


Model = Annotated[CentrifugalModel | ReciprocatingModel, PlainValidator(_model_of_its_kind)]
