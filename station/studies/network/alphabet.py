"""One byte for each letter of a network's file.

EPANET allows 31 bytes in an ID. A Greek name that fits in its Windows code page would not fit in UTF-8.
"""

import re

_ASCII = 128


class Alphabet:
    def __init__(self, text: str) -> None:
        letters = sorted(set(re.findall(r"[^\x00-\x7f]", text)))
        self._letters = dict(enumerate(letters, _ASCII)) if len(letters) <= 256 - _ASCII else None

    def encode(self, text: str) -> bytes:
        if self._letters is None:
            return text.encode()
        return text.translate({ord(letter): byte for byte, letter in self._letters.items()}).encode("latin-1")

    def decode(self, data: bytes) -> str:
        text = (
            data.decode(errors="replace") if self._letters is None else data.decode("latin-1").translate(self._letters)
        )
        return text.replace("\r", "")
