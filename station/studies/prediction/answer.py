"""From a question to its answer."""

from collections.abc import Iterator, Sequence

import numpy as np

from station.config.installed import CentrifugalPump, ReciprocatingPump
from station.config.root import Config
from station.display import Display
from station.errors import InputError
from station.hydraulics.arrays import Array
from station.monitor.learnt import Learnt
from station.store.baselines import read_learnt
from station.studies.prediction.network import network_system
from station.studies.prediction.plant import Duty, Plant
from station.studies.prediction.question import (
    SPEED_RANGE,
    CurveSource,
    Question,
    SystemSource,
    diameter_ratios,
    levels_of,
    model_time,
    named_pumps,
    of_kind,
    speeds_of,
    wanted_flow,
)
from station.studies.prediction.reciprocating import predict_pistons
from station.studies.prediction.results import Result, basis, describe, saving
from station.studies.prediction.selection import NEAR, best_duty
from station.studies.prediction.surroundings import Latest, Surroundings
from station.studies.prediction.system import SystemCurve, system_curve


def predict(
    config: Config,
    *pumps: str,
    speed: str | Sequence[str] | None = None,
    impeller: str | Sequence[str] | None = None,
    flow: str | None = None,
    suction_level: str | None = None,
    delivery_level: str | None = None,
    static_head: str | None = None,
    system: SystemSource | None = None,
    curves: CurveSource = "rated",
    best: bool = False,
    time: str | None = None,
) -> Result:
    """The duty of pumps, each named `STATION/PUMP`, that run together. It is what `station predict --json` prints.

    Quantities carry their unit, as in `speed="45 Hz"`. Raises `InputError` for a question that has no answer.
    """

    def listed(written: str | Sequence[str] | None) -> Sequence[str]:
        return () if written is None else written if isinstance(written, list | tuple) else [str(written)]

    levels = suction_level, delivery_level, static_head
    question = Question(pumps, listed(speed), listed(impeller), flow, *levels, system, curves, best, time)
    station = named_pumps(config, pumps)[0].station_name
    has_main = bool(config.stations[station].system.pipes or config.stations[station].system.network)
    needs_store = curves == "present" or system == "learnt" or (system is None and not has_main)
    return answer(config, question, read_learnt(config.only([station])) if needs_store else Learnt(), Latest())


def answer(config: Config, question: Question, learnt: Learnt, latest: Latest) -> Result:
    if pistons := of_kind(named_pumps(config, question.pumps), ReciprocatingPump):
        return predict_pistons(config, pistons, question, latest)
    return solve(config, plant_for(config, question, learnt, latest), question)[1]


def solve(config: Config, plant: Plant, question: Question) -> tuple[Duty, Result]:
    show, flow = config.display, None if question.flow is None else wanted_flow(question.flow)
    if flow is not None:
        plant.system.check_takes(flow, show)
    speed = plant.around.usual_speed
    if question.speed:
        speed = speeds_of(question.speed, plant.pumps) / plant.around.instruments.rated_speed
    notes = [*plant.system.notes, *(curve_notes(plant) if question.curves == "present" else ())]
    comparison = None
    if question.best or "/" not in question.pumps[0]:
        if flow is None or question.speed:
            raise InputError("to choose the best pumps and speeds, give a flow and no speed; or name STATION/PUMP")
        duty = _best(plant, flow, show)
        notes += choice_notes(plant, duty, flow, show)
    elif flow is None:
        duty = plant.free(speed)
    elif question.speed:
        if (held := plant.throttled(speed, flow)) is None:
            notes.append(f"The pumps cannot give {show.flow(flow)} at this speed. This is their duty with no valve.")
        duty = held or plant.free(speed)
    else:
        duty = _slowed(plant, flow, show)
        if throttled := plant.throttled(speed, flow):
            comparison = describe(plant, throttled, show) | saving(plant, throttled, duty, config.price_per_joule)
    if not question.speed:
        notes += _drive_notes(plant, duty)
    result = basis(plant) | describe(plant, duty, show)
    return duty, result | {"warnings": [*result["warnings"], *notes], "throttled": comparison}


