"""InfluxDB's line protocol. Numbers are always floats, since a field cannot change its type."""

from collections.abc import Iterable, Mapping
from math import isfinite

_IN_A_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\n": r"\ ", "\r": r"\ "})
_IN_TEXT = str.maketrans({'"': r"\"", "\\": r"\\", "\n": " ", "\r": " "})


def series_key(measurement: str, tags: Mapping[str, str | None]) -> str:
    return measurement + "".join(
        f",{name}={value.translate(_IN_A_TAG)}" for name, value in sorted(tags.items()) if value
    )


def number_fields(names: Iterable[str], values: Iterable[float | None]) -> list[str]:
    return [
        f"{name}={float(value)!r}"
        for name, value in zip(names, values, strict=True)
        if value is not None and isfinite(value)
    ]


def text_field(name: str, text: str) -> str:
    return f'{name}="{text.translate(_IN_TEXT)}"'


def line(key: str, fields: Iterable[str], time_ms: int, nanoseconds: int = 0) -> str:
    return f"{key} {','.join(fields)} {time_ms * 1_000_000 + nanoseconds}"
