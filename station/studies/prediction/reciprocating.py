"""Piston pumps at another speed, and what an air vessel would do for them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from station.config.installed import ReciprocatingPump
from station.config.root import Config
from station.display import SECONDS_A_YEAR, Display
from station.errors import InputError
from station.hydraulics.arrays import Array, Values, first_known, floats, ratio
from station.hydraulics.head import head_at_gauge
from station.hydraulics.pipes import head_loss
from station.hydraulics.power import hydraulic_power
from station.monitor.reciprocating.cylinders import Pistons
from station.monitor.reciprocating.rules import NPSH_FACTOR
from station.monitor.records import si_value
from station.studies.prediction.question import Question, levels_of, speeds_of, wanted_flow
from station.studies.prediction.results import Result, in_named_units, motor_warnings, timeless_records
from station.studies.prediction.surroundings import Latest, Surroundings, known_mean

_ROUNDS = 4  # slip depends a little on the head, and the head on the flow
_SIDES = ("suction", "discharge")


class PistonDuty:
    """Pumps in parallel. The last axis of every array runs over them."""

    def __init__(self, pumps: Sequence[ReciprocatingPump], around: Surroundings, latest: Latest, speed: Array) -> None:
        self.pistons, self.speed, liquid = Pistons(pumps), speed, around.liquid
        self.lines = suction, delivery = self.pistons.lines(speed, liquid)
        self.theoretical, self.source = self.pistons.pulsation.mean * speed, around.suction_head(0.0)
        self.lift, self.rise = _lift_and_rise(around, self.source)
        pressure = first_known(latest.of(pumps, "discharge_pressure_kpa"), around.constants.discharge_pressure[0])
        at_gauge = head_at_gauge(pressure, 0.0, floats([pump.pump.discharge.gauge_height for pump in pumps]), liquid)
        self.flow = self.theoretical
        for _ in range(_ROUNDS):
            main = head_loss(self.flow.sum(), [part.pipe for part in around.station.system.pipes], liquid)
            self.outlet = first_known(self.rise + main, at_gauge)
            self.head = (
                first_known(self.lift + main, self.outlet - self.source) + suction.mean_loss + delivery.mean_loss
            )
            self.slip = self.pistons.expected_slip(self.head * liquid.weight)
            self.flow = self.theoretical * (1 - self.slip)
        ends = self.source, self.outlet
        self.cylinders = self.pistons.cylinders(speed, self.lines, ends, self.rise, liquid, around.atmosphere)
        self.indicated_power = hydraulic_power(self.theoretical, self.head, liquid)
        self.shaft_power = self.indicated_power / self.pistons.mechanical_efficiency

    def field(self, name: str, index: int) -> float:
        return float(np.broadcast_to(self.cylinders.fields[name], self.speed.shape)[index])


def _lift_and_rise(around: Surroundings, source: Array) -> tuple[Array, Array]:
    """From the source's surface, and from the centerline, to the delivery level."""
    by_levels = first_known(
        around.delivery_level - around.suction_level, around.delivery_level - around.centerline - source
    )
    lift = first_known(around.asked.static_head, first_known(by_levels, floats(around.station.system.static_head)))
    return lift, first_known(source + lift, around.delivery_level - around.centerline)