def plant_for(config: Config, question: Question, learnt: Learnt, latest: Latest) -> Plant:
    pumps = of_kind(named_pumps(config, question.pumps), CentrifugalPump)
    around = Surroundings(config, pumps, levels_of(question), latest)
    known = learnt.pumps if question.curves == "present" else {}
    return Plant(
        around,
        _system_for(config, around, question, learnt, latest),
        diameter_ratios(question.impeller, pumps),
        [known.get((around.name, pump.name)) for pump in pumps],
    )


def _system_for(
    config: Config, around: Surroundings, question: Question, learnt: Learnt, latest: Latest
) -> SystemCurve:
    main = around.station.system
    if question.system == "network" or (question.system is None and main.network and not main.pipes):
        return network_system(config, around, latest, model_time(question.time))
    if question.time is not None:
        raise InputError("time: only a network's system curve changes with the time; take that system")
    return system_curve(around, question.system, learnt.systems.get(around.name))


def curve_notes(plant: Plant) -> Iterator[str]:
    for pump, present in zip(plant.pumps, plant.present, strict=True):
        if present is None:
            yield f"The present curves of {pump.label} are not known yet, so its rated ones are used."
        elif np.isnan(present.efficiency_change):
            yield f"The present efficiency of {pump.label} is not known, so its rated one is used."


def choice_notes(plant: Plant, duty: Duty, flow: float, show: Display) -> Iterator[str]:
    """What a choice of pumps could not take into account."""
    if (given := plant.total_flow(duty)) > flow * (1 + NEAR):
        yield (
            f"No choice gives just {show.flow(flow)} within the limits. This one gives {show.flow(given)}, "
            f"so it would run for {show.percent(flow / given)} of the time."
        )
    if not plant.knows_motors:
        yield "Not every motor's efficiency is configured, so the pumps are compared by shaft power."
    margin = plant.around.npsh(plant.suction_heads(duty)) - plant.machines.at(duty.flow, duty.speed).rated.npshr
    for index, pump in enumerate(plant.pumps):
        if not plant.machines.has_power[index]:
            yield f"{pump.label} is left out, since its curve has no efficiency or power."
        elif duty.on[index] and np.isnan(margin[index]):
            yield f"The NPSH margin of {pump.label} is not known, and so was not checked."


def no_choice(plant: Plant, flow: float, show: Display) -> str:
    if not plant.machines.has_power.any():
        return "the pumps' curves have no efficiency or power to compare them by"
    most = plant.total_flow(plant.free(np.where(plant.adjustable, 1.0, plant.around.usual_speed)))
    if most < flow:
        return f"the pumps cannot give {show.flow(flow)}: all together at full speed they give {show.flow(most)}"
    return f"no choice of pumps gives {show.flow(flow)} within their BEP, NPSH and motor limits"


def _best(plant: Plant, flow: float, show: Display) -> Duty:
    if duty := best_duty(plant, flow, plant.machines.has_power):
        return duty
    raise InputError(no_choice(plant, flow, show))


def _slowed(plant: Plant, flow: float, show: Display) -> Duty:
    """Fixed-speed pumps keep their speed if the others can make up the flow. Otherwise all change alike."""
    speed: Array = np.where(plant.adjustable, 1.0, plant.around.usual_speed)
    if plant.adjustable.any() and (duty := plant.slowed(speed, plant.adjustable, flow, *SPEED_RANGE)):
        return duty
    if duty := plant.slowed(np.ones_like(speed), speed > 0, flow, *SPEED_RANGE):
        return duty
    raise InputError(
        f"no speed up to twice the rated one gives {show.flow(flow)} against "
        f"{show.head(float(plant.system.head_at(flow)))} on the pumps' curves"
    )


def _drive_notes(plant: Plant, duty: Duty) -> Iterator[str]:
    changed = duty.on & ~plant.adjustable & ~np.isclose(duty.speed, plant.around.usual_speed, rtol=1e-3)
    for index in np.flatnonzero(changed):
        yield f"{plant.pumps[index].label} has no drive configured. It would need one, whose loss is not counted."
