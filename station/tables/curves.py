"""A pump's rated curve, from a file or from the configuration, as points in SI."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station.tables.sheet import (
    Column,
    Problem,
    Wanted,
    convert_inline,
    convert_table,
    inline_error,
    located,
    open_sheet,
)
from station.tables.units import Dimension

CurvePoints = dict[str, tuple[NDArray[np.float64], NDArray[np.float64]]]
"""Flows and values for each of head, efficiency, shaft_power and npshr that the curve gives."""

_QUANTITIES: Wanted = {
    "flow": (Dimension.FLOW,),
    "head": (Dimension.LENGTH,),
    "efficiency": (Dimension.RATIO,),
    "shaft_power": (Dimension.POWER,),
    "npshr": (Dimension.LENGTH,),
}
_REQUIRED = ("flow", "head")
_SYNONYMS = {
    synonym: name
    for name, synonyms in {
        "flow": "q flow_rate flowrate capacity discharge volume_flow",
        "head": "h total_head tdh pump_head total_dynamic_head",
        "efficiency": "eta η eff pump_efficiency eta_pump",
        "shaft_power": "p p2 power shaftpower brake_power bhp absorbed_power pump_power",
        "npshr": "npsh npsh3 npsh_3 npsh3% npsh_r npsh_req npshreq npsh_required required_npsh",
    }.items()
    for synonym in synonyms.split()
}


def read_curve(path: Path | str) -> CurvePoints:
    """The curve in a CSV or xlsx file."""
    table = open_sheet(Path(path), _QUANTITIES, _SYNONYMS)
    columns, problems = convert_table(table, _QUANTITIES, _REQUIRED, _SYNONYMS)
    if problems := problems + _implausible(columns, problems):
        raise located(table, problems)
    return _points(columns)


def curve_from_columns(columns: Mapping[str, Sequence[str | None]]) -> CurvePoints:
    """The curve that is written in the configuration as a list of cells under each heading."""
    converted, problems = convert_inline(columns, _QUANTITIES, _REQUIRED, _SYNONYMS)
    if problems := problems + _implausible(converted, problems):
        raise inline_error(problems)
    return _points(converted)


def _points(columns: Mapping[str, Column]) -> CurvePoints:
    flow = columns["flow"].values
    given = {name: ~np.isnan(column.values) for name, column in columns.items() if name != "flow"}
    return {name: (flow[rows], columns[name].values[rows]) for name, rows in given.items() if rows.any()}


def _implausible(columns: Mapping[str, Column], known: Sequence[Problem]) -> list[Problem]:
    """What no pump's curve can hold. A cell that was unreadable is not also reported as empty."""
    problems = [problem for name, column in columns.items() for problem in _out_of_range(name, column)]
    unreadable = {problem.heading for problem in known}
    if (head := columns.get("head")) and head.heading not in unreadable and np.isnan(head.values).all():
        problems.append(Problem(head.heading, None, "has no values; a curve needs at least one point"))
    if not (flow := columns.get("flow")):
        return problems
    has_value = np.zeros(len(flow.values), dtype=bool)
    for column in columns.values():
        if len(column.values) == len(flow.values):
            has_value |= ~np.isnan(column.values)
        else:
            message = f"has {len(column.values)} values for {len(flow.values)} flows; write null where there is none"
            problems.append(Problem(column.heading, None, message))
    if flow.heading not in unreadable:
        problems += _at_first(flow, has_value & np.isnan(flow.values), "is empty, but the point has other values")
    return problems


def _out_of_range(name: str, column: Column) -> Iterator[Problem]:
    yield from _at_first(column, column.values < 0, "cannot be negative")
    yield from _at_first(column, np.isinf(column.values), "is too large")
    if name == "efficiency":
        in_percent = column.unit.symbol == "%"
        mend = "" if in_percent else '; for percentages, head the column "efficiency [%]"'
        yield from _at_first(column, column.values > 1, f"is over 100 %{mend}")
        if in_percent and 0 < np.nanmax(column.values, initial=0) <= 0.01:
            message = 'no value is over 1 %; write 76 for 76 %, or head the column "efficiency [fraction]"'
            yield Problem(column.heading, None, message)


def _at_first(column: Column, faulty: NDArray[np.bool_], message: str) -> Iterator[Problem]:
    for index in np.flatnonzero(faulty)[:1]:
        written = column.values[index] / column.unit.factor
        yield Problem(column.heading, column.lines[index], message if np.isnan(written) else f"{written:g} {message}")
