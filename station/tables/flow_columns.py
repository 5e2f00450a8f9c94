"""Which flow column each of a curve's quantities belongs to, where the table has several."""

import re
from collections.abc import Sequence

from station.tables.cells import quoted
from station.tables.curve_points import MEANINGS
from station.tables.sheet import Problem, WrittenColumn, name_and_unit

_FLOWS = "|".join(sorted((word for word, name in MEANINGS.items() if name == "flow"), key=len, reverse=True))
_FLOW_HEADING = re.compile(rf"(?:(.+)_)??(?:{_FLOWS})(?:[_.]?\d+|_(?:(?:for|at|of)_)?(.+))?")
# pandas and Excel number a repeated heading.
_REPEAT_NUMBER = re.compile(r"(?<=[\])])[._ ]?\d+$")


def by_flow_column(columns: Sequence[WrittenColumn]) -> tuple[list[list[WrittenColumn]], list[Problem]]:
    """The columns in groups that have one flow column each.

    A quantity takes the flow that is named for it, as "efficiency flow" is, or else the one beside it.
    """
    flows = {index: owner for index, column in enumerate(columns) if (owner := _flow_owner(column)) is not None}
    if len(flows) < 2:
        return [list(columns)], []
    names = {index: MEANINGS.get(name_and_unit(column.heading)[0]) for index, column in enumerate(columns)}
    values = [index for index, name in names.items() if name and index not in flows]
    groups = {index: [_as_flow(columns[index])] for index in flows}
    own = {name: index for index, name in flows.items() if name}
    common = [index for index, name in flows.items() if not name] or list(flows)
    flow_comes_last = bool(values) and values[0] < min(flows) and values[-1] < max(flows)
    problems = []
    for index, column in enumerate(columns):
        if index in flows:
            continue
        before, after = [flow for flow in common if flow < index], [flow for flow in common if flow > index]
        beside = common if len(common) == 1 else after[:1] if flow_comes_last else before[-1:]
        if index in values and names[index] not in own and not beside:
            problems.append(Problem(column.heading, None, "could belong to several flows; put its own just before it"))
        groups[own.get(names[index] or "", (beside or common)[0])].append(column)
    for index, group in groups.items():
        if not any(columns[value] in group for value in values):
            problems.append(
                Problem(
                    columns[index].heading,
                    None,
                    f"is one of {len(flows)} flow columns, and no quantity belongs to it; remove it, or put it "
                    f"just before its quantity, or name it for that, as in {quoted('efficiency flow [m3/h]')}",
                )
            )
    return list(groups.values()), problems


def _flow_owner(column: WrittenColumn) -> str | None:
    """The quantity that a flow column is named for, or "" for none. None for any other column."""
    name = name_and_unit(_REPEAT_NUMBER.sub("", column.heading))[0]
    match = _FLOW_HEADING.fullmatch(re.sub(r"[(),_]+", "_", name[:100]).strip("_"))
    if not match:
        return None
    return MEANINGS.get(match[1] or match[2]) if match[1] or match[2] else ""


def _as_flow(column: WrittenColumn) -> WrittenColumn:
    heading = _REPEAT_NUMBER.sub("", column.heading)
    name, unit = name_and_unit(heading)
    if MEANINGS.get(name) != "flow":
        heading = f"flow [{unit}]" if unit else "flow"
    return column._replace(heading=heading)
