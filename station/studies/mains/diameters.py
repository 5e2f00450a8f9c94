"""The diameters of a pumped main, compared by what each costs in a year."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from station.config.sizing import Candidate, PumpedMain, SizingStudy
from station.display import SECONDS_A_YEAR
from station.hydraulics.pipes import Pipe, head_loss, velocity
from station.hydraulics.power import hydraulic_power
from station.studies.mains.pipe import flow_fields
from station.studies.prediction.results import HARD_TO_OPERATE, MAIN_VELOCITY, Result, in_named_units, velocity_warnings


def annuity_factor(interest: float, years: float) -> float:
    """The equal yearly payment that repays a capital of one: i / (1 − (1 + i)^−n)."""
    return interest / -math.expm1(-years * math.log1p(interest)) if interest else 1 / years


@dataclass(frozen=True)
class Option:
    """Energy and costs are a year's, except the `capital`. NaN where the study does not say enough."""

    name: str | None
    pipe: Pipe
    velocity: float
    head: float
    shaft_power: float
    energy: float
    capital: float
    capital_cost: float
    energy_cost: float

    @property
    def cost(self) -> float:
        return self.capital_cost + self.energy_cost


def options_for(study: SizingStudy, main: PumpedMain) -> list[Option]:
    candidates = list(main.candidates)
    if main.diameter and not any(math.isclose(each.diameter, main.diameter) for each in candidates):
        candidates.append(Candidate.model_construct(diameter=main.diameter))
    return [_option(study, main, each) for each in sorted(candidates, key=lambda each: each.diameter)]


def _option(study: SizingStudy, main: PumpedMain, candidate: Candidate) -> Option:
    pipe, economics, tariff = main.pipe_of(candidate.diameter), study.economics, study.energy_price
    if candidate.roughness is not None:
        pipe = replace(pipe, roughness=candidate.roughness)
    head = study.static_head + float(head_loss(study.flow, [pipe], study.pumped))
    shaft = float(hydraulic_power(study.flow, max(head, 0.0), study.pumped)) / study.pumping.efficiency
    seconds = economics.running_time * SECONDS_A_YEAR if economics else math.nan
    energy = shaft / study.pumping.motor_efficiency * seconds
    capital = candidate.price.per_metre * main.length if candidate.price else math.nan
    yearly = annuity_factor(economics.interest, economics.life / SECONDS_A_YEAR) if economics else math.nan
    speed, energy_cost = float(velocity(study.flow, pipe.diameter)), tariff.cost(energy) if tariff else math.nan
    return Option(candidate.name, pipe, speed, head, shaft, energy, capital, capital * yearly, energy_cost)


def cheapest(options: list[Option]) -> Option | None:
    return min((each for each in options if math.isfinite(each.cost)), key=lambda each: each.cost, default=None)


def choose(main: PumpedMain, options: list[Option]) -> tuple[Option, str]:
    """The option, and what it was chosen by."""
    if main.diameter:
        return next(each for each in options if math.isclose(each.pipe.diameter, main.diameter)), "given"
    low, high = MAIN_VELOCITY
    if best := cheapest([each for each in options if low <= each.velocity <= HARD_TO_OPERATE]) or cheapest(options):
        return best, "cost"
    return next((each for each in options if each.velocity <= high), options[-1]), "velocity"


def choice_warnings(study: SizingStudy, options: list[Option], chosen: Option, reason: str) -> Iterator[str]:
    show, least = study.display, cheapest(options)
    if reason == "cost" and least and least is not chosen:
        yield (
            f"The {show.diameter(float(least.pipe.diameter))} main would be cheaper, "
            f"but is passed over for its velocity of {show.velocity(least.velocity)}."
        )
    elif reason == "cost" and len(options) > 1:
        if chosen is options[0] and chosen.velocity < MAIN_VELOCITY[1]:
            yield "The smallest candidate is the cheapest, so try a smaller one too."
        if chosen is options[-1] and chosen.velocity > MAIN_VELOCITY[0]:
            yield "The largest candidate is the cheapest, so try a larger one too."
    pumping = study.pumping
    for key, value in (("efficiency", pumping.efficiency), ("motor_efficiency", pumping.motor_efficiency)):
        if key not in pumping.model_fields_set and (study.economics or key == "efficiency"):
            yield f"The main's figures take pumping.{key} as {show.percent(value)}, since none is given."


def describe_option(study: SizingStudy, option: Option) -> Result:
    figures = in_named_units(
        head_m=option.head,
        shaft_power_kw=option.shaft_power,
        energy_kwh_per_year=option.energy,
        capital=option.capital,
        capital_cost_per_year=option.capital_cost,
        energy_cost_per_year=option.energy_cost,
        total_cost_per_year=option.cost,
    )
    warnings = list(velocity_warnings(study.flow, float(option.pipe.diameter), study.display))
    return {"name": option.name} | flow_fields(study.flow, option.pipe, study.pumped) | figures | {"warnings": warnings}
