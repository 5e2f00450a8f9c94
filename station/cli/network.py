from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from station.cli.common import AsJson, ServiceUrl, print_json, print_table
from station.cli.predict import duty_text
from station.cli.progress import progress_bar
from station.cli.studies import NetworkTime, Units, cell, print_warnings, quantity_option
from station.errors import InputError

if TYPE_CHECKING:
    from station.config.root import Config
    from station.display import UnitSystem
    from station.studies.prediction.results import Result
    from station.studies.prediction.surroundings import Latest

_MOST_ROWS = 20
_BASIS = {"file": "as in the file", "present": "at the present flow", "predicted": "at the predicted duty"}


def network(
    file: Annotated[Path, typer.Argument(metavar="CONFIG|FILE.inp", help="A configuration, or an EPANET file.")],
    pumps: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STATION|STATION/PUMP...]", help="With a configuration: a station, or pumps to run."),
    ] = None,
    speed: Annotated[list[str] | None, quantity_option("In rpm, % or Hz: one for all pumps, or one for each.")] = None,
    impeller: Annotated[list[str] | None, quantity_option("A diameter: one for all pumps, or one for each.")] = None,
    flow: Annotated[
        str | None, quantity_option("The total flow: reached by speed, or with --speed by a valve.")
    ] = None,
    suction_level: Annotated[str | None, quantity_option("Of the suction_tank, on the station's datum.")] = None,
    delivery_level: Annotated[str | None, quantity_option("Of the delivery_tank, on the station's datum.")] = None,
    time: NetworkTime = None,
    live: Annotated[bool, typer.Option("--live", help="Take the running service's flow, levels and time.")] = False,
    url: ServiceUrl = None,
    min_pressure: Annotated[str | None, quantity_option("By default 25 m.")] = None,
    max_static_pressure: Annotated[str | None, quantity_option("With the water at rest; by default 60 m.")] = None,
    all_nodes: Annotated[bool, typer.Option("--all-nodes", help="Judge the nodes without demand too.")] = False,
    units: Units = None,
    as_json: AsJson = False,
) -> None:
    """Check the pressure at every node of an EPANET network, now or at a predicted duty."""
    from station.config.root import load_config
    from station.monitor.learnt import Learnt
    from station.studies.mains.pressures import Criteria, limits_with
    from station.studies.mains.supply import check_file, check_station
    from station.studies.prediction.network import network_of
    from station.studies.prediction.question import Question, named_pumps
    from station.studies.prediction.surroundings import Latest

    shown, config = cast("UnitSystem | None", units and units.value), None
    if file.suffix.lower() in (".inp", ".net"):
        if any((pumps, speed, impeller, flow, suction_level, delivery_level, live, url)):
            raise InputError("a station's pumps, duty and levels need its configuration, in place of the .inp file")
        criteria = Criteria(limits_with(None, min_pressure, max_static_pressure), all_nodes, shown)
        with progress_bar("Solving"):
            result = check_file(file, time, criteria)
    else:
        config = load_config(file)
        config = config.changed(units=shown or config.units)
        labels = pumps or [_only_station(config)]
        station = named_pumps(config, labels)[0].station_name
        limits = limits_with(network_of(config, station), min_pressure, max_static_pressure)
        question = Question(labels, speed or (), impeller or (), flow, suction_level, delivery_level, time=time)
        latest = _from_the_service(config, station, url) if live or url else Latest()
        with progress_bar("Solving"):
            result = check_station(config, question, Learnt(), latest, Criteria(limits, all_nodes))
    if as_json:
        print_json(result)
    else:
        _print_result(result, config, file)


def _only_station(config: "Config") -> str:
    names = [name for name, station in config.stations.items() if station.system.network] or list(config.stations)
    if len(names) > 1:
        raise InputError(f"name a station: {', '.join(names[:24])}")
    return names[0]


def _from_the_service(config: "Config", station: str, url: str | None) -> "Latest":
    from station.cli.remote import Remote
    from station.studies.prediction.surroundings import Latest

    service = Remote(config, url)
    pumps = {name: service.call("GET", "pumps", station, name) for name in config.stations[station].pumps}
    return Latest(service.call("GET", "stations", station), pumps)


def _print_result(result: "Result", config: "Config | None", file: Path) -> None:
    from station.studies.mains.pressures import pressure_unit

    pressure, judged = pressure_unit(result["units"]), [node for node in result["nodes"] if node["judged"]]
    when = f"{result['network_clock']} ({result['network_elapsed_h']:.4g} h into the run)"
    print(f"{result['station'] or file.name} at {when}, {_BASIS[result['basis']]}: {result['verdict']}.")
    if config and result["duty"]:
        print(f"{', '.join(each['pump'] for each in result['duty']['pumps'])}: {duty_text(config, result['duty'])}")
    for problem, extreme, field, words in (
        ("low", "lowest", "pressure_m", f"Below {pressure(result['min_pressure_m'])}"),
        ("high", "highest_static", "static_pressure_m", f"Above {pressure(result['max_static_pressure_m'])} at rest"),
    ):
        worst, count = result[extreme], sum(problem in node["problems"] for node in judged)
        where = f" The {extreme.split('_')[0]} is {pressure(worst[field])}, at {worst['node']}." if worst else ""
        print(f"{words}: {count} of {len(judged)} nodes.{where}")
    if cut_off := sum("cut_off" in node["problems"] for node in judged):
        print(f"Cut off from every source: {cut_off} of {len(judged)} nodes.")
    if judged:
        _print_nodes(result, judged)
    print_warnings(result["warnings"])


def _print_nodes(result: "Result", judged: "list[Result]") -> None:
    from station.display import DISPLAYS
    from station.studies.mains.pressures import pressure_unit

    def urgency(node: "Result") -> tuple[bool, bool, float]:
        if node["problems"] == ["high"]:
            return False, True, -(node["static_pressure_m"] or node["pressure_m"])
        return not node["problems"], False, -1e9 if node["pressure_m"] is None else node["pressure_m"]

    show, pressure = DISPLAYS[result["units"]], pressure_unit(result["units"])
    columns = (
        ("Elevation", "elevation_m", show.head),
        ("Demand", "demand_m3h", show.flow),
        ("Pressure", "pressure_m", pressure),
        ("At rest", "static_pressure_m", pressure),
    )
    print_table(
        "Nodes, the worst first" if len(judged) <= _MOST_ROWS else f"The worst {_MOST_ROWS} nodes (--json has all)",
        ["Node", "Problem", *(f"{name}\n{unit.symbol}" for name, _, unit in columns)],
        (
            [node["node"], ", ".join(node["problems"]).replace("_", " "), *(cell(node, *each[1:]) for each in columns)]
            for node in sorted(judged, key=urgency)[:_MOST_ROWS]
        ),
        text_columns=2,
    )
