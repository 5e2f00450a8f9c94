"""What a valid configuration cannot give, and what in it looks doubtful."""

from collections.abc import Iterator, Sequence

import numpy as np

from station.config.installed import Channel, Installed
from station.config.root import Config
from station.config.valves import HELD_SIGNALS
from station.hydraulics.viscosity import HIGHEST_VALID_PARAMETER
from station.monitor.centrifugal.point import PointFinder
from station.monitor.engine import Monitor
from station.monitor.reciprocating.point import PistonPointFinder
from station.monitor.surges import slow_polling
from station.monitor.valves.passage import PassageFinder

_LARGEST_SAFE_TRIM = 0.10
_NAMES_IN_A_NOTE = 8
_CLEARLY_VISCOUS = 5e-6  # m²/s


def review(config: Config, channels: Sequence[Channel] | None = None) -> list[str]:
    """One note for each lack, naming the pumps or valves that have it."""
    replayed = channels is not None
    if channels is None:
        channels = [channel for channel in config.channels if channel.signal.value is None]
    labels_with: dict[str, list[str]] = {}
    for equipment, note in _notes(Monitor(config, channels)):
        labels_with.setdefault(note, []).append(equipment.label)
    every_pump = {pump.label for pump in config.pumps.values()}
    notes = [f"{_some(labels, every_pump)}: {note}" for note, labels in labels_with.items()]
    notes += [
        f"{name}: {slow}"
        for name, station in config.stations.items()
        if not replayed and (slow := slow_polling(station, config.gauge_interval(name) or 0.0))
    ]
    used = {channel.signal.source for channel in config.channels}
    return notes + [
        f"source {name}: no signal uses it, so it is not polled" for name in config.sources if name not in used
    ]


def _notes(monitor: Monitor) -> Iterator[tuple[Installed, str]]:
    finder = monitor.centrifugal.finder
    for index, pump in enumerate(finder.instruments.pumps):
        yield from ((pump, note) for part in (_any_pump, _centrifugal, _well) for note in part(finder, index))
    if monitor.reciprocating:
        pistons = monitor.reciprocating.finder
        for index, piston in enumerate(pistons.instruments.pumps):
            yield from ((piston, note) for part in (_any_pump, _reciprocating) for note in part(pistons, index))
    if monitor.valves:
        for index, valve in enumerate(monitor.valves.finder.valves):
            yield from ((valve, note) for note in _valve(monitor.valves.finder, index))


def _some(labels: list[str], every_pump: set[str]) -> str:
    if len(labels) > 1 and set(labels) == every_pump:
        return "Every pump"
    more = len(labels) - _NAMES_IN_A_NOTE
    return ", ".join(labels[:_NAMES_IN_A_NOTE]) + (f" and {more} more" if more > 0 else "")


def _any_pump(finder: PointFinder | PistonPointFinder, index: int) -> Iterator[str]:
    instruments, heads, pump = finder.instruments, finder.heads, finder.instruments.pumps[index]
    if not heads.known[index]:
        yield "no head: it needs both pressures, both levels, or discharge_pressure with suction_level and centerline"
    elif not heads.measured[index]:
        has_losses = pump.station.system.pipes or pump.pump.discharge.pipes
        losses = "the configured losses" if has_losses else "no pipe losses, so it and the efficiencies read low"
        yield f"head is estimated from levels, with {losses}"
    if not instruments.knows_power[index]:
        yield "no efficiency: it needs shaft_power, torque, electrical_power, or current with voltage and power_factor"
    elif instruments.shaft_power_inferred[index] and pump.pump.motor.losses() is None:
        yield "wire-to-water efficiency only: the pump's own needs motor.efficiency"
    if not heads.knows_suction[index]:
        yield "no NPSH available and no cavitation alarm: they need suction_pressure, or suction_level and centerline"
    if instruments.knows_power[index] and pump.pump.motor.rated_power is None:
        yield "no motor_overload alarm: it needs motor.rated_power"
    if instruments.fixed_speed[index] and pump.pump.drive:
        yield "it has a drive but no speed signal, so it is taken to run at its rated speed"