def predict_pistons(config: Config, pumps: Sequence[ReciprocatingPump], question: Question, latest: Latest) -> Result:
    if any(question.impeller) or question.best or question.system == "learnt" or question.curves == "present":
        raise InputError("a reciprocating pump has no impeller and no curves; give a speed, or a flow")
    if question.system == "network" or question.time is not None:
        raise InputError("a network's system curve is for centrifugal pumps; give a static head, or the levels")
    if len(pumps) > 1 and pumps[0].station.arrangement == "series":
        raise InputError("reciprocating pumps cannot work in series; name one")
    around = Surroundings(config, pumps, levels_of(question), latest)
    duty = PistonDuty(pumps, around, latest, _speeds(pumps, around, latest, question))
    liquid, electrical = around.liquid, around.instruments.electrical_power_for(duty.shaft_power)
    water_power = hydraulic_power(duty.flow, duty.head, liquid)
    values: dict[str, Values] = duty.cylinders.fields | {
        "flow_m3h": duty.flow,
        "head_m": duty.head,
        "speed_rpm": duty.speed,
        "slip_pct": duty.slip,
        "expected_slip_pct": duty.slip,
        "shaft_power_kw": duty.shaft_power,
        "electrical_power_kw": electrical,
        "efficiency_pct": ratio(water_power, duty.shaft_power),
        "wire_to_water_pct": ratio(water_power, electrical),
        "specific_energy_kwh_m3": ratio(electrical, duty.flow),
    }
    usual = np.array(["mechanical_efficiency" not in pump.model.model_fields_set for pump in pumps])
    by_power = (
        "shaft_power_kw",
        "electrical_power_kw",
        "efficiency_pct",
        "wire_to_water_pct",
        "specific_energy_kwh_m3",
    )
    inferred = dict.fromkeys(by_power, usual) | dict.fromkeys(
        ("npsh_required_m", "npsh_margin_m"), ~duty.pistons.has_npshr
    )
    return {
        "station": around.name,
        "arrangement": around.station.arrangement,
        "system": "configured",
        "curves": "rated",
        **in_named_units(
            static_head_m=known_mean(duty.lift),
            flow_m3h=duty.flow.sum(),
            head_m=float(np.average(duty.head, weights=duty.theoretical)),
            valve_loss_m=0.0,
            shaft_power_kw=duty.shaft_power.sum(),
            electrical_power_kw=electrical.sum(),
            specific_energy_kwh_m3=electrical.sum() / duty.flow.sum(),
        ),
        "pumps": timeless_records(around.instruments.owners, values, inferred),
        "strokes": [_stroke(pump, index, duty, around) for index, pump in enumerate(pumps)],
        "air_vessels": list(_air_vessels(config, pumps, around, latest, duty)),
        "throttled": None,
        "warnings": [
            f"{pump.label} {text}"
            for index, pump in enumerate(pumps)
            for text in _warnings(pump, index, duty, config.display)
        ],
    }


def _speeds(pumps: Sequence[ReciprocatingPump], around: Surroundings, latest: Latest, question: Question) -> Array:
    if question.flow is None:
        usual = first_known(around.constants.speed[0], around.instruments.rated_speed)
        speed = speeds_of(question.speed, pumps) if question.speed else usual
        if np.isnan(speed).any():
            raise InputError('give a speed or a flow, since the model has no "rated_speed"')
        return speed
    if question.speed:
        raise InputError("a reciprocating pump's flow follows its speed, and no valve can hold it; give one of the two")
    flow, speed = wanted_flow(question.flow), first_known(around.instruments.rated_speed, 1.0)
    for _ in range(2 * _ROUNDS):
        given = PistonDuty(pumps, around, latest, speed).flow.sum()
        if not given > 0:
            raise InputError(f'flow: no speed gives "{question.flow}"')
        speed = speed * flow / given
    return speed


def _stroke(pump: ReciprocatingPump, index: int, duty: PistonDuty, around: Surroundings) -> Result:
    suction, delivery = (float(line.mean_loss[index]) for line in duty.lines)
    lift, rise = suction - duty.source[index], duty.outlet[index] + delivery
    outward, inward = pump.model.geometry.stroke_work(lift, rise, around.liquid)
    return {"pump": pump.name} | in_named_units(
        indicated_power_kw=duty.indicated_power[index],
        outward_work_kj=outward,
        inward_work_kj=inward,
        suction_acceleration_head_m=duty.field("acceleration_head_m", index),
        delivery_acceleration_head_m=duty.lines[1].acceleration[index] if pump.pump.discharge.length else np.nan,
        lowest_delivery_head_m=duty.cylinders.lowest_on_delivery[index],
        max_suction_speed_rpm=duty.cylinders.suction_speed_limit[index],
        max_delivery_speed_rpm=duty.cylinders.delivery_speed_limit[index],
    )


