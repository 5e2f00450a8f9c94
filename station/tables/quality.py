"""A historian's quality column."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from station.tables.entries import Labels
from station.tables.names import folded
from station.tables.table import Table
from station.tables.units import split_heading

QUALITY_NAMES = ("quality", "qualitycode", "opcquality", "validity", "statuscode", "status")

# The numbers are OPC Classic's codes of good quality, 192 to 219.
_GOOD = re.compile(r"good.*|ok|valid|true|19[2-9]|2[01]\d|0x0*c0", re.IGNORECASE)
_BAD = re.compile(r"(bad|uncertain|invalid|false|questionable|error|fail).*", re.IGNORECASE)
_PLAINLY_QUALITY = re.compile(r"(good|bad|uncertain).*|192", re.IGNORECASE)


def holds_qualities(table: Table, column: int) -> bool:
    """Judged by its cells, since a "status" may be the pump's, and a "quality" the water's."""
    cells = table.sample_of(column)
    return sum(bool(_PLAINLY_QUALITY.fullmatch(cell)) for cell in cells) > len(cells) / 2


def quality_columns(table: Table, columns: Collection[int]) -> dict[int, int]:
    """For each column of a wide table that has one, the column of its quality.

    That is "Flow quality" for "Flow", or else a plain "Quality" just after it, or the only one of the row.
    """
    names = [folded(heading.replace(".", " ")) for heading in table.headings]
    by_name = {name: column for column, name in enumerate(names)}
    plain = [c for c, name in enumerate(names) if name.rstrip("0123456789") in QUALITY_NAMES]
    plain = [column for column in plain if holds_qualities(table, column)]
    found = {}
    for column in columns:
        stem = folded(split_heading(table.headings[column])[0].replace(".", " "))
        named = [
            by_name[stem + suffix]
            for suffix in QUALITY_NAMES
            if stem + suffix in by_name and ("quality" in suffix or holds_qualities(table, by_name[stem + suffix]))
        ]
        beside = [each for each in plain if each == column + 1 or (len(plain) == 1 and each > max(columns))]
        if choices := named + beside:
            found[column] = choices[0]
    return found


def bad_quality(heading: str, quality: Labels) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows are not of good quality, and a note if that took a judgement. An empty cell is good."""
    good = {name for name in quality.names if _GOOD.fullmatch(name)}
    notes = []
    if heading.casefold() == "validity":
        good.add("1")
    if not good:
        # Zero is good in OPC UA and bad in OPC Classic, and vendors add their own codes.
        counts = dict(zip(quality.names, np.bincount(quality.codes, minlength=len(quality.names)), strict=True))
        if unknown := [name for name in quality.names if name and not _BAD.fullmatch(name)]:
            commonest = max(unknown, key=counts.__getitem__)
            good = {commonest}
            notes.append(f'In "{heading}", the commonest code, "{commonest}", was taken as good and any other as bad.')
    return np.array([bool(name) and name not in good for name in quality.names])[quality.codes], notes
