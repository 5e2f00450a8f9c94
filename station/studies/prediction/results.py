"""A duty as the command and the API give it: totals, a record for each pump, and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from station.config.installed import Owner
from station.display import SECONDS_A_YEAR, Display
from station.hydraulics.arrays import Array, Mask, Values, floats, ratio
from station.hydraulics.pipes import head_loss, velocity, velocity_head
from station.hydraulics.power import hydraulic_power, motor_rating_needed
from station.monitor.records import PUMP, Record, Records, State, finite, from_si
from station.monitor.site import side_by_side
from station.studies.network.jobs import Moment
from station.studies.prediction.plant import Duty, Plant

Result = dict[str, Any]

MAIN_VELOCITY = (0.5, 1.5)  # m/s
HARD_TO_OPERATE = 2.0  # m/s
_OVER_SPEED = 1.0005


def in_named_units(**values: float) -> Result:
    """SI values in the units that end their names, and None where unknown."""
    return {name: finite(value * from_si(name)) for name, value in values.items()}


def describe(plant: Plant, duty: Duty, show: Display) -> Result:
    flow, shaft = plant.total_flow(duty), plant.shaft_power(duty.flow, duty.speed)
    electrical = plant.around.instruments.electrical_power_for(shaft)[duty.on].sum()
    totals = in_named_units(
        flow_m3h=flow,
        head_m=plant.total_head(duty),
        valve_loss_m=duty.valve_loss,
        shaft_power_kw=shaft[duty.on].sum(),
        electrical_power_kw=electrical,
        specific_energy_kwh_m3=float(ratio(electrical, flow)),
    )
    warnings = [*_pump_warnings(plant, duty, show), *_main_warnings(plant, flow, show)]
    return totals | {"pumps": _records(plant, duty), "warnings": warnings}


def basis(plant: Plant) -> Result:
    """What a result was computed from."""
    return {
        "station": plant.around.name,
        "arrangement": plant.around.station.arrangement,
        "system": plant.system.source,
        "curves": "present" if any(plant.present) else "rated",
        "static_head_m": plant.system.static_head if plant.system.knows_lift else None,
    } | (moment_fields(plant.system.moment) if plant.system.moment else {})


def moment_fields(moment: Moment) -> Result:
    return {"network_clock": moment.clock, "network_elapsed_h": moment.elapsed / 3600}


def saving(plant: Plant, before: Duty, after: Duty, price_per_joule: float) -> Result:
    """A year is one spent wholly at the flow of `before`."""
    was = plant.specific_energy(before)
    saved = was - plant.specific_energy(after)
    a_year = saved * plant.total_flow(before) * SECONDS_A_YEAR
    return in_named_units(
        saving_kwh_m3=saved,
        saving_pct=saved / was,
        saving_kwh_per_year=a_year,
        saving_cost_per_year=a_year * price_per_joule,
    ) | {"saving_of": "electrical_power" if plant.knows_motors else "shaft_power"}


def _records(plant: Plant, duty: Duty) -> list[Record]:
    around, instruments = plant.around, plant.around.instruments
    point, suction = plant.machines.at(duty.flow, duty.speed), plant.suction_heads(duty)
    shaft, npsh = plant.shaft_power(duty.flow, duty.speed), around.npsh(suction)
    electrical = instruments.electrical_power_for(shaft)

    def at_gauge(side: str, head: Array) -> Array:
        bore = instruments.each(lambda pump: getattr(pump.pump, side).diameter)
        height = instruments.each(lambda pump: getattr(pump.pump, side).gauge_height)
        return (head - velocity_head(duty.flow, bore) - height) * around.liquid.weight

    in_riser = head_loss(duty.flow, side_by_side([pump.pump.risers for pump in plant.pumps]), around.liquid)
    own, inferred = plant.machines.fields(point, around.liquid.weight, npsh)
    values: dict[str, Values] = {
        "flow_m3h": duty.flow,
        "head_m": point.head,
        "speed_rpm": duty.speed * instruments.rated_speed,
        "suction_pressure_kpa": at_gauge("suction", suction),
        "discharge_pressure_kpa": at_gauge("discharge", suction + point.head - in_riser),
        "shaft_power_kw": shaft,
        "electrical_power_kw": electrical,
        "efficiency_pct": point.efficiency,
        "wire_to_water_pct": ratio(hydraulic_power(duty.flow, point.head, around.liquid), electrical),
        "specific_energy_kwh_m3": ratio(electrical, duty.flow),
        "npsh_available_m": npsh,
        **own,
    }
    return list(compress(timeless_records(instruments.owners, values, inferred), duty.on))


def timeless_records(
    owners: Sequence[Owner], values: Mapping[str, Values], inferred: Mapping[str, Mask]
) -> list[Record]:
    timeless, state = np.zeros(1, np.int64), np.full((1, len(owners)), State.RUNNING, np.int8)
    records = Records(PUMP, owners, timeless, timeless, values, inferred, state)
    return [records.record(0, index) | {"time": None} for index in range(len(owners))]


def _pump_warnings(plant: Plant, duty: Duty, show: Display) -> Iterator[str]:
    point, npsh = plant.machines.at(duty.flow, duty.speed), plant.around.npsh(plant.suction_heads(duty))
    shaft = plant.shaft_power(duty.flow, duty.speed)
    for index in np.flatnonzero(duty.on).tolist():
        texts = [
            *_flow_warnings(plant, duty, index, show),
            *plant.machines.warnings(index, point, npsh, show),
            *motor_warnings(shaft[index], plant.around.instruments.motor_rating[index], show),
        ]
        if duty.speed[index] > _OVER_SPEED:
            texts.append(f"runs at {show.fine_percent(duty.speed[index])} of its rated speed: ask the maker first.")
        yield from (f"{plant.pumps[index].label} {text}" for text in texts)


def _flow_warnings(plant: Plant, duty: Duty, index: int, show: Display) -> Iterator[str]:
    if np.isnan(duty.flow[index]):
        yield "cannot be predicted: the head is so low that a pump runs far off the end of its curve."
    elif duty.flow[index] == 0:
        if plant.in_series:
            whose, shutoff, own_lift = "the pumps' joint", plant.total_head(duty), 0.0
        else:
            whose, shutoff = "its", plant.machines.head_at(0.0, duty.speed)[index]
            own_lift = shutoff - plant.net_head(np.zeros_like(duty.flow), duty.speed)[index]
        total = plant.total_flow(duty)
        needed = float(plant.system.head_at(total)) + duty.valve_loss + own_lift
        against = show.head(needed) if plant.system.takes(total) else "the other pumps"
        yield (
            f"cannot lift against {against}: {whose} shut-off head is {show.head(shutoff)}. "
            "It gives no flow, and will overheat."
        )


def motor_warnings(shaft: float, rating: float, show: Display) -> Iterator[str]:
    if shaft > rating:
        yield f"overloads its motor: it takes {show.power(shaft)} of a rated {show.power(rating)}."
    elif (needed := float(motor_rating_needed(shaft))) > rating:
        yield (
            f"leaves its motor too little margin: {show.power(shaft)} calls for a motor of {show.power(needed)}, "
            f"and it has {show.power(rating)}."
        )


def _main_warnings(plant: Plant, flow: float, show: Display) -> Iterator[str]:
    for bore in dict.fromkeys(pipe.diameter for pipe in plant.around.station.system.pipes):
        yield from velocity_warnings(flow, bore, show)
    if flow > 0 and not plant.system.takes(flow * floats([0.995, 1.005])).all():
        yield "The network's demand sets this flow, since no tank can give or take more. Speed changes only the head."


def velocity_warnings(flow: float, bore: float, show: Display) -> Iterator[str]:
    (low, high), speed = MAIN_VELOCITY, float(velocity(flow, bore))
    start = f"The velocity in the {show.diameter(bore)} main is {show.velocity(speed)}"
    if 0 < speed < low:
        yield f"{start}. Deposits settle below {show.velocity(low)}."
    elif speed > HARD_TO_OPERATE:
        yield f"{start}. Above {show.velocity(HARD_TO_OPERATE)} a main is hard to operate."
    elif speed > high:
        yield f"{start}, above the usual {show.velocity(high)}."
