"""Settings of the service itself."""

import math
import re
from collections.abc import Iterator
from ipaddress import ip_address
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, PlainValidator, SecretStr

from station.config.access import Tls
from station.config.section import Context, Problem, Section, Written
from station.config.values import Delay, Interval, RelativePath, Span, positive
from station.display import JOULES_PER_KWH, Shown
from station.tables.units import Dimension

_DAY = 86_400.0


def is_loopback(host: str) -> bool:
    """No other name is trusted to be, since what it resolves to may change."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Listen(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def exposure(self, users: object) -> str | None:
        """Why the service must not listen here, if so."""
        if users or is_loopback(self.host):
            return None
        return (
            f"with no users there is no login, so {self} is refused; "
            'listen on loopback (127.0.0.1), or add "users" with "station password"'
        )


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

    def text(self, joules: float) -> str:
        return Shown(self.currency, 1.0, 0)(self.cost(joules))


def parse_tariff(written: object) -> Tariff:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([^\d\s/.,][^/]{0,11}?)\s*/\s*([kM])Wh", str(written).strip(), re.I)
    if not match or not math.isfinite(price := float(match[1].replace(",", "."))):
        raise ValueError(f'"{written}" is not a price of energy, such as "0.18 EUR/kWh"')
    return Tariff(price / (1 if match[3].lower() == "k" else 1000), match[2])


class Storage(Section):
    path: RelativePath = Field(default="data", validate_default=True)
    keep_raw: Delay = 7 * _DAY
    keep_minutes: Delay = 400 * _DAY
    max_raw_size: Annotated[float, positive(Dimension.DATA_SIZE)] = 20e9
    upkeep_interval: Interval = 60.0


def _web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.query
    except ValueError:
        usable = False
    if not usable or "@" in url:
        raise ValueError("expected http://HOST:PORT or https://HOST:PORT, with no user or password in it")
    return url.rstrip("/")


def _header_text(secret: SecretStr) -> SecretStr:
    text = secret.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise ValueError("a token is one line of plain ASCII")
    return SecretStr(text)


class InfluxDb(Section):
    url: Annotated[str, AfterValidator(_web_address)]
    org: str | None = None
    bucket: str | None = None
    token: Annotated[SecretStr, AfterValidator(_header_text)] | None = None
    database: str | None = None
    retention_policy: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    ca_certificate: RelativePath | None = None

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if ("bucket" in written) == ("database" in written):
            yield (), 'give "bucket" for InfluxDB 2 or 3, or "database" for 1.x'
        if "password" in written and "username" not in written:
            yield ("password",), 'it needs a "username"'


def _host_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?", name, re.ASCII):
        raise ValueError(f'"{name}" is not a host name, such as "pumps.example.org", with no scheme, port or "*"')
    return name.lower().removesuffix(".")


class Http(Section):
    listen: Annotated[Listen, PlainValidator(parse_listen)] = Listen("127.0.0.1", 8080)
    hosts: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    tls: Tls | None = None
    session_lifetime: Span = _DAY / 2

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        try:
            listen = parse_listen(written.get("listen"))
        except ValueError:
            return
        if exposure := listen.exposure(context.section("users")):
            yield ("listen",), exposure

    @property
    def scheme(self) -> str:
        return "https" if self.tls else "http"


class RecordedFiles(Section):
    time_column: str | None = None
    time_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    empty_cells: Literal["missing", "unchanged"] | None = None
