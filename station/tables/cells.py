"""What one cell holds: a number as people and spreadsheets write it, a time, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

# 1,234 and 1.234 are either a little over one or a little over a thousand.
AMBIGUOUS_NUMBER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
WEEKDAY_NAME = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? "

_NUMBER_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, grouping in (".,", ",.")
}
_NOT_PART_OF_VALUE = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_NEGATIVE_AS_IN_ACCOUNTS = re.compile(r"\((\d.*)\)|(\d.*)-")
_DATE = re.compile(
    rf"(?:{WEEKDAY_NAME})?(?:\d{{1,4}}([-/. ]) ?(?:\d\d?|{MONTH_NAME})\1 ?(?:\d\d?|\d{{4}})(?!\d)"
    rf"|{MONTH_NAME}[-/. ]+\d\d?[-/., ]+\d{{4}}|\d{{8}}[T ]\d)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"\d\d?:\d\d[\d:.,]*\s*(?:[ap]\.?m\.?|[πμ]\.?μ\.?|Z|[-+][\d:]+)?", re.IGNORECASE)


class Row(NamedTuple):
    """The trimmed cells of a row, and its line in the file."""

    line: int
    cells: list[str]


class AmbiguousNumberError(ValueError):
    """A number whose mark may be a decimal one or a thousands separator."""

    def __init__(self, cell: str) -> None:
        self.whole, self.fraction = re.sub("[.,]", "", cell), cell.replace(",", ".")
        super().__init__(f'"{cell}" could be {self.whole} or {self.fraction}')


def parse_number(cell: str, mark: str | None) -> float | None:
    """The finite number in a cell, or None. The decimal `mark` is consulted only where two readings differ."""
    readings = _readings(cell)
    if len(set(readings.values())) > 1:
        if mark is None:
            raise AmbiguousNumberError(cell)
        return readings[mark]
    return next(iter(readings.values()), None)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    return {mark for cell in cells if len(readings := _readings(cell)) == 1 for mark in readings}


def sole_mark(*evidence: set[str]) -> str | None:
    """The mark that the first evidence with anything to say shows, unless it shows both."""
    marks = next(filter(None, evidence), set())
    return next(iter(marks)) if len(marks) == 1 else None


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


def has_date(cell: str) -> bool:
    return bool(_DATE.match(cell)) and not is_number(cell)


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell looks like data, as opposed to a heading."""
    return is_number(cell) or has_date(cell) or is_clock(cell)


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, and on one line."""
    text = " ".join(cell.split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can explain it."""
    text = cell.strip()
    if not text.isascii():
        # A superscript would be normalised to a digit: 10² is not 102.
        text = "".join(c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c) for c in text)
        text = text.replace("−", "-").replace("–", "-")
    if negative := _NEGATIVE_AS_IN_ACCOUNTS.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    return {
        mark: value
        for mark, pattern in _NUMBER_WITH_MARK.items()
        if pattern.fullmatch(text) and math.isfinite(value := float(text.translate(_NOT_PART_OF_VALUE[mark])))
    }
