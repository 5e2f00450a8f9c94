"""The format of a written time, as one example shows it."""

import re
from enum import StrEnum
from typing import NamedTuple

from station.tables.cells import MONTH_NAME, WEEKDAY_NAME

DAY_MS = 86_400_000


class Order(StrEnum):
    """The ways to read a date such as 01/02/03."""

    DAY_FIRST = "day first"
    MONTH_FIRST = "month first"
    YEAR_FIRST = "year first"


class TimeFormat(NamedTuple):
    """How to read the times that look like the example."""

    patterns: dict[Order, str]
    """A strftime pattern for each order that is possible."""
    shift_ms: int = 0
    """Added to the result: it takes off a zone's offset, and makes 24:00 the next day."""
    has_zone: bool = False


_STAMP = re.compile(
    rf"(?P<weekday>{WEEKDAY_NAME})?(?P<date>[\w ,./-]+?)"
    r"(?:(?P<gap>T|,? +(?:- )?|_|(?<=^\d{8}))(?P<clock>\d\d?(?P<colon>[:.])\d\d(?P<seconds>[:.]\d\d)?|\d{6})"
    r"(?P<fraction>[.,:]\d+)?(?P<half> ?[ap]m)?"
    r"(?P<zone> ?(?:Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|UTC|GMT))?)?",
    re.IGNORECASE | re.ASCII,
)
_DATES = {
    r"\d{4}([-/.])\d\d?([-/.])\d\d?": dict.fromkeys(Order, r"%Y\1%m\2%d"),
    r"\d{8}": dict.fromkeys(Order, "%Y%m%d"),
    r"\d\d?([-/.] ?)\d\d?([-/.] ?)\d{4}(\.?)": {Order.DAY_FIRST: r"%d\1%m\2%Y\3", Order.MONTH_FIRST: r"%m\1%d\2%Y\3"},
    r"\d\d?([-/.])\d\d?([-/.])\d\d": {
        Order.DAY_FIRST: r"%d\1%m\2%y",
        Order.MONTH_FIRST: r"%m\1%d\2%y",
        Order.YEAR_FIRST: r"%y\1%m\2%d",
    },
    rf"\d\d?([-/. ]*){MONTH_NAME}([-/., ]*)\d{{4}}": dict.fromkeys(Order, r"%d\1%B\2%Y"),
    rf"\d\d?([-/. ]*){MONTH_NAME}([-/., ]*)\d\d": dict.fromkeys(Order, r"%d\1%B\2%y"),
    rf"{MONTH_NAME}([-/. ]+)\d\d?([-/., ]+)\d{{4}}": dict.fromkeys(Order, r"%B\1%d\2%Y"),
    rf"\d{{4}}([-/. ]){MONTH_NAME}([-/. ])\d\d?": dict.fromkeys(Order, r"%Y\1%B\2%d"),
}


def infer_format(example: str) -> TimeFormat | None:
    """The format of a date with or without a time of day, or None for any other text."""
    stamp = _STAMP.fullmatch(example) if len(example) < 80 else None
    if not stamp:
        return None
    weekday = re.sub("[A-Za-z]+", "%A", stamp["weekday"] or "")
    clock, shift_ms = _clock(stamp) if stamp["clock"] else ("", 0)
    # The zone goes in as literal text, which is read several times faster than a zone in general.
    zone = stamp["zone"] or ""
    for shape, templates in _DATES.items():
        if date := re.fullmatch(shape, stamp["date"], re.IGNORECASE):
            patterns = {order: weekday + date.expand(template) + clock + zone for order, template in templates.items()}
            return TimeFormat(patterns, shift_ms - offset_ms(zone), has_zone=bool(zone))
    return None


def given_format(pattern: str) -> TimeFormat:
    """The format that a user gave in Python's notation, which differs a little from that of polars."""
    pattern = pattern.replace(".%f", "%.f").replace("%f", "%6f").replace("%z", "%#z")
    return TimeFormat(dict.fromkeys(Order, pattern), has_zone=bool(re.search(r"%[#:]z|%s|%\+|Z$", pattern)))


def offset_ms(zone: str) -> int:
    """How far ahead of UTC a zone such as +02:00, GMT-5 or Z is."""
    offset = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    return int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3] or 0)) * 60_000 if offset else 0


def _clock(stamp: re.Match[str]) -> tuple[str, int]:
    fraction, half = stamp["fraction"] or "", stamp["half"] or ""
    if re.fullmatch("24[:.0]+", stamp["clock"] + fraction):
        return stamp["gap"] + stamp["clock"] + fraction, DAY_MS
    colon = stamp["colon"] or ""
    seconds = f"{colon}%S" if stamp["seconds"] or not colon else ""
    if fraction:
        digits = len(fraction) - 1
        fraction = f"{fraction[0]}%{digits}f" if digits in (3, 6, 9) else "%.f"
    hour = "%I" if half else "%H"
    return f"{stamp['gap']}{hour}{colon}%M{seconds}{fraction}{half and half[:-2] + '%p'}", 0
