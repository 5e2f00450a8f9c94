"""A pump's rated curve, from a file or from the configuration, as points in SI."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station.errors import InputError
from station.hydraulics.fitting import Points
from station.tables.cells import decimal_marks, quoted
from station.tables.curve_points import MEANINGS, QUANTITIES, SYNONYMS, CurvePoints
from station.tables.digitized import digitized_columns, is_digitized
from station.tables.flow_columns import by_flow_column
from station.tables.network_curves import read_network_curve
from station.tables.sheet import (
    MAX_SHEET_BYTES,
    Column,
    Problem,
    WrittenColumn,
    convert_columns,
    inline_columns,
    inline_error,
    located,
    name_and_unit,
    open_sheet,
    split_reference,
    usual_marks,
    written_columns,
)
from station.tables.text import check_file
from station.tables.workbook import is_workbook

_AXES = {"x": "flow", "y": "head"}
_LARGE_STEP = 0.05  # of the highest head
_CLICK_ERROR = 0.01  # of an axis's highest value


def read_curve(path: Path | str, impeller: float | None = None, units: Mapping[str, str] | None = None) -> CurvePoints:
    """The curve in a CSV, xlsx or EPANET file, whose name may end in "#" and a sheet, a pump or a data set.

    The `impeller` chooses among digitized data sets. The `units` serve the quantities whose unit the file lacks.
    """
    file, part = split_reference(Path(path))
    if file.suffix.lower() in (".inp", ".net"):
        return read_network_curve(file, part)
    check_file(file, MAX_SHEET_BYTES)
    if is_workbook(file):
        file, part = Path(path), None
    table = open_sheet(file, QUANTITIES, SYNONYMS | _AXES)
    if digitized := is_digitized(table):
        groups, notes = digitized_columns(table, part, impeller, units or {})
        problems: list[Problem] = []
    elif part:
        raise InputError(f"{file}: holds one curve; remove {quoted('#' + part)}")
    else:
        (groups, problems), notes = by_flow_column(written_columns(table)), []
    points, faults = _points(groups, units or {}, usual_marks(table), others_allowed=True, digitized=digitized)
    if problems := problems or faults:
        raise located(table, problems)
    return CurvePoints(points, notes)


def curve_from_columns(
    columns: Mapping[str, Sequence[str | None]], units: Mapping[str, str] | None = None
) -> CurvePoints:
    """The curve that is written in the configuration as a list of cells under each heading."""
    groups, problems = by_flow_column(inline_columns(columns))
    points, faults = _points(groups, units or {}, {"."}, others_allowed=False)
    if problems := problems or faults:
        raise inline_error(problems)
    return CurvePoints(points)


def _points(
    groups: Sequence[Sequence[WrittenColumn]],
    units: Mapping[str, str],
    usual: set[str],
    *,
    others_allowed: bool,
    digitized: bool = False,
) -> tuple[dict[str, Points], list[Problem]]:
    """The points of groups of columns that have a flow column each, and all that is wrong with them."""
    known = [column for group in groups for column in group if _quantity(column)]
    marks = decimal_marks(cell for column in known for cell in column.cells)
    lacks_head = all(_quantity(column) != "head" for column in known)
    points: dict[str, Points] = {}
    problems: list[Problem] = []
    for group in groups:
        columns, faults = convert_columns(
            [_with_unit(column, units) for column in group],
            QUANTITIES,
            ("flow", "head") if lacks_head else ("flow",),
            SYNONYMS,
            usual_marks=usual,
            others_allowed=others_allowed,
            marks_elsewhere=marks,
        )
        if digitized:
            columns = {name: _on_the_axis(column) for name, column in columns.items()}
        problems += faults + _implausible(columns, faults)
        flow = columns.pop("flow", None)
        for name, column in columns.items():
            if name in points:
                problems.append(Problem(column.heading, None, f"an earlier column already gives {name}; keep one"))
            elif flow and not problems and (given := ~np.isnan(column.values)).any():
                points[name] = flow.values[given], column.values[given]
                if name == "head" and _zigzags(points[name]):
                    message = "goes up and down as if it held several curves; keep the rows of one impeller and speed"
                    problems.append(Problem(column.heading, None, message))
    return points, list(dict.fromkeys(problems))


def _zigzags(points: Points) -> bool:
    """A curve with a saddle falls and rises again once, and no sound one does so twice."""
    steps = np.diff(points[1][np.lexsort(points[::-1])])
    large = _LARGE_STEP * points[1].max()
    return bool(np.count_nonzero((steps[:-1] < -large) & (steps[1:] > large)) > 1)


def _quantity(column: WrittenColumn) -> str | None:
    return MEANINGS.get(name_and_unit(column.heading)[0])


def _with_unit(column: WrittenColumn, units: Mapping[str, str]) -> WrittenColumn:
    if column.unit_below or name_and_unit(column.heading)[1]:
        return column
    return column._replace(unit_below=units.get(_quantity(column) or "", ""))


def _on_the_axis(column: Column) -> Column:
    """A click on a chart's axis lands a little to either side of zero."""
    near = (column.values < 0) & (column.values >= -_CLICK_ERROR * np.nanmax(column.values, initial=0))
    return replace(column, values=np.where(near, 0.0, column.values))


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
