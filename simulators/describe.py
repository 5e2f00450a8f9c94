"""The configuration file with which the monitor reads a simulated plant."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from simulators.borehole import Borehole, BoreholeDesign
from simulators.centrifugal import PumpModel
from simulators.controls import DrivenPump
from simulators.drive import DriveTrain
from simulators.instruments import UNITS, Tag
from simulators.modbus import UNIT_ID, ModbusPlc
from simulators.pipes import OPEN_VALVE_K, Pipe
from simulators.piston import PistonModel
from simulators.piston_station import PistonStation, PistonStationDesign
from simulators.plant import Plant, PumpDesign, Station, StationDesign
from simulators.plc import Plc
from simulators.pump import CLEAN_STRAINER_K
from simulators.site import Site, SiteDesign
from simulators.valve_chamber import ChamberDesign, ValveChamber

_CATALOGUE_BEP_RATIOS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6)

Document = dict[str, Any]
SignalsOf = Callable[[str | None], Document]  # a pump's, a valve's, or (None) the station's own


def configuration(plant: Plant, plcs: Sequence[Plc], interval_s: float = 1.0) -> Document:
    """Plain data for `yaml.safe_dump`. Start the PLCs first, so that their ports are known.

    A station with no PLC is left out. One with a PLC of each kind has its pressures read over Modbus and the rest
    over OPC UA, so that each of its pumps draws on two sources.
    """
    sources = {_source_name(plc): _source(plc, interval_s) for plc in plcs}
    if len(sources) < len(plcs):
        raise ValueError("a station can have only one PLC of each kind")
    served = [(site, own) for site in plant.stations.values() if (own := [plc for plc in plcs if plc.station is site])]
    models, stations = _models_and_stations(served)
    return {"version": 1, "models": models, "sources": sources, "stations": stations}


def recorded_configuration(designs: Sequence[SiteDesign]) -> Document:
    """The same with no sources, for replaying a history."""
    models, stations = _models_and_stations((site, []) for site in Plant(designs).stations.values())
    return {"version": 1, "models": models, "stations": stations}


def _models_and_stations(served: Iterable[tuple[Site[DrivenPump], Sequence[Plc]]]) -> tuple[Document, Document]:
    models: Document = {}
    stations: Document = {}
    for site, plcs in served:
        own_models, stations[site.name] = _site(site, partial(_signals, site, plcs))
        models |= own_models
    return models, stations


def _site(site: Site[DrivenPump], signals: SignalsOf) -> tuple[Document, Document]:
    """The models that it needs, and the station."""
    match site:
        case Station(design=pumps):
            return {pump.model.name: _model(pump.model) for pump in pumps.pumps}, _station(pumps, signals)
        case PistonStation(design=piston):
            return {piston.model.name: _piston_model(piston.model)}, _piston_station(piston, signals)
        case Borehole(design=borehole):
            return {borehole.model.name: _model(borehole.model)}, _borehole(borehole, signals)
        case ValveChamber(design=chamber):
            return {}, _chamber(chamber, signals)
    raise TypeError(f"a {type(site).__name__} cannot be described")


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


def _station(design: StationDesign, signals: SignalsOf) -> Document:
    return {
        "elevation": f"{design.elevation:g} m",
        "system": {"static_head": f"{design.static_lift:g} m", "pipes": [_pipe(design.main, OPEN_VALVE_K)]},
        "signals": signals(None),
        "pumps": {pump.name: _pump(pump, signals) for pump in design.pumps},
    }


def _pump(design: PumpDesign, signals: SignalsOf) -> Document:
    return {
        "model": design.model.name,
        "centerline": f"{design.centerline:g} m",
        "suction": _side(design.suction, CLEAN_STRAINER_K, design.suction_gauge_height),
        "discharge": _side(design.discharge, OPEN_VALVE_K, design.discharge_gauge_height),
        **_drive_train(design.drive),
        "signals": signals(design.name),
    }


def _piston_model(model: PistonModel) -> Document:
    return {
        "kind": "reciprocating",
        "bore": f"{model.bore * 1000:g} mm",
        "stroke": f"{model.stroke * 1000:g} mm",
        "cylinders": model.cylinders,
        "action": "double" if model.double_acting else "single",
        **({"rod": f"{model.rod * 1000:g} mm"} if model.double_acting and model.rod else {}),
        "rated_speed": f"{model.rated_speed_rpm:g} rpm",
        "max_pressure": f"{model.max_pressure / 1e5:g} bar",
        "valve_loss": f"{100 * model.valve_loss:g} %",
        "mechanical_efficiency": f"{100 * model.mechanical_efficiency:g} %",
    }


def _piston_station(design: PistonStationDesign, signals: SignalsOf) -> Document:
    def side(pipe: Pipe, air_vessel_at: float | None) -> Document:
        return _pipe(pipe) | ({} if air_vessel_at is None else {"air_vessel_at": f"{air_vessel_at:g} m"})

    pump = {
        "model": design.model.name,
        "centerline": f"{design.centerline:g} m",
        "separation_head": f"{design.separation_head:g} m",
        "suction": side(design.suction, design.suction_air_vessel_at),
        "discharge": side(design.discharge, design.discharge_air_vessel_at),
        **_drive_train(design.drive),
        "signals": signals(design.pump_name),
    }
    return {
        "elevation": f"{design.elevation:g} m",
        "system": {"static_head": f"{design.delivery_level - design.suction_level:g} m", "pipes": [_pipe(design.main)]},
        "signals": signals(None),
        "pumps": {design.pump_name: pump},
    }


def _borehole(design: BoreholeDesign, signals: SignalsOf) -> Document:
    rest_level = {"rest_level": f"{design.well.rest_level:g} m"} if design.rest_level_known else {}
    pump = {
        "model": design.model.name,
        "centerline": f"{design.centerline:g} m",
        "discharge": {"diameter": f"{design.riser.diameter * 1000:g} mm", "gauge_height": f"{design.riser.length:g} m"},
        "well": {**rest_level, "riser": _pipe(design.riser)},
        **_drive_train(design.drive),
        "signals": signals(design.pump_name),
    }
    return {
        "elevation": f"{design.elevation:g} m",
        "system": {"pipes": [_pipe(design.main)]},
        "signals": signals(None),
        "pumps": {design.pump_name: pump},
    }


def _chamber(design: ChamberDesign, signals: SignalsOf) -> Document:
    diameter = f"{design.diameter * 1000:g} mm"
    valve = {
        "type": "reducing",
        "diameter": diameter,
        "kv": f"{design.valve_kv:g} m3/h",
        "characteristic": "linear",
        "critical_sigma": design.critical_sigma,
        "signals": signals(design.valve_name) | {"setting": f"{design.setting_bar:g} bar"},
    }
    strainer = {
        "type": "strainer",
        "diameter": diameter,
        "kv": f"{design.strainer_kv:g} m3/h",
        "signals": signals(design.strainer_name),
    }
    return {
        "elevation": f"{design.elevation:g} m",
        "signals": signals(None),
        "valves": {design.valve_name: valve, design.strainer_name: strainer},
    }


def _drive_train(drive: DriveTrain) -> Document:
    return {
        "motor": {
            "rated_power": f"{drive.rated_power / 1000:g} kW",
            "efficiency": f"{100 * drive.motor_efficiency:g} %",
        },
        "drive": {"efficiency": f"{100 * drive.drive_efficiency:g} %"},
    }


def _pipe(pipe: Pipe, extra_k: float = 0.0) -> Document:
    return {
        "length": f"{pipe.length:g} m",
        "diameter": f"{pipe.diameter * 1000:g} mm",
        "roughness": f"{pipe.roughness * 1000:g} mm",
        "k": round(pipe.k + extra_k, 2),
    }


def _side(pipe: Pipe, extra_k: float, gauge_height: float) -> Document:
    return {**_pipe(pipe, extra_k), "gauge_height": f"{gauge_height:g} m"}


def _signals(site: Site[DrivenPump], plcs: Sequence[Plc], owner: str | None) -> Document:
    return {tag.signal: _signal(tag, plcs) for tag in site.readings if tag.owner == owner}


def _signal(tag: Tag, plcs: Sequence[Plc]) -> Document:
    unit = {"unit": UNITS[tag.signal]} if tag.signal in UNITS else {}
    if not plcs:
        return unit
    over_modbus = tag.signal.endswith("_pressure")
    plc = next((plc for plc in plcs if isinstance(plc, ModbusPlc) == over_modbus), plcs[0])
    return {"source": _source_name(plc), **plc.locate(tag), **unit}
