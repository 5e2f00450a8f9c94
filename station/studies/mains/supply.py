"""A network's pressures as its file has them, at a station's present flow, or at a predicted duty."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from station.config.installed import CentrifugalPump, InstalledPump
from station.config.network import Network
from station.config.root import Config
from station.errors import InputError
from station.hydraulics.arrays import Array, floats
from station.monitor.learnt import Learnt
from station.monitor.records import si_value
from station.studies.mains.pressures import Criteria, judge
from station.studies.network.jobs import Delivery, Scene, State, StateJob
from station.studies.network.runner import run
from station.studies.prediction.answer import plant_for, solve
from station.studies.prediction.network import network_of, scene_of
from station.studies.prediction.question import Question, levels_of, model_time, named_pumps, of_kind
from station.studies.prediction.results import Result
from station.studies.prediction.surroundings import Latest, Surroundings

_FLOW_MISFIT = 0.02


def check_file(path: Path, time: str | None, criteria: Criteria) -> Result:
    state = run(path, StateJob(Scene(*(model_time(time) or ()))))
    return _result(None, "file", state, criteria)


def check_station(config: Config, question: Question, learnt: Learnt, latest: Latest, criteria: Criteria) -> Result:
    """At the duty that the question describes. If it describes none: as measured, or else as in the file."""
    pumps = of_kind(named_pumps(config, question.pumps), CentrifugalPump)
    if not pumps:
        raise InputError("a network's pressures are predicted for centrifugal pumps only")
    station = pumps[0].station_name
    network, around = network_of(config, station), Surroundings(config, pumps, levels_of(question), latest)
    scene = scene_of(config, around, latest, model_time(question.time))
    criteria = replace(criteria, units=criteria.units or config.units)
    whole = "/" not in question.pumps[0]
    if not whole or question.speed or question.flow or question.impeller or question.best:
        if whole and not question.best and (question.speed or not question.flow or not _can_choose(pumps)):
            question = replace(question, pumps=[pump.label for pump in pumps])
        return _predicted(config, replace(question, system="network"), learnt, latest, scene, criteria)
    if not latest.station:
        return _result(station, "file", run(network.file, StateJob(scene)), criteria)
    flow = _present_flows(around, latest)
    head = latest.of(pumps, "head_m") - around.own_loss(flow)
    return _delivering(network, around, scene, _deliveries(network, around, flow, head), "present", criteria)


def _can_choose(pumps: Sequence[InstalledPump]) -> bool:
    return len(pumps) > 1 and any(np.isfinite(pump.sizes[2]) for pump in pumps)


def _predicted(
    config: Config, question: Question, learnt: Learnt, latest: Latest, scene: Scene, criteria: Criteria
) -> Result:
    plant = plant_for(config, question, learnt, latest)
    duty, prediction = solve(config, plant, question)
    if np.isnan(duty.flow).any():
        raise InputError("the duty cannot be predicted: the head is so low that a pump runs far off its curve's end")
    around, network = plant.around, network_of(config, plant.around.name)
    head = plant.machines.head_at(duty.flow, duty.speed) - around.own_loss(duty.flow)
    head = head - duty.valve_loss / (duty.on.sum() if plant.in_series else 1)
    result = _delivering(network, around, scene, _deliveries(network, around, duty.flow, head), "predicted", criteria)
    warnings = list(dict.fromkeys([*prediction["warnings"], *result["warnings"]]))
    return result | {"duty": prediction, "warnings": warnings}


def _present_flows(around: Surroundings, latest: Latest) -> Array:
    """Pumps whose own flow is not known share what is left of the station's."""
    stopped = [latest.pumps.get(pump.name, {}).get("state") == "stopped" for pump in around.pumps]
    flow = np.maximum(np.where(stopped, 0.0, latest.of(around.pumps, "flow_m3h")), 0.0)
    if (unknown := np.isnan(flow)).any():
        if np.isnan(total := si_value(latest.station, "flow_m3h")):
            raise InputError(f"the present flow of {around.name} is not known")
        flow[unknown] = max(total if around.in_series else (total - np.nansum(flow)) / unknown.sum(), 0.0)
    return floats(flow)


def _deliveries(network: Network, around: Surroundings, flow: Array, head: Array) -> tuple[Delivery, ...]:
    def delivery(name: str, flow: float, head: float) -> Delivery:
        return Delivery(name, float(flow), float(head) if head > 0 else None)

    on = flow > 0
    if around.in_series:  # a stopped pump is bypassed
        return tuple(delivery(name, flow.max(), head[on].sum() / len(network.pump_ids)) for name in network.pump_ids)
    ids = np.array([network.id_of(pump.name) for pump in around.pumps])
    return tuple(
        delivery(name, flow[own].sum(), np.average(head[own], weights=flow[own]))
        for name in network.pump_ids
        if (own := on & (ids == name)).any()
    )


def _delivering(
    network: Network, around: Surroundings, scene: Scene, given: tuple[Delivery, ...], basis: str, criteria: Criteria
) -> Result:
    """A measured flow is imposed, where a tank can take it up. Otherwise each pump has a curve through its duty."""
    running = tuple(each for each in given if each.flow > 0)
    has_heads = all(each.head for each in running)
    state = run(network.file, StateJob(scene, running, by_head=has_heads and basis == "predicted"))
    if state.floats and has_heads:
        state = run(network.file, StateJob(scene, running, by_head=True))
    if state.floats:
        raise InputError(
            f"{network.file}: at {state.moment.clock} no tank takes up the flow of {around.name}, "
            "so the pressures depend on the pumps' head, which is not known"
        )
    result = _result(around.name, basis, state, criteria)
    names = {each.pump for each in running}
    wanted, found = sum(each.flow for each in running), sum(link.flow for link in state.links if link.name in names)
    if abs(found - wanted) > _FLOW_MISFIT * wanted:
        result["warnings"].append(
            f"At this head, the file's network takes {found / wanted * 100:.0f} % of the station's {basis} flow. "
            "The pressures are for what it takes."
        )
    return result


def _result(station: str | None, basis: str, state: State, criteria: Criteria) -> Result:
    return {"station": station, "basis": basis, "duty": None} | judge(state, criteria)
