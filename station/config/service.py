"""Settings of the service itself."""

import math
import re
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import Field, PlainValidator

from station.config.section import Section
from station.config.values import RelativePath
from station.display import JOULES_PER_KWH


class Listen(NamedTuple):
    host: str
    port: int


def parse_listen(written: object) -> Listen:
    try:
        parts = urlsplit(f"//{written}")
        if parts.hostname and parts.port is not None and not parts.path:
            return Listen(parts.hostname, parts.port)
    except ValueError:
        pass
    raise ValueError(f'"{written}" is not an address and a port, such as "127.0.0.1:8080"')


class Tariff(NamedTuple):
    price_per_kwh: float
    currency: str

    def cost(self, joules: float) -> float:
        return joules / JOULES_PER_KWH * self.price_per_kwh


def parse_tariff(written: object) -> Tariff:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([^\d\s/.,][^/]{0,11}?)\s*/\s*([kM])Wh", str(written).strip(), re.I)
    if not match or not math.isfinite(price := float(match[1].replace(",", "."))):
        raise ValueError(f'"{written}" is not a price of energy, such as "0.18 EUR/kWh"')
    return Tariff(price / (1 if match[3].lower() == "k" else 1000), match[2])


class Storage(Section):
    path: RelativePath = Field(default="data", validate_default=True)


class Http(Section):
    listen: Annotated[Listen, PlainValidator(parse_listen)] = Listen("127.0.0.1", 8080)


class RecordedFiles(Section):
    time_column: str | None = None
    time_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
