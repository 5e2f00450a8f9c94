"""Plotly figures as plain data, in the calm greys that the console and the reports share."""

from collections.abc import Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from station.display import Shown
from station.hydraulics.arrays import Values

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, GREY, FAINT, GRID = "#1d2329", "#5b6570", "#9aa3ac", "#dfe3e6"
ABNORMAL = "#b3261e"


def plotly_script() -> Path:
    """plotly.js, from the plotly package, which is not imported for it."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def numbers(values: Values | Sequence[float], unit: Shown | None = None) -> list[float | None]:
    """SI values in a unit. An unknown one is null, which plotly draws as a gap."""
    shown = np.atleast_1d(np.asarray(values, dtype=float)) / (unit.size if unit else 1.0)
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in shown.tolist()]


def line(
    name: str, x: Sequence[object], y: Sequence[object], colour: str = INK, dash: str = "solid", width: float = 2
) -> Trace:
    # plotly reads markup in names, and some names are users' text.
    return {
        "name": escape(name, quote=False),
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {"color": colour, "dash": dash, "width": width},
    }


def dots(
    name: str, x: Sequence[object], y: Sequence[object], colour: str = INK, size: int = 8, symbol: str = "circle"
) -> Trace:
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {"name": escape(name, quote=False), "x": x, "y": y, "mode": "markers", "marker": marker}


def axis(title: str, unit: Shown | None = None, *, from_zero: bool = True) -> dict[str, Any]:
    return {
        "title": {"text": f"{title} ({unit.symbol})" if unit and unit.symbol else title, "standoff": 6},
        "rangemode": "tozero" if from_zero else "normal",
        "gridcolor": GRID,
        "zerolinecolor": FAINT,
        "automargin": True,
        "exponentformat": "none",
    }


def figure(traces: Sequence[Trace], x_axis: dict[str, Any], y_axis: dict[str, Any], **layout: object) -> Figure:
    return {
        "data": list(traces),
        "layout": {
            "xaxis": x_axis,
            "yaxis": y_axis,
            "margin": {"l": 50, "r": 12, "t": 8, "b": 40},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.0, "x": 0, "font": {"size": 11}},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "hovermode": "closest",
            **layout,
        },
    }
