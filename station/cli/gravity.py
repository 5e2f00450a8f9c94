import math
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import AsJson, print_json, print_table
from station.cli.studies import Units, cell, print_warnings, quantity_option

if TYPE_CHECKING:
    from station.display import Display
    from station.studies.prediction.results import Result


def gravity(
    length: Annotated[str, quantity_option("Of the main.")],
    fall: Annotated[str, quantity_option("From the upper water level to the lower.")],
    diameter: Annotated[list[str] | None, quantity_option("The inner one. Repeat it to compare several.")] = None,
    flow: Annotated[str | None, quantity_option("A flow to find the diameter for.")] = None,
    roughness: Annotated[str, typer.Option(metavar="Q", help="Of the wall, for Colebrook's equation.")] = "0.1 mm",
    water_temperature: Annotated[str, typer.Option(metavar="Q")] = "15 degC",
    k: Annotated[float, typer.Option("--k", help="Loss coefficients, summed.")] = 0.0,
    fittings: Annotated[
        list[str] | None, typer.Option(metavar="NAME[:COUNT],...", help="As in entrance,gate:2,exit.")
    ] = None,
    units: Units = None,
    as_json: AsJson = False,
) -> None:
    """Find the flow that a gravity main carries, or the diameter for a flow."""
    from station.config.options import from_options
    from station.config.sizing import GravityMain
    from station.display import DISPLAYS
    from station.studies.mains.gravity import gravity_flow

    counted = (each.partition(":") for listed in fittings or () for each in listed.split(","))
    main = from_options(
        GravityMain,
        length=length,
        fall=fall,
        diameter=diameter,
        flow=flow,
        roughness=roughness,
        water_temperature=water_temperature,
        k=k,
        fittings=[{name.strip(): count.strip() or "1"} for name, _, count in counted],
        units=units,
    )
    result = gravity_flow(main)
    if as_json:
        print_json(result)
    else:
        _print_result(result, DISPLAYS[main.units])


def _print_result(result: "Result", show: "Display") -> None:
    from dataclasses import replace

    from station.monitor.records import si_value

    bore = replace(show.diameter, decimals=max(show.diameter.decimals, 1))
    print(f"A main of {show.distance(result['length_m'])} with a fall of {show.head(result['fall_m'])}, running full.")
    columns = [
        ("Diameter", "diameter_mm", bore),
        ("Flow", "flow_m3h", show.flow),
        ("Velocity", "velocity_m_s", show.velocity),
        ("Friction", "friction_loss_m", show.head),
        ("Fittings", "fittings_loss_m", show.head),
    ]
    if result["wanted_flow_m3h"]:
        step = bore.size / 10**bore.decimals
        needed = math.ceil(result["required_diameter_mm"] / 1e3 / step) * step
        print(f"{show.flow(si_value(result, 'wanted_flow_m3h'))} needs an inner diameter of {bore(needed)} or more.")
        columns.append(("Head to spare", "spare_head_m", show.head))
    rows = ([cell(row, field, unit) for _, field, unit in columns] for row in result["diameters"])
    print_table("Flows", [f"{name}\n{unit.symbol}" for name, _, unit in columns], rows, text_columns=0)
    print_warnings([text for row in result["diameters"] for text in row["warnings"]])
