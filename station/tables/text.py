"""Users' text files, in whatever encoding they were saved."""

import codecs
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from station.errors import InputError

MAX_TEXT_BYTES = 10_000_000

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1253", "cp1251", "cp1255", "cp1256"]
# These are taken only where they alone show the names that are expected.
_RARE_PAGES = ["iso8859_7", "cp737", "cp869", "cp850", "cp866", "gbk", "cp932", "cp949"]
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 1 << 20


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """The whole of a small file, with plain line ends and no byte-order mark."""
    path = Path(path)
    check_file(path, MAX_TEXT_BYTES)
    with open_text(path, encoding or detect_encoding(path)) as file:
        return file.read()


def check_file(path: Path, max_bytes: int) -> None:
    """Refuse anything but a readable file of at most `max_bytes`."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: is not a file's name")
    with _explained(path):
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'a device or a pipe'}; name a file")
        path.open("rb").close()
    if size > max_bytes:
        raise InputError(f"{path}: has {size / 1e6:,.1f} MB; the limit for such a file is {max_bytes / 1e6:,.0f} MB")


@contextmanager
def open_text(path: Path, encoding: str, mend: str = "save it as UTF-8") -> Iterator[TextIO]:
    """Open a file past its byte-order mark. Whatever goes wrong in reading it is an `InputError`."""
    with _explained(path):
        try:
            file = path.open(encoding=encoding)
        except (LookupError, ValueError):
            raise InputError(f'{path}: "{encoding}" is not an encoding; try utf-8, utf-16 or cp1252') from None
        with file:
            try:
                start = file.read(4096)
                if _CONTROL_CHARACTER.search(start):
                    raise InputError(f"{path}: is not a text file, or not one in {encoding}; {mend}")
                file.seek(0)
                if start.startswith("\ufeff"):
                    file.read(1)
                yield file
            except UnicodeError:
                raise InputError(f"{path}: is not valid {encoding} text; {mend}") from None


def detect_encoding(path: Path, expected: Collection[str] = ()) -> str:
    """The encoding of a file. Names that are `expected` in it help to tell the code pages apart."""
    with _explained(path), path.open("rb") as file:
        start = file.read(4096)
        for mark, encoding in _MARKS.items():
            if start.startswith(mark):
                return encoding
        # Digits, spaces and Latin letters in UTF-16 have a zero for every second byte.
        even, odd = start[::2].count(0), start[1::2].count(0)
        if abs(even - odd) > len(start) / 10:
            return "utf-16-be" if even > odd else "utf-16-le"
        file.seek(0)
        sample = _first_block_outside_utf8(file)
    return _code_page(sample, expected) if sample and not _is_damaged_utf8(sample) else "utf-8"


def _is_damaged_utf8(sample: bytes) -> bool:
    """A code page would read it without complaint, and garble every letter that is sound."""
    text = sample.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _first_block_outside_utf8(file: BinaryIO) -> bytes:
    while block := file.read(_SAMPLE_BYTES):
        if block.isascii():
            continue
        block += file.readline(_SAMPLE_BYTES)
        try:
            codecs.utf_8_decode(block)
        except UnicodeDecodeError:
            return block
    return b""


def _code_page(sample: bytes, expected: Collection[str]) -> str:
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", sample)))
    # Greek or Cyrillic words are wholly outside ASCII, where a Latin word has an accent here and there.
    foreign = re.findall(rb"(?<![A-Za-z\x80-\xff])[\xa2\xb8-\xff]{3,}(?![A-Za-z])", words)
    if not foreign and not re.search(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", words):
        # Letters that stand alone, as names of nodes do; but à, Ø and the sign of multiplication are Latin.
        letters = re.findall(rb"[\xc1-\xd6\xd9\xe1-\xf6\xf9]+", words)
        foreign = letters if len(letters) > 1 else []
    pages = (_OTHER_PAGES + _LATIN_PAGES if foreign else _LATIN_PAGES + _OTHER_PAGES) + _RARE_PAGES
    if re.search(rb"[\xc0\xe0]", b"".join(foreign)):  # The Cyrillic A, where Greek has its two rarest letters.
        pages.append(pages.pop(pages.index("cp1253")))
    readings = {page: sample.decode(page, "replace").casefold() for page in pages}
    readings = {page: text for page, text in readings.items() if "\ufffd" not in text}
    found = {
        page: sum(name.casefold() in text for name in expected if len(name) > 2 or page not in _RARE_PAGES)
        for page, text in readings.items()
    }
    pages = [page for page, count in found.items() if count == max(found.values())]
    if foreign and (alphabets := [page for page in pages if page in _OTHER_PAGES]):
        from charset_normalizer import from_bytes

        # A few words say little, so the order of the pages stands unless one reads clearly worse.
        matches = from_bytes(b" ".join(foreign[:500]), cp_isolation=alphabets, preemptive_behaviour=False)
        plausible = {page for match in matches for page in match.could_be_from_charset}
        pages.sort(key=lambda page: page not in plausible)
    return pages[0] if pages else "latin-1"


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except PermissionError:
        raise InputError(f"{path}: no permission to read it, or another program holds it open") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
