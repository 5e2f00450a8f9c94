"""EPANET's .inp files as text, however Windows saved them."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from station.errors import InputError
from station.tables.delimited import bounded_lines
from station.tables.text import check_file, detect_encoding, open_text

Stamp = tuple[int, int]

_MAX_BYTES = 200_000_000
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def stamp_of(path: Path) -> Stamp:
    """It changes whenever the file does."""
    check_file(path, _MAX_BYTES)
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def network_lines(path: Path) -> Iterator[tuple[int, str, str]]:
    """The number, section and text of each line that says something. A section's heading is its first line."""
    check_file(path, _MAX_BYTES)
    if path.suffix.lower() == ".net":
        raise InputError(f"{path}: is EPANET's own project file; save a .inp file with File > Export > Network")
    section = ""
    with open_text(path, detect_encoding(path)) as file:
        for number, line in enumerate(bounded_lines(file, path), 1):
            text = line.partition(";")[0].strip(" \t\n\x1a")
            if heading := re.match(r"\[(\w+)]", text):
                section = heading[1].upper()
            if section == "END":
                return
            if text and section:
                yield number, section, text
    if not section:
        raise InputError(f"{path}: is not an EPANET input file: it has no section such as [JUNCTIONS]")


def words_of(text: str) -> list[str]:
    """The words of a line. An ID with spaces stands in quotes."""
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(text)]


def network_ids(path: Path) -> dict[str, list[str]]:
    """The IDs in the sections PUMPS, TANKS and RESERVOIRS."""
    return _ids(path, stamp_of(path))


@lru_cache(16)
def _ids(path: Path, _stamp: Stamp) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {"PUMPS": [], "TANKS": [], "RESERVOIRS": []}
    for _, section, text in network_lines(path):
        if section in found and not text.startswith("[") and (words := words_of(text)):
            found[section].append(words[0])
    return found