def _air_vessels(
    config: Config, pumps: Sequence[ReciprocatingPump], around: Surroundings, latest: Latest, duty: PistonDuty
) -> Iterator[Result]:
    """For each pipe that lacks one: what a vessel right at the pump would change."""
    for index, pump in enumerate(pumps):
        for place, side in enumerate(_SIDES):
            if not (branch := getattr(pump.pump, side)).length or branch.air_vessel_at is not None:
                continue
            fitted = pump.pump.model_copy(update={side: branch.model_copy(update={"air_vessel_at": 0.0})})
            changed = [replace(each, pump=fitted) if each is pump else each for each in pumps]
            then = PistonDuty(changed, around, latest, duty.speed)
            before, after = (float(each.lines[place].mean_loss[index]) for each in (duty, then))
            saved = float(hydraulic_power(duty.theoretical[index], before - after, around.liquid))
            a_year = saved / pump.model.mechanical_efficiency * SECONDS_A_YEAR
            yield {"pump": pump.name, "side": side} | in_named_units(
                saving_kw=saved,
                friction_saving_pct=float(ratio(before - after, before)),
                saving_kwh_per_year=a_year,
                saving_cost_per_year=a_year * config.price_per_joule,
                max_speed_rpm=then.field("max_speed_rpm", index),
                swing_volume_m3=float(pump.model.geometry.pulsation.swing),
            )


def air_vessel_text(vessel: Result, config: Config) -> str:
    show, a_year = config.display, si_value(vessel, "saving_kwh_per_year")
    limit = si_value(vessel, "max_speed_rpm")
    worth = config.tariff.text(a_year) if config.tariff else show.energy(a_year)
    faster = f" The liquid would not separate below {show.speed(limit)}." if limit > 0 else ""
    saving = (
        f"save {show.percent(share)} of that pipe's friction: {show.power(si_value(vessel, 'saving_kw'))}, or {worth} "
        "in a year of running"
        if (share := si_value(vessel, "friction_saving_pct")) >= 0.01
        else "save no friction to speak of, but take away the acceleration head"
    )
    return f"An air vessel on the {vessel['side']} of {vessel['pump']} would {saving}.{faster}"


def _warnings(pump: ReciprocatingPump, index: int, duty: PistonDuty, show: Display) -> Iterator[str]:
    available, required, limit, peak = (
        duty.field(name, index)
        for name in ("npsh_available_m", "npsh_required_m", "max_speed_rpm", "peak_pressure_kpa")
    )
    if np.isnan(duty.head[index]):
        yield "has no known head or power: give a static head, or a suction and a delivery level."
    if duty.cylinders.separation_margin[index] <= 0:
        yield f"separates at this speed, so it will not give this flow. Its highest safe speed is {show.speed(limit)}."
    elif np.isnan(limit):
        yield "is not checked for separation: that needs its levels, its centerline and its pipes' lengths."
    if pump.station.system.pipes and pump.pump.discharge.air_vessel_at is None:
        yield (
            "has no air vessel on its discharge, so the main pulses too, which is not counted: its true highest speed "
            "may be far lower, and its peak pressure far higher."
        )
    if duty.pistons.has_npshr[index] and available < NPSH_FACTOR * required:
        yield f"risks cavitation: it has an NPSH of {show.head(available)}, and requires {show.head(required)}."
    if peak > (rating := pump.model.max_pressure or np.inf):
        yield f"reaches {show.pressure(peak)}, above its rated {show.pressure(rating)}."
    if duty.speed[index] > 1.0005 * pump.rated_speed:
        yield (
            f"runs at {show.fine_percent(duty.speed[index] / pump.rated_speed)} of its rated speed: ask the maker "
            "first."
        )
    yield from motor_warnings(duty.shaft_power[index], pump.pump.motor.rated_power or np.nan, show)
