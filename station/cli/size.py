from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import AsJson, print_json, print_table
from station.cli.studies import cell, print_warnings

if TYPE_CHECKING:
    from station.display import Display
    from station.studies.prediction.results import Result

_CHOSEN_BY = {"given": "as given", "cost": "by its yearly cost", "velocity": "by its velocity, for want of prices"}


def size(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.", show_default=False)],
    as_json: AsJson = False,
) -> None:
    """Compare a pumped main's diameters by yearly cost, and rank pump models for its duty."""
    from station.config.section import load
    from station.config.sizing import SizingStudy
    from station.studies.mains import sizing

    loaded = load(SizingStudy, study)
    result = sizing.size(loaded)
    if as_json:
        print_json(result)
        return
    show, models = loaded.display, result["models"]
    shared = f", shared by {result['duty_pumps']} pumps" if result["duty_pumps"] > 1 else ""
    print(f"The duty is {show.flow(loaded.flow)} at {show.head(result['head_m'])}{shared}.")
    if result["diameters"]:
        _print_diameters(result, show)
    if models:
        _print_models(result, show)
    elif result["motor_kw"]:
        print(f"\nEach pump needs an {result['motor_standard']} motor of {_motor(result, show)} {show.power.symbol}.")
    print_warnings([f"{each['model']} {text}" for each in models for text in each["reasons"]], "Not suited")
    print_warnings(
        [
            *(text for each in result["diameters"] for text in each["warnings"]),
            *(f"{each['model']} {text}" for each in models for text in each["warnings"]),
            *result["warnings"],
        ]
    )


def _motor(row: "Result", show: "Display") -> str:
    return "-" if row["motor_kw"] is None else f"{round(row['motor_kw'] * 1e3 / show.power.size, 2):g}"


def _print_diameters(result: "Result", show: "Display") -> None:
    from station.display import Shown

    money, rows = Shown(f"{result['currency']}/year", 1.0, 0), result["diameters"]
    columns = [
        column
        for column in (
            ("Diameter", "diameter_mm", show.diameter),
            ("Velocity", "velocity_m_s", show.velocity),
            ("Head", "head_m", show.head),
            ("Shaft", "shaft_power_kw", show.power),
            ("Capital", "capital_cost_per_year", money),
            ("Energy", "energy_cost_per_year", money),
            ("Total", "total_cost_per_year", money),
        )
        if any(row[column[1]] is not None for row in rows)
    ]
    print_table(
        f"Diameters (* chosen {_CHOSEN_BY[result['chosen_by']]})",
        ["", "Pipe", *(f"{name}\n{unit.symbol}" for name, _, unit in columns)],
        (["*" * row["chosen"], row["name"] or "", *(cell(row, *each[1:]) for each in columns)] for row in rows),
        text_columns=2,
    )


def _print_models(result: "Result", show: "Display") -> None:
    columns = (
        ("Head", "head_m", show.head),
        ("Eff.", "efficiency_pct", show.fine_percent),
        ("Of BEP", "bep_ratio", show.percent),
        ("NPSHr", "npsh_required_m", show.head),
        ("Shaft", "shaft_power_kw", show.power),
    )
    headings = [f"{name}\n{unit.symbol}" for name, _, unit in columns]
    print_table(
        "Models, each at its rated speed and the duty's flow",
        ["Rank", "Model", "Stages", *headings, f"{result['motor_standard']} motor\n{show.power.symbol}"],
        (
            [
                *(str(row[field] or "-") for field in ("rank", "model", "stages")),
                *(cell(row, field, unit) for _, field, unit in columns),
                _motor(row, show),
            ]
            for row in result["models"]
        ),
        text_columns=2,
    )
