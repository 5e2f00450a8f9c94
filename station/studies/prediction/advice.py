"""The best pumps and speeds for a station's present flow, beside those that run."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.root import Config
from station.display import Display
from station.errors import InputError
from station.hydraulics.arrays import Array
from station.monitor.learnt import Learnt
from station.monitor.records import si_value
from station.studies.prediction.answer import choice_notes, curve_notes, no_choice
from station.studies.prediction.network import network_system
from station.studies.prediction.plant import Duty, Plant
from station.studies.prediction.question import Levels, diameter_ratios, named_pumps, of_kind, wanted_flow
from station.studies.prediction.results import Result, basis, describe, in_named_units, saving
from station.studies.prediction.selection import best_duty
from station.studies.prediction.surroundings import Latest, Surroundings, known_mean
from station.studies.prediction.system import SystemCurve, measured_system, system_curve

_LEAST_SAVING = 0.02
# How far the model may be from the measurements before it is not believed.
_HEAD_MISFIT, _FLOW_MISFIT, _SPEED_MISFIT = 0.10, 0.10, 0.05
_LOWEST_SPEED = 0.3

_FIELDS = (
    "station", "time", "action", "summary", "flow_m3h", "arrangement", "system", "curves", "static_head_m", "running",
    "best", "saving_kwh_m3", "saving_pct", "saving_kwh_per_year", "saving_cost_per_year", "saving_of", "currency",
)  # fmt: skip


def advise(
    config: Config,
    station: str,
    latest: Latest,
    learnt: Learnt,
    flow: str | None = None,
    unavailable: Collection[str] = (),
) -> Result:
    """`action` is `change`, `keep` or `none`, and `summary` says why. Only a badly written flow raises InputError."""
    wanted = None if flow is None else wanted_flow(flow)
    blank: Result = dict.fromkeys(_FIELDS) | {
        "station": station,
        "time": latest.station.get("time"),
        "currency": config.tariff.currency if config.tariff else None,
        "warnings": [],
    }
    try:
        plant = live_plant(config, station, latest, learnt)
        return blank | basis(plant) | _compare(config, plant, latest, wanted, unavailable)
    except InputError as error:
        return blank | {"action": "none", "summary": f"No advice: {error}."}


def live_plant(config: Config, station: str, latest: Latest, learnt: Learnt) -> Plant:
    """All of a station's pumps, by the best that is known: learnt, configured, the network, the measured head."""
    pumps = of_kind(named_pumps(config, [station]), CentrifugalPump)
    around, system = Surroundings(config, pumps, Levels(), latest), None
    if station in learnt.systems:
        system = system_curve(around, "learnt", learnt.systems[station])
    elif around.station.system.pipes:
        with suppress(InputError):  # the lift is not known
            system = system_curve(around, "configured", None)
    elif around.station.system.network:
        system = _network_or_measured(config, around, latest)
    if system is None:
        if not (head := _measured_head(around, latest)) > 0:
            raise InputError("the station has no system curve, and no head is being measured")
        system = measured_system(head)
    present = [learnt.pumps.get((station, pump.name)) for pump in pumps]
    return Plant(around, system, diameter_ratios((), pumps), present)


def _network_or_measured(config: Config, around: Surroundings, latest: Latest) -> SystemCurve:
    try:
        system = network_system(config, around, latest, None)
        if (flow := si_value(latest.station, "flow_m3h")) > 0:
            system.check_takes(flow, config.display)
    except InputError as error:
        if not (head := _measured_head(around, latest)) > 0:
            raise
        return replace(measured_system(head), notes=(f"The network's system curve is not used: {error.problems[0]}.",))
    return system


def present_speeds(around: Surroundings, latest: Latest) -> Array:
    """Zero for a pump that does not run, and NaN where the speed of one that does is unknown."""
    speed = latest.of(around.pumps, "speed_rpm") / around.instruments.rated_speed
    return np.where([latest.pumps[pump.name]["state"] in ("starting", "running") for pump in around.pumps], speed, 0.0)


def _measured_head(around: Surroundings, latest: Latest) -> float:
    heads = latest.of(around.pumps, "head_m")[present_speeds(around, latest) != 0]
    return float(heads.sum()) if around.in_series else known_mean(heads)


