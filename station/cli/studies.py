"""Options and output that the commands of the steady studies share."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from station.display import Shown


class UnitChoice(StrEnum):
    METRIC = "metric"
    US = "us"


Units = Annotated[UnitChoice | None, typer.Option(help="Of what is printed for people.", show_default=False)]
NetworkTime = Annotated[
    str | None, typer.Option(metavar="HH:MM|Q", help='In the network\'s run: a time of day, or one such as "31 h".')
]


def quantity_option(text: str) -> Any:
    return typer.Option(metavar="Q", help=text, show_default=False)


def cell(row: Mapping[str, object], field: str, unit: "Shown") -> str:
    from station.monitor.records import si_value

    if not isinstance(value := row[field], int | float):
        return "-"
    return unit.number(value / 1e3 if field.endswith("_mm") else si_value(row, field))


def print_warnings(lines: Sequence[str], title: str = "Warnings") -> None:
    if lines:
        print(f"\n{title}", *(f"  {line}" for line in lines), sep="\n")
