"""Tables that a settings file either holds as columns, or names as a file."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationInfo

from station.config.section import context_of, refusal
from station.errors import InputError
from station.tables.sheet import InlineError

TableT = TypeVar("TableT")
Columns = Mapping[str, Sequence[str | None]]


def table_of(
    written: object,
    info: ValidationInfo,
    from_file: Callable[[Path], TableT],
    from_columns: Callable[[Columns], TableT],
    example: str,
) -> TableT:
    try:
        if isinstance(written, str):
            return from_file(context_of(info).folder / written.replace("\\", "/"))
        if isinstance(written, Mapping):
            return from_columns(_plain_columns(written))
    except InlineError as error:
        raise refusal(((heading,) if heading else (), text) for heading, text in error.by_heading) from None
    except InputError as error:
        raise refusal(((), problem) for problem in error.problems) from None
    raise ValueError(f"expected a file's name, or columns such as {example}")


def _plain_columns(written: Mapping[str, object]) -> Columns:
    """An inline table, once each column is known to be a flat list."""
    columns = {
        heading: cells
        for heading, cells in written.items()
        if isinstance(cells, list) and all(cell is None or isinstance(cell, str) for cell in cells)
    }
    if wrong := [heading for heading in written if heading not in columns]:
        raise refusal(((heading,), "expected a list of numbers, such as [0, 30, 60]") for heading in wrong)
    return columns
