"""CSV and its relatives: the separator, and the rows."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Self, TextIO

from station.errors import InputError
from station.tables.cells import Row, is_value
from station.tables.text import detect_encoding, open_text

MAX_LINE_LENGTH = 1_000_000
MAX_EMPTY_LINES = 1_100_000  # A spreadsheet may save all its rows.

# In order of preference: a comma is the likeliest to be part of a cell.
_SEPARATORS = "\t;|,~^¦"
_SAMPLE_LINES = 150
_BLOCK_LENGTH = 4_000_000


@dataclass(frozen=True)
class DelimitedFile:
    """A text file of separated cells."""

    path: Path
    encoding: str
    separator: str
    encoding_mend: str

    @classmethod
    def detect(cls, path: Path, encoding: str | None, expected: Collection[str], encoding_mend: str) -> Self:
        encoding = encoding or detect_encoding(path, expected)
        with open_text(path, encoding, encoding_mend) as file:
            sample = list(islice(bounded_lines(file, path), _SAMPLE_LINES))
        return cls(path, encoding, _separator(sample), encoding_mend)

    def rows(self) -> Iterator[Row]:
        """Every row that is not empty."""
        with open_text(self.path, self.encoding, self.encoding_mend) as file:
            yield from self.split(bounded_lines(file, self.path), first_line=1)

    def blocks(self, first_line: int) -> Iterator[tuple[range, str, float]]:
        """The text from `first_line` on, in large blocks of whole rows, with their lines and the share now read."""
        size = max(self.path.stat().st_size, 1)
        with open_text(self.path, self.encoding, self.encoding_mend) as file:
            for _ in range(first_line - 1):
                file.readline()
            while block := file.read(_BLOCK_LENGTH):
                block += file.readline(MAX_LINE_LENGTH)
                _check_line_lengths(block, self.path, first_line)
                if '"' in block and block.count('"') % 2:
                    block += _rest_of_quoted_cell(file)
                lines = range(first_line, first_line + block.count("\n") + (not block.endswith("\n")))
                yield lines, block, file.buffer.tell() / size
                first_line = lines.stop

    def split(self, lines: Iterable[str], first_line: int) -> Iterator[Row]:
        """The rows that are not empty among some lines of the file."""
        # Strictness finds a quote that would swallow later rows, but it also objects to padding after a quote.
        padding = re.compile(f'" +(?={re.escape(self.separator)}|$)')
        trimmed = (padding.sub('"', line.strip(" ")) for line in lines)
        reader = csv.reader(trimmed, delimiter=self.separator, skipinitialspace=True, strict=True)
        line = last_filled = first_line
        try:
            for cells in reader:
                if line - last_filled > MAX_EMPTY_LINES:
                    raise InputError(f"{self.path}:{last_filled}: over {MAX_EMPTY_LINES:,} empty lines follow")
                cells = [cell.strip().strip("\x00\x1a") for cell in cells]
                if any(cells) and not cells[0].startswith("```"):
                    last_filled = line
                    yield Row(line, _with_units_rejoined(cells) if self.separator == " " else cells)
                line = first_line + reader.line_num
        except csv.Error:
            raise InputError(f'{self.path}:{line}: a quote (") is not closed, or a cell is far too long') from None


def bounded_lines(file: TextIO, path: Path) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_LENGTH + 1), ""), start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise _too_long(path, number)
        yield line


def _check_line_lengths(block: str, path: Path, first_line: int) -> None:
    """It leaps from one line end to the last within the limit, and so costs nothing on a sound file."""
    start = 0
    while len(block) - start >= MAX_LINE_LENGTH:
        if (end := block.rfind("\n", start, start + MAX_LINE_LENGTH)) < 0:
            raise _too_long(path, first_line + block.count("\n", 0, start))
        start = end + 1


def _too_long(path: Path, line: int) -> InputError:
    return InputError(f"{path}:{line}: the line is longer than the limit of {MAX_LINE_LENGTH:,} characters")


def _rest_of_quoted_cell(file: TextIO) -> str:
    rest = ""
    for _ in range(_SAMPLE_LINES):
        rest += file.readline(MAX_LINE_LENGTH)
        if rest.count('"') % 2:
            break
    return rest


def _separator(sample: list[str]) -> str:
    if sample and (declared := re.match(r'"?sep=(.)', sample[0], re.IGNORECASE)) and declared[1] != '"':
        return declared[1]
    lines = [line[:2000] for line in sample]
    present = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    if len(present) == 1 and _fit(lines, present[0]) > 0:
        return present[0]
    best = max(present, key=lambda separator: _fit(lines, separator), default=" ")
    if _fit(lines, best) > 0:
        return best
    return next((separator for separator in " :" if _fit(lines, separator) > 0), best)


def _fit(lines: list[str], separator: str) -> int:
    """How many values a separator cuts out, less the cells that it leaves with another separator inside."""
    score = 0
    with suppress(csv.Error):
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            for cell in map(str.strip, cells[:30] if len(cells) > 1 else []):
                score += -1 if re.search(r"[\t;|]", cell) else is_value(cell)
    return score


def _with_units_rejoined(cells: list[str]) -> list[str]:
    """Undo the cut that a space as the separator makes in `flow [m3/h]`."""
    joined = cells[:1]
    for cell in cells[1:]:
        if cell.startswith(("[", "(")) and not joined[-1].endswith(("]", ")")) and not is_value(cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined
