"""The chart of a piston pump's field test."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from station.display import Display
from station.hydraulics.arrays import Array, floats
from station.monitor.records import si_value
from station.reports.charts import FAINT, GREY, INK, Figure, axis, dots, figure, line, numbers

Document = Mapping[str, Any]


def _columns(result: Document, *fields: str) -> Array:
    """Of the points that were used, by rising pressure."""
    rows = floats([[si_value(each, name) for name in fields] for each in result["points"] if each["used"]])
    rows = rows.reshape(-1, len(fields))
    return rows[np.argsort(rows[:, 0])].T


def slip_figures(result: Document, others: Mapping[str, Document], show: Display) -> list[Figure]:
    pressure, slip, expected, doubt = _columns(
        result, "pressure_rise_kpa", "slip_pct", "expected_slip_pct", "slip_uncertainty_pts"
    )
    x, bars = numbers(pressure, show.pressure), {"thickness": 1, "width": 3, "color": INK}
    traces = [
        line("Expected", x, numbers(expected, show.fine_percent), GREY, width=1.5),
        dots("This test", x, numbers(slip, show.fine_percent))
        | {"error_y": bars | {"array": numbers(doubt, show.points)}},
    ]
    for date, other in others.items():
        then, slipped = _columns(other, "pressure_rise_kpa", "slip_pct")
        traces.append(line(date, numbers(then, show.pressure), numbers(slipped, show.fine_percent), FAINT, "dot", 1.5))
    return [figure(traces, axis("Pressure rise", show.pressure), axis("Slip", show.fine_percent))]
