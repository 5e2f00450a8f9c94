from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import AsJson, ReportPath, print_json, print_table, write_report
from station.cli.progress import progress_bar
from station.errors import InputError

if TYPE_CHECKING:
    from station.display import Display
    from station.studies.surge.result import Result


def surge(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study's YAML file.", show_default=False)],
    report: ReportPath = None,
    shortest_closure: Annotated[
        bool, typer.Option("--shortest-closure", help="Find the shortest safe closing time.")
    ] = False,
    smallest_vessel: Annotated[
        bool, typer.Option("--smallest-vessel", help="Find the smallest safe air vessel.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Find the water hammer in a main, after a valve closes or a pump trips."""
    from station.studies.surge import searches
    from station.studies.surge.layout import load_layout
    from station.studies.surge.result import describe
    from station.studies.surge.run import run

    if shortest_closure and smallest_vessel:
        raise InputError("give either --shortest-closure or --smallest-vessel")
    layout, found = load_layout(study), {}
    try:
        with progress_bar("Solving") as bar:
            if shortest_closure:
                found["shortest_closure_s"], solved = searches.shortest_closure(layout, bar.advance)
            elif smallest_vessel:
                found["smallest_vessel_m3"], solved = searches.smallest_vessel(layout, bar.advance)
            else:
                solved = run(layout)
    except InputError as error:
        raise InputError(*(f"{study}: {problem}" for problem in error.problems)) from None
    result = describe(solved) | found
    if report is not None:
        from station.reports.surge import surge_report

        write_report(report, surge_report(solved, result, study.stem), study)
    if as_json:
        print_json(result)
    else:
        _print_result(result, layout.display)


def _print_result(result: "Result", show: "Display") -> None:
    from station.studies.surge.wording import facts, places

    print(f"{result['verdict'].upper()}.", *result["failures"])
    for heading, text in facts(result, show):
        print(f"{heading}: {text}.")
    columns = {"Elevation": "elevation_m", "Steady": "steady_m", "Highest": "max_m", "Lowest": "min_m"}
    print_table(
        f"Pressure heads, in {show.head.symbol}",
        ["Node", "Chainage", *columns],
        (
            [
                node["node"],
                show.distance.number(node["chainage_m"]),
                *(show.head.number(node[field]) for field in columns.values()),
            ]
            for node in result["nodes"]
        ),
    )
    print(f"\nAir valves: {places(result['air_valves'], show)}.\nDrains: {places(result['drains'], show)}.")
    if result["warnings"]:
        print("\nWarnings", *(f"  {line}" for line in result["warnings"]), sep="\n")
