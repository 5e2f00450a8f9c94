"""The report of a surge study."""

import numpy as np

from station.hydraulics.arrays import Array, floats
from station.reports.charts import ABNORMAL, FAINT, GREY, INK, Figure, axis, dots, figure, line, numbers
from station.reports.page import render_report
from station.studies.surge.result import Result
from station.studies.surge.run import Run
from station.studies.surge.wording import facts, places

_BLUE = "#1a5fb4"
_MOST_HISTORIES = 6


def surge_report(run: Run, result: Result, name: str) -> str:
    show = run.layout.display
    return render_report(
        "surge.html",
        show,
        name=name,
        result=result,
        facts=list(facts(result, show)),
        air_valves=places(result["air_valves"], show),
        drains=places(result["drains"], show),
        profile=_profile(run, result),
        histories=_histories(run, result),
    )


def _profile(run: Run, result: Result) -> Figure:
    show, profile = run.layout.display, run.layout.study.profile
    along, nodes = numbers(run.chainage, show.distance), numbers(profile.chainage, show.distance)
    steady, highest, lowest = (numbers(each, show.head) for each in run.envelopes)
    traces = [
        line("Pipe", nodes, numbers(profile.elevation, show.head), INK, width=2.5),
        line("Steady", along, steady, GREY, width=1.5),
        line("Highest", along, highest, ABNORMAL, width=1.5),
        line("Lowest", along, lowest, _BLUE, width=1.5),
        line("Vapour", nodes, numbers(profile.elevation + result["vapour_m"], show.head), _BLUE, "dot", 1),
    ]
    if np.isfinite(rating := floats([node["rating_m"] for node in result["nodes"]])).any():
        traces.append(line("Rating", nodes, numbers(profile.elevation + rating, show.head), ABNORMAL, "dot", 1))
    for name, found, symbol in (
        ("Air valve", result["air_valves"], "triangle-up"),
        ("Drain", result["drains"], "triangle-down-open"),
    ):
        x, y = ([each[field] for each in found] for field in ("chainage_m", "elevation_m"))
        traces.append(dots(name, numbers(x, show.distance), numbers(y, show.head), INK, 9, symbol))
    return figure(traces, axis("Chainage", show.distance, from_zero=False), axis("Head", show.head, from_zero=False))


def _histories(run: Run, result: Result) -> dict[str, Figure]:
    """At the ends that are no reservoir, at the extremes, and at each device."""
    layout, profile = run.layout, run.layout.study.profile
    wanted = [(profile.chainage[0], "At the pumps")] if layout.pumps else []
    wanted += [(profile.chainage[-1], "At the valve")] if layout.study.downstream.valve else []
    wanted += [
        (result[name]["chainage_m"], f"Where it is {name}: {result[name]['place']}") for name in ("highest", "lowest")
    ]
    wanted += [(profile.chainage[each.node], f"At the {each.kind.replace('_', ' ')}") for each in run.protection]
    titles: dict[int, tuple[float, str]] = {}
    for chainage, title in wanted:
        titles.setdefault(run.point_at(chainage), (profile.elevation_at(chainage), title))
    show, time, figures = layout.display, numbers(np.repeat(run.transient.time, 2)), {}
    for point, (elevation, title) in list(titles.items())[:_MOST_HISTORIES]:
        pressure = np.maximum(_in_order(run, point) - elevation, layout.vapour_head)
        steady = line("Steady", [time[0], time[-1]], numbers(pressure[[0, 0]], show.head), FAINT, "dot", 1)
        traces = [steady, line("Pressure", time, numbers(pressure, show.head), width=1.2)]
        figures[title] = figure(traces, axis("Time (s)"), axis("Pressure", show.head), showlegend=False)
    return figures


def _in_order(run: Run, point: int) -> Array:
    """Each frame's two extremes, so that no peak is lost between frames."""
    low, high = run.transient.lowest[:, point], run.transient.highest[:, point]
    falling = np.diff(low + high, prepend=low[0] + high[0]) < 0
    return np.column_stack([np.where(falling, high, low), np.where(falling, low, high)]).ravel()
