"""Finding the columns or tags that the configuration names, among those of a recorded file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from station.tables.units import is_unit, parse_unit, split_heading


class NameIndex:
    """Names, to be found exactly, or else ignoring case and spacing, or else ignoring a unit at the end."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._by_stem: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(self._names):
            self._by_stem[_stem_and_unit(name)[0]].append(position)

    def find(self, name: str) -> list[int]:
        """The positions of the names that match best. More than one is an ambiguity."""
        stem, unit = _stem_and_unit(name)
        related = {position: self._names[position] for position in self._by_stem.get(stem, [])}
        return (
            [position for position, known in related.items() if known == name]
            or [position for position, known in related.items() if folded(known) == folded(name)]
            or [position for position, known in related.items() if _same_kind(unit, _stem_and_unit(known)[1])]
        )


def folded(name: str) -> str:
    """A name without its case and spacing. "Pump 1 1" stays apart from "Pump 11"."""
    name = re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"(?<!\d) | (?!\d)", "", name)


def stated_unit(text: str | None) -> str | None:
    """The text, if it is a unit or looks like one. The brackets in "Flow (P1)" and "Level[1]" hold a label."""
    if not text or text.isdigit() or text == "-":
        return None
    return text if (is_unit(text) or "/" in text or text.casefold() == "m3") else None


def _stem_and_unit(name: str) -> tuple[str, str | None]:
    if unit := stated_unit(split_heading(name)[1]):
        return folded(name[: name.rindex(unit)].rstrip("([ ")), unit
    return folded(name), None


def _same_kind(one: str | None, other: str | None) -> bool:
    """Whether two names may be one signal in different units, as "P1 (kW)" and "P1 (Hz)" are not."""
    if one is None or other is None or folded(one) == folded(other):
        return True
    try:
        return parse_unit(one).dimension is parse_unit(other).dimension
    except ValueError:
        return False
