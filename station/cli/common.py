"""Arguments and output that the commands share."""

import io
import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO

import typer

from station.errors import InputError, RunError

if TYPE_CHECKING:
    from station.display import Display

ConfigPath = Annotated[Path, typer.Argument(metavar="CONFIG", help="The configuration file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
StorageFolder = Annotated[Path | None, typer.Option(metavar="FOLDER", help="In place of storage.path.")]
ServiceUrl = Annotated[str | None, typer.Option(help="The running service's address; by default from http.listen.")]
PumpLabel = Annotated[str, typer.Argument(metavar="STATION/PUMP", show_default=False)]
ReportPath = Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a report that opens offline.")]

_WIDTH_OF_A_PIPE = 240


def tolerate_narrow_encodings() -> None:
    """A Windows code page has no "³" or Greek letters, which must not end the command."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def report_failure(problems: Sequence[str]) -> None:
    print("\n".join(problems), file=sys.stderr)
    if "--json" in sys.argv:
        print_json({"errors": list(problems)})


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else _WIDTH_OF_A_PIPE
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    console.print(f"\n{title}", style="bold")
    console.print(table)


def print_records(title: str, records: Sequence[Mapping[str, Any]], show: "Display") -> None:
    """Of the columns that belong to one kind of pump, only those that some record fills."""
    from station.monitor.records import si_value

    own = (
        ("Of BEP", "bep_ratio", show.percent),
        ("Slip", "slip_pct", show.fine_percent),
        ("Accel.", "acceleration_head_m", show.head),
        ("Max. speed", "max_speed_rpm", show.speed),
    )
    columns = (
        ("Flow", "flow_m3h", show.flow),
        ("Head", "head_m", show.head),
        ("Speed", "speed_rpm", show.speed),
        ("Shaft", "shaft_power_kw", show.power),
        ("Eff.", "efficiency_pct", show.fine_percent),
        *(column for column in own if any(record[column[1]] is not None for record in records)),
        ("NPSH margin", "npsh_margin_m", show.head),
    )

    def cells(record: Mapping[str, Any]) -> Iterator[str]:
        yield from (f"{record['station']}/{record['pump']}", record["state"])
        for _, field, unit in columns:
            mark = "~" if field in record["estimated"] else ""
            yield "-" if record[field] is None else mark + unit.number(si_value(record, field))

    headings = ["Pump", "State", *(f"{name}\n{unit.symbol}" for name, _, unit in columns)]
    print_table(f"{title} (~ estimated, - unknown)", headings, (list(cells(each)) for each in records), text_columns=2)


def number(value: object, decimals: int = 1, *, estimated: bool = False) -> str:
    if not isinstance(value, int | float) or value != value:
        return "-"
    return f"{'~' if estimated else ''}{round(value, decimals) + 0.0:,.{decimals}f}"


def start_logging() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("station").setLevel(logging.INFO)


@contextmanager
def output_file(path: Path, *inputs: Path) -> Iterator[BinaryIO]:
    """Written beside its place and moved there when whole, so that a failure leaves an older file as it was."""
    if path.is_dir() or any(path.exists() and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path}: this is a folder or one of the inputs; name another file to write")
    is_device = path.exists() and not path.is_file()
    partial = path if is_device else path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        file = partial.open("wb")
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror}") from None
    try:
        with file:
            yield file
        if not is_device:
            partial.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        if not is_device:
            partial.unlink(missing_ok=True)


def write_report(path: Path, html: str, *inputs: Path) -> None:
    with output_file(path, *inputs) as file:
        file.write(html.encode())
