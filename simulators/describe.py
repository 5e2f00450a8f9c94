"""The configuration file with which the monitor reads a simulated plant."""

from collections.abc import Iterable, Sequence
from typing import Any

from simulators.centrifugal import PumpModel
from simulators.instruments import PUMP_SIGNALS, STATION_SIGNALS, UNITS, Tag
from simulators.modbus import UNIT_ID, ModbusPlc
from simulators.pipes import OPEN_VALVE_K, Pipe
from simulators.plant import Plant, PumpDesign, StationDesign
from simulators.plc import Plc
from simulators.pump import CLEAN_STRAINER_K

_CATALOGUE_BEP_RATIOS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6)

Document = dict[str, Any]


def configuration(plant: Plant, plcs: Sequence[Plc], interval_s: float = 1.0) -> Document:
    """Plain data for `yaml.safe_dump`. Start the PLCs first, so that their ports are known.

    A station with no PLC is left out. One with a PLC of each kind has its pressures read over Modbus and the rest
    over OPC UA, so that each of its pumps draws on two sources.
    """
    sources = {_source_name(plc): _source(plc, interval_s) for plc in plcs}
    if len(sources) < len(plcs):
        raise ValueError("a station can have only one PLC of each kind")
    served = [
        (station.design, own)
        for station in plant.stations.values()
        if (own := [plc for plc in plcs if plc.station is station])
    ]
    return {
        "version": 1,
        "models": {pump.model.name: _model(pump.model) for design, _ in served for pump in design.pumps},
        "sources": sources,
        "stations": {design.name: _station(design, own) for design, own in served},
    }


def recorded_configuration(designs: Sequence[StationDesign]) -> Document:
    """The same with no sources, for replaying a history."""
    return {
        "version": 1,
        "models": {pump.model.name: _model(pump.model) for design in designs for pump in design.pumps},
        "stations": {design.name: _station(design, []) for design in designs},
    }


def _source_name(plc: Plc) -> str:
    return f"{plc.station.name}_{plc.protocol}"


def _source(plc: Plc, interval_s: float) -> Document:
    unit = {"unit_id": UNIT_ID} if isinstance(plc, ModbusPlc) else {}
    return {"url": plc.url, **unit, "interval": f"{interval_s:g} s"}


def _model(model: PumpModel) -> Document:
    flows = [ratio * model.bep_flow for ratio in _CATALOGUE_BEP_RATIOS]
    return {
        "rated_speed": f"{model.rated_speed_rpm:g} rpm",
        "curve": {
            "flow [m3/h]": [round(flow * 3600, 2) for flow in flows],
            "head [m]": [round(model.head(flow), 2) for flow in flows],
            "efficiency [%]": [round(100 * model.efficiency(flow), 2) for flow in flows],
            "npshr [m]": [round(model.npsh_required(flow), 2) for flow in flows],
        },
    }


def _station(design: StationDesign, plcs: Sequence[Plc]) -> Document:
    return {
        "elevation": f"{design.elevation:g} m",
        "system": {"static_head": f"{design.static_lift:g} m", "pipes": [_pipe(design.main, OPEN_VALVE_K)]},
        "signals": _signals(None, STATION_SIGNALS, plcs),
        "pumps": {pump.name: _pump(pump, plcs) for pump in design.pumps},
    }


def _pump(design: PumpDesign, plcs: Sequence[Plc]) -> Document:
    drive = design.drive
    return {
        "model": design.model.name,
        "centerline": f"{design.centerline:g} m",
        "suction": _side(design.suction, CLEAN_STRAINER_K, design.suction_gauge_height),
        "discharge": _side(design.discharge, OPEN_VALVE_K, design.discharge_gauge_height),
        "motor": {
            "rated_power": f"{drive.rated_power / 1000:g} kW",
            "efficiency": f"{100 * drive.motor_efficiency:g} %",
        },
        "drive": {"efficiency": f"{100 * drive.drive_efficiency:g} %"},
        "signals": _signals(design.name, PUMP_SIGNALS, plcs),
    }


def _pipe(pipe: Pipe, extra_k: float) -> Document:
    return {
        "length": f"{pipe.length:g} m",
        "diameter": f"{pipe.diameter * 1000:g} mm",
        "roughness": f"{pipe.roughness * 1000:g} mm",
        "k": round(pipe.k + extra_k, 2),
    }


def _side(pipe: Pipe, extra_k: float, gauge_height: float) -> Document:
    return {**_pipe(pipe, extra_k), "gauge_height": f"{gauge_height:g} m"}


def _signals(pump: str | None, signals: Iterable[str], plcs: Sequence[Plc]) -> Document:
    return {signal: _signal(Tag(pump, signal), plcs) for signal in signals}


def _signal(tag: Tag, plcs: Sequence[Plc]) -> Document:
    unit = {"unit": UNITS[tag.signal]} if tag.signal in UNITS else {}
    if not plcs:
        return unit
    over_modbus = tag.signal.endswith("_pressure")
    plc = next((plc for plc in plcs if isinstance(plc, ModbusPlc) == over_modbus), plcs[0])
    return {"source": _source_name(plc), **plc.locate(tag), **unit}
