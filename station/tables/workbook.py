"""Spreadsheet workbooks, as rows of text like those of a CSV file."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import IO, TYPE_CHECKING

from station.errors import InputError, nearest_hint
from station.tables.cells import AMBIGUOUS_NUMBER, Row

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 30_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,9})(\d{1,12})"[^<>/]*>')
_AMBIGUOUS_NUMBER = re.compile(AMBIGUOUS_NUMBER)


@dataclass(frozen=True)
class Worksheet:
    """One sheet of a workbook."""

    name: str
    content: "CalamineSheet"

    def rows(self) -> Iterator[Row]:
        """Every row that is not empty."""
        if self.content.start is None:
            return
        for line, values in enumerate(self.content.iter_rows(), start=1):
            if any(cells := [_as_text(value) for value in values]):
                yield Row(line, cells)


def is_workbook(path: Path) -> bool:
    """Judged by content, since many systems export CSV under the name of an Excel file."""
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _OLD_EXCEL)


def worksheets(path: Path, name: str | None) -> Iterator[Worksheet]:
    """The sheet of this name, or else all the visible ones."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _explained(path), path.open("rb") as file:
        _check_size(path)
        book = CalamineWorkbook.from_filelike(file)
    if name is None:
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    elif not (names := [known for known in book.sheet_names if known.casefold() == name.casefold()]):
        raise InputError(f'{path}: there is no sheet "{name}"; {nearest_hint(name, book.sheet_names)}')
    for sheet_name in names:
        with _explained(path):
            content = book.get_sheet_by_name(sheet_name)
        yield Worksheet(sheet_name, content)


def _check_size(path: Path) -> None:
    """A sheet is held as a full rectangle, so one stray cell far from the table can exhaust the memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES / 1e6:,.0f} MB; save the table as CSV")
        for member in archive.namelist():
            with archive.open(member) as part:
                _check_reach(path, part)


def _check_reach(path: Path, part: IO[bytes]) -> None:
    """The cells themselves are searched, since the size that a sheet declares may be absent, or count blank cells."""
    column, row, overlap = b"", 0, b""
    while block := part.read(1 << 22):
        if cells := _FILLED_CELL.findall(overlap + block):
            column = max({column, *(letters for letters, _ in cells)}, key=lambda letters: (len(letters), letters))
            row = max(row, *map(int, {digits for _, digits in cells}))
        overlap = block[-200:]
        if row * sum((letter - 64) * 26**place for place, letter in enumerate(reversed(column))) > MAX_SHEET_CELLS:
            raise InputError(
                f"{path}: a sheet reaches to cell {column.decode()}{row}, past the limit of "
                f"{MAX_SHEET_CELLS:,} cells; delete what lies outside the table, or save it as CSV"
            )


def _as_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal shows that the point is no thousands separator.
        return text + "0" if _AMBIGUOUS_NUMBER.match(text) else text
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        value = (datetime.min + value).time()  # noqa: DTZ901 - only the clock is kept
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    return str(value).strip()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    from python_calamine import PasswordError

    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password; save a copy without one") from None
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(f"{path}: is damaged, or is not a workbook ({error}); save it again as xlsx or CSV") from None