def _centrifugal(finder: PointFinder, index: int) -> Iterator[str]:
    pump = finder.instruments.pumps[index]
    yield from pump.model.curve.notes
    if finder.flows.by_curves[index]:
        yield "no flow meter: flow is estimated where the curves are steep enough, and cannot prove drift"
    if finder.heads.knows_suction[index] and finder.lacks_npshr[index]:
        yield "no NPSH margin: the curve needs an npshr column"
    if np.isnan(pump.curve.bep_flow):
        yield "no BEP and no alarm on it: the curve needs efficiency or shaft_power, or the model a bep_flow"
    elif pump.curve.bep_is_estimated:
        yield "the curve's table does not show both sides of its best efficiency, so the BEP is estimated"
    if (trim := abs(1 - pump.trim)) > _LARGEST_SAFE_TRIM:
        yield f"the affinity laws are unreliable for a trim of {trim:.0%}; use the maker's curve for this impeller"
    if (viscous := pump.model.viscosity_parameter(pump.liquid)) > HIGHEST_VALID_PARAMETER:
        yield "its liquid is too viscous for the correction of its water curves to hold; ask the maker"
    elif viscous > 1:
        yield "its water curves are corrected for its liquid's viscosity, but its NPSHr is not"
    elif np.isnan(viscous) and pump.liquid and pump.liquid.dynamic_viscosity > _CLEARLY_VISCOUS * pump.liquid.density:
        yield "its curves are for water, and cannot be corrected for its viscous liquid without a BEP"


def _well(finder: PointFinder, index: int) -> Iterator[str]:
    pump = finder.instruments.pumps[index].pump
    if pump.well and pump.centerline is None:
        yield "no submergence and no alarm on it: they need centerline"
    if pump.well and not pump.well.riser and finder.heads.discharge_by_gauge[index]:
        yield "the riser's friction is left out, so head and efficiency read low: give well.riser"


def _reciprocating(finder: PistonPointFinder, index: int) -> Iterator[str]:
    pump, pistons = finder.instruments.pumps[index], finder.pistons
    if finder.instruments.fixed_speed[index] and pump.model.rated_speed is None:
        yield "no theoretical flow, slip or acceleration head: they need a speed signal, or the model a rated_speed"
    if finder.runs_by_head[index]:
        yield "it is taken to run whenever it shows a head, which is wrong if its gauge is beyond the check valve"
    if not finder.may_be_metered[index]:
        yield "no flow meter: flow is estimated from the speed, and slip is unknown"
    if not pistons.has_suction_pipe[index]:
        yield "no acceleration head, so NPSH reads high: it needs the suction's length and diameter"
    if not pistons.has_delivery_pipe[index]:
        yield "no separation or pressure peak on delivery: they need the discharge's length and diameter"
    if pump.station.system.pipes and pump.pump.discharge.air_vessel_at is None:
        yield "the main is taken to flow steadily, though no air vessel is configured; its pulses are not counted"
    if pump.model.max_pressure is None:
        yield "no overpressure alarm: the model needs max_pressure"


def _valve(finder: PassageFinder, index: int) -> Iterator[str]:
    valve = finder.valves[index].valve
    has = {name: tap.present[index] for name, tap in finder.taps.items()}
    if not (has["upstream_pressure"] and has["downstream_pressure"]):
        yield "no Kv, cavitation index or lost power: they need upstream_pressure and downstream_pressure"
    elif not finder.has_flow[index]:
        yield "no Kv: it needs a flow signal, or flow_of"
    if valve.open_kv is None:
        yield "no rated Kv to compare with: it needs kv, cv or k"
    if valve.type in HELD_SIGNALS and not has["setting"]:
        yield "no setting_missed or valve_hunting alarm: they need the signal setting, which may be a constant"
    if finder.regulates[index] and not has["position"] and not finder.has_characteristic[index]:
        yield "no valve_nearly_closed alarm: it needs a position signal, or a characteristic"
