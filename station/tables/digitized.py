"""Curves as WebPlotDigitizer exports them: a name over each pair of X and Y columns, and no units."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

from station.errors import InputError
from station.tables.cells import quoted
from station.tables.curve_points import MEANINGS, QUANTITIES
from station.tables.sheet import WrittenColumn, written_columns
from station.tables.table import Table
from station.tables.units import is_unit, usual_unit

_INCH = 0.0254
_KEYWORD = re.compile(
    rf"(?<![^\W\d_])({'|'.join(sorted(map(re.escape, MEANINGS), key=len, reverse=True))})(?:(?<=\D)|(?!\d))(?![^\W\d_])"
)
_AGAINST_FLOW = re.compile(r"(x|vs|versus)_?(flow|q)(?![^\W\d_])")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class _DataSet(NamedTuple):
    name: str
    quantity: str | None
    unit: str | None
    label: list[str]
    """The other words and numbers of its name, which tell it from the sets of other impellers."""
    x: WrittenColumn
    y: WrittenColumn

    @property
    def numbers(self) -> list[float]:
        return [float(word) for word in self.label if word[0].isdecimal()]


def is_digitized(table: Table) -> bool:
    axes = "".join(heading.upper() or " " for heading in table.headings).strip()
    return bool(re.fullmatch("(XY)+", axes))


def digitized_columns(
    table: Table, part: str | None, impeller: float | None, units: Mapping[str, str]
) -> tuple[list[list[WrittenColumn]], list[str]]:
    """A flow column and a value column for each quantity of one impeller, and notes on the sets left out."""
    sets = _data_sets(table)
    known = [each for each in sets if each.quantity]
    if not any(each.quantity == "head" for each in known):
        raise InputError(
            f"{table.path}:{table.header.line}: no data set is named for the head; in the row above X and Y, name "
            'each set for what it holds, as in "head", "efficiency", "power" or "npshr"'
        )
    chosen = _chosen(known, part, impeller)
    if problems := _choice_problems(table, known, chosen, part, impeller) + _unit_problems(chosen or known, units):
        raise InputError(*(f"{table.path}: {problem}" for problem in problems))
    taken = {each.quantity for each in chosen}
    unused = [quoted(each.name) for each in sets if each.quantity not in taken]
    notes = [f"these data sets of {table.path.name} are not used: {', '.join(unused[:8])}"] if unused else []
    return [_pair(each, units) for each in chosen], notes


def _data_sets(table: Table) -> list[_DataSet]:
    above = list(takewhile(lambda row: row.line < table.header.line, table.source.rows()))
    names = (above[-1].cells if above else []) + [""] * len(table.headings)
    places = [index for index, heading in enumerate(table.headings) if heading]
    columns = written_columns(table)
    return [
        _data_set(names[place] or names[place + 1], x, y)
        for place, x, y in zip(places[::2], columns[::2], columns[1::2], strict=False)
        if any(x.cells) or any(y.cells)
    ]


def _data_set(name: str, x: WrittenColumn, y: WrittenColumn) -> _DataSet:
    unit = next((text for text in _BRACKETED.findall(name) if is_unit(text) and not text.isdigit()), None)
    words = _BRACKETED.sub(lambda match: " " if match[1] == unit else match[0], name[:200])
    words = _AGAINST_FLOW.sub("_", re.sub(r"[\s-]+", "_", words.casefold()))
    quantities = {MEANINGS[keyword] for keyword in _KEYWORD.findall(words)} - {"flow"}
    quantity = quantities.pop() if len(quantities) == 1 else None
    return _DataSet(name, quantity, y.unit_below or unit, _words(_KEYWORD.sub("_", words)), x, y)


def _words(text: str) -> list[str]:
    return re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", text.casefold().replace(",", "."))


def _chosen(sets: list[_DataSet], part: str | None, impeller: float | None) -> list[_DataSet]:
    """The sets that `part` or else the impeller names, and those that name nothing and so serve every impeller."""
    if part:
        named = [each for each in sets if set(_words(part)) <= set(each.label)]
        shared = [each for each in sets if not each.label]
    elif len({tuple(each.numbers) for each in sets} - {()}) < 2 and sum(each.quantity == "head" for each in sets) == 1:
        return sets
    else:
        named = [each for each in sets if impeller and any(_is_diameter(number, impeller) for number in each.numbers)]
        shared = [each for each in sets if not each.numbers]
    if not named:
        return []
    return named + [each for each in shared if all(each.quantity != other.quantity for other in named)]


def _is_diameter(number: float, impeller: float) -> bool:
    return abs(number - impeller * 1000) <= 0.5 or abs(number - impeller / _INCH) <= 0.02


def _choice_problems(
    table: Table, sets: list[_DataSet], chosen: list[_DataSet], part: str | None, impeller: float | None
) -> list[str]:
    heads = [each for each in sets if each.quantity == "head"]
    by_name = f'by a part of its name, as in "{table.path.name}#{"_".join(heads[0].label) or "NAME"}"'
    if not any(each.quantity == "head" for each in chosen):
        sought = quoted(part) if part else f"an impeller of {impeller * 1000:g} mm" if impeller else None
        fault = f"has no head curve for {sought}" if sought else "holds several curves"
        size = max(heads[0].numbers, default=0)
        example = f"{size:g} {'mm' if size > 50 else 'in'}"
        by_size = f'by its diameter, as in "impeller: {example}", or ' if size and not part else ""
        names = ", ".join(quoted(each.name) for each in heads[:24])
        return [f"{fault}; its head curves are {names}. Choose one {by_size}{by_name}"]
    rivals = ([quoted(each.name) for each in chosen if each.quantity == name] for name in QUANTITIES)
    return [
        f"the data sets {' and '.join(names[:8])} hold the same quantity; remove all but one, or choose {by_name}"
        for names in rivals
        if len(names) > 1
    ]


def _unit_problems(sets: list[_DataSet], units: Mapping[str, str]) -> list[str]:
    """An efficiency needs none, since no pump's is all below 1 %."""
    unstated = {each.quantity for each in sets if not each.unit} | {"flow" for each in sets if not each.x.unit_below}
    needed = [name for name in QUANTITIES if name in unstated - {"efficiency"}]
    if not (lacking := [name for name in needed if name not in units]):
        return []
    setting = ", ".join(f"{name}: {units.get(name) or usual_unit(*QUANTITIES[name])}" for name in needed)
    return [
        f"WebPlotDigitizer saves no units, so those of {', '.join(lacking)} are unknown; read them off the chart's "
        f'axes and give them beside "curve", as in "curve_units: {{{setting}}}"'
    ]


def _pair(data: _DataSet, units: Mapping[str, str]) -> list[WrittenColumn]:
    name = data.quantity or ""
    is_percent = any(re.match(r"[2-9]|[1-9]\d", cell) and "e-" not in cell.lower() for cell in data.y.cells)
    unit = data.unit or units.get(name) or ("%" if is_percent else "fraction")
    return [
        data.x._replace(heading="flow", unit_below=data.x.unit_below or units["flow"]),
        data.y._replace(heading=name, unit_below=unit),
    ]