def _compare(config: Config, plant: Plant, latest: Latest, wanted: float | None, out: Collection[str]) -> Result:
    show, speed = config.display, present_speeds(plant.around, latest)
    running: Duty | None
    if wanted is None:
        running = _as_running(plant, latest, speed, show)
        wanted = plant.total_flow(running)
    else:
        present = si_value(latest.station, "flow_m3h")
        if plant.system.source == "measured" and not abs(wanted - present) <= _FLOW_MISFIT * wanted:
            raise InputError("the station has no system curve, so the head at another flow is not known")
        plant.system.check_takes(wanted, show)
        running = _brought_to(plant, speed, wanted)
    known = [latest.pumps[pump.name]["state"] != "unknown" and pump.name not in out for pump in plant.pumps]
    available = plant.machines.has_power & known
    choices = [best_duty(plant, wanted, available, preferred=speed > 0)]
    if running and available[running.on].all() and plant.within_limits(running):
        choices.insert(0, running)
    notes = [*plant.system.notes, *(curve_notes(plant) if any(plant.present) else ())]
    notes += [
        f"{pump.label} is left out, since it has a fault or its state is unknown."
        for pump, usable in zip(plant.pumps, known, strict=True)
        if not usable
    ]
    result = in_named_units(flow_m3h=wanted) | {"running": running and describe(plant, running, show)}
    if (best := min(filter(None, choices), key=plant.specific_energy, default=None)) is None:
        return result | {
            "action": "none",
            "summary": f"No advice: {no_choice(plant, wanted, show)}.",
            "warnings": notes,
        }
    result |= {"best": describe(plant, best, show), "warnings": [*notes, *choice_notes(plant, best, wanted, show)]}
    if running:
        result |= saving(plant, running, best, config.price_per_joule)
    action, summary = _verdict(config, plant, running, best, result)
    return result | {"action": action, "summary": summary}


def _as_running(plant: Plant, latest: Latest, speed: Array, show: Display) -> Duty:
    """The running pumps in the model, with their speeds nudged so that they give the measured flow."""
    for pump, own in zip(plant.pumps, speed, strict=True):
        if (state := latest.pumps[pump.name]["state"]) in ("starting", "unknown"):
            raise InputError(f"{pump.name} is starting" if state == "starting" else f"{pump.name}'s state is unknown")
        if not own >= 0:
            raise InputError(f"{pump.name}'s speed is unknown")
    if any(record.get("theoretical_flow_m3h") for record in latest.pumps.values()):
        raise InputError("a reciprocating pump runs beside the others")
    if not speed.any():
        raise InputError("no pump is running")
    if not (flow := si_value(latest.station, "flow_m3h")) > 0:
        raise InputError("the station's flow is unknown" if np.isnan(flow) else "the pumps deliver nothing")
    if (adjusted := plant.adjustable & (speed > 0)).any():
        highest = float(np.clip(1 / speed[adjusted].max(), 1.0, 1 + _SPEED_MISFIT))
        speed = np.where(adjusted, speed * plant.speed_factor(speed, adjusted, flow, 1 - _SPEED_MISFIT, highest), speed)
    duty = plant.free(speed)
    modelled, head = plant.total_flow(duty), _measured_head(plant.around, latest)
    if not abs(modelled - flow) <= _FLOW_MISFIT * flow or abs(plant.total_head(duty) - head) > _HEAD_MISFIT * head:
        raise InputError(
            f"the curves give {show.flow(modelled)} at {show.head(plant.total_head(duty))} but the station shows "
            f"{show.flow(flow)} at {show.head(head)}, so look for a throttled valve, a worn pump or a wrong curve"
        )
    if np.isnan(plant.specific_energy(duty)):
        raise InputError("the running pumps' curves give no power at this duty")
    return duty


def _brought_to(plant: Plant, speed: Array, flow: float) -> Duty | None:
    """The running pumps at another flow: by their drives, or else by a valve."""
    if not speed.any() or not (speed >= 0).all():
        return None
    duty = None
    if (adjusted := plant.adjustable & (speed > 0)).any():
        fastest = speed[adjusted].max()
        duty = plant.slowed(speed, adjusted, flow, _LOWEST_SPEED / fastest, 1 / fastest)
    duty = duty or plant.throttled(speed, flow)
    return duty if duty and np.isfinite(plant.specific_energy(duty)) else None


def _verdict(config: Config, plant: Plant, running: Duty | None, best: Duty, result: Result) -> tuple[str, str]:
    show = config.display
    at_speed: dict[str, list[str]] = {}
    for record in result["best"]["pumps"]:
        at_speed.setdefault(show.speed(si_value(record, "speed_rpm")), []).append(record["pump"])
    choice = " and ".join(f"{', '.join(names)} at {speed}" for speed, names in at_speed.items())
    if running is None:
        return "change", f"For {show.flow(plant.total_flow(best))}, run {choice}."
    if (share := si_value(result, "saving_pct")) >= _LEAST_SAVING:
        a_year = si_value(result, "saving_kwh_per_year")
        worth = config.tariff.text(a_year) if config.tariff else show.energy(a_year)
        each = show.specific_energy(si_value(result, "saving_kwh_m3"))
        return "change", f"Run {choice} to save {each} ({show.percent(share)}), or {worth} in a year at this flow."
    if plant.within_limits(running):
        return "keep", "Keep the pumps that are running: no other choice saves 2 % or more."
    return "keep", f"No choice saves 2 % or more, but the running pumps pass a limit that {choice} would keep."
