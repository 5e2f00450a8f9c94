"""The report of a field test."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from station.config.root import Config
from station.display import Display, Shown
from station.monitor.records import from_si, si_value
from station.reports.charts import ABNORMAL, FAINT, GREY, INK, Figure, Trace, axis, dots, figure, line, numbers
from station.reports.page import local_time, render_report
from station.reports.slip_test import slip_figures
from station.store.field_tests import StoredTest

_MOST_EARLIER_TESTS = 5
_DASHES = ("dot", "dashdot", "longdash", "longdashdot", "dash")

Document = Mapping[str, Any]


def field_test_report(test: StoredTest, all_tests: Sequence[StoredTest], config: Config) -> str:
    result = test.result or {}
    others = {
        local_time(each.time_ms, config.timezone): each.result
        for each in [each for each in all_tests if each.id != test.id and each.state == "finished"][
            :_MOST_EARLIER_TESTS
        ]
        if each.result and each.result["kind"] == result["kind"]
    }
    return render_report(
        "slip_test.html" if result["kind"] == "reciprocating" else "field_test.html",
        config.display,
        result=result,
        date=local_time(test.time_ms, config.timezone),
        user=test.user,
        others=others,
        signals=list(dict.fromkeys(name for point in result["readings"] for name in point)),
        figures=field_test_figures(result, others, config.display),
    )


def field_test_figures(result: Document, others: Mapping[str, Document], show: Display) -> list[Figure]:
    if result["kind"] == "reciprocating":
        return slip_figures(result, others, show)
    figures = []
    for field, title, unit, doubt in (
        ("head_m", "Head", show.head, "head_uncertainty_pct"),
        ("shaft_power_kw", "Shaft power", show.power, "power_uncertainty_pct"),
        ("efficiency_pct", "Efficiency", show.fine_percent, "efficiency_uncertainty_pts"),
    ):
        if all(point[field] is None for point in result["points"]):
            continue
        curves = [
            ("Rated", result["rated_curve"], GREY, "solid", 1.5),
            ("This test", result["present_curve"], INK, "solid", 2.5),
        ]
        curves += [
            (date, other["present_curve"], FAINT, dash, 1.5)
            for (date, other), dash in zip(others.items(), _DASHES, strict=False)
        ]
        traces = [
            line(name, _shown(curve, "flow_m3h", show.flow), _shown(curve, field, unit), colour, dash, width)
            for name, curve, colour, dash, width in curves
            if curve
        ]
        traces += _points(result["points"], field, doubt, unit, show)
        if field == "head_m" and result["guarantee"]["head_m"] is not None:
            traces.append(_tolerance_cross(result["guarantee"], show))
        figures.append(figure(traces, axis("Flow at the rated speed", show.flow), axis(title, unit, from_zero=False)))
    return figures


def _shown(curve: Document, field: str, unit: Shown) -> list[float | None]:
    return numbers(np.array(curve[field], dtype=float) / from_si(field), unit)


def _points(points: Sequence[Document], field: str, doubt: str, unit: Shown, show: Display) -> list[Trace]:
    def column(rows: Sequence[Document], name: str) -> Any:
        return np.array([si_value({**point, **point["at_rated_speed"]}, name) for point in rows])

    used = [point for point in points if point["used"]]
    flows, values = column(used, "flow_m3h"), column(used, field)
    errors = column(used, doubt) * (1 if doubt.endswith("_pts") else values)
    bars = {"thickness": 1, "width": 3, "color": INK}
    traces = [
        dots("Points", numbers(flows, show.flow), numbers(values, unit), size=6)
        | {
            "error_x": bars | {"array": numbers(flows * column(used, "flow_uncertainty_pct"), show.flow)},
            "error_y": bars | {"array": numbers(errors, unit)},
        }
    ]
    # A point that is far out would squeeze the rest into a corner. The table has it.
    left_out = [point for point in points if not point["used"]]
    flows_out, values_out = column(left_out, "flow_m3h"), column(left_out, field)
    if used and (near := (flows_out < 1.5 * flows.max()) & (values_out < 1.5 * np.fmax.reduce(values))).any():
        traces.append(
            dots("Left out", numbers(flows_out[near], show.flow), numbers(values_out[near], unit), ABNORMAL, 9, "x")
        )
    return traces


def _tolerance_cross(guarantee: Document, show: Display) -> Trace:
    flow, head = si_value(guarantee, "flow_m3h"), si_value(guarantee, "head_m")
    flows, heads = (1 + np.array(guarantee[f"{name}_tolerance_pct"]) / 100 for name in ("flow", "head"))
    x, y = flow * np.r_[flows, np.nan, 1, 1], head * np.r_[1, 1, np.nan, heads]
    return line("Tolerance", numbers(x, show.flow), numbers(y, show.head), "#1a5fb4", width=3)
