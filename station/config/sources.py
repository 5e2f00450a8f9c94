"""The PLCs and servers that readings come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from pydantic import Field, PlainValidator, SecretStr

from station.config.section import Context, Problem, Section, Written, written_section
from station.config.values import Interval, RelativePath, WholeNumber, quantity
from station.errors import nearest_hint
from station.tables.units import Dimension

_SERIAL = "modbus+rtu"
_DEFAULT_PORTS = {"modbus+tcp": 502, "modbus+rtu-tcp": 502, "opc.tcp": 4840}
_LINE_CHOICES = {"parity": ("N", "E", "O"), "stopbits": ("1", "2"), "bytesize": ("7", "8")}
_SHORTEST_STALENESS = 3.0
_MODBUS_KEYS = ("unit_id", "max_registers", "max_gap", "pause_after_connect", "pause_between_requests")
_LOGIN_KEYS = ("security", "username", "password", "user_certificate", "user_private_key")
_OPC_UA_KEYS = ("subscribe", *_LOGIN_KEYS)

Pause = Annotated[float, quantity(Dimension.TIME, 0.0, 60.0, "between 0 s and 60 s")]


class SerialLine(NamedTuple):
    baud: int = 9600
    parity: str = "N"
    stopbits: int = 1
    bytesize: int = 8


@dataclass(frozen=True)
class Endpoint:
    """Sources with equal endpoints share one connection."""

    scheme: str
    host: str = ""
    port: int = 0
    path: str = ""
    line: SerialLine | None = None

    @property
    def is_modbus(self) -> bool:
        return self.scheme.startswith("modbus")

    @property
    def is_rtu(self) -> bool:
        return self.scheme.startswith(_SERIAL)

    @property
    def frame_gap(self) -> float:
        """The silence between frames on a serial line: 3.5 characters of 11 bits, and at least 1.75 ms."""
        return max(3.5 * 11 / self.line.baud, 0.00175) if self.line else 0.0

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return self.path if self.line else f"{self.scheme}://{host}:{self.port}{self.path}"


def parse_endpoint(written: object) -> Endpoint:
    """No message quotes the address, in case a password was typed into it."""
    text = str(written).strip()
    if "@" in text:
        raise ValueError("an address cannot hold a user or a password")
    try:
        parts = urlsplit(text)
        port = parts.port
    except ValueError:
        raise ValueError("expected SCHEME://HOST:PORT, with a port from 1 to 65535") from None
    if parts.scheme == _SERIAL:
        return _serial_endpoint(parts)
    if parts.scheme not in _DEFAULT_PORTS:
        hint = nearest_hint(parts.scheme, [*_DEFAULT_PORTS, _SERIAL])
        raise ValueError(f"the address starts with no known protocol; {hint}")
    if not parts.hostname:
        raise ValueError(f"the host is missing: write {parts.scheme}://HOST:PORT")
    if parts.scheme != "opc.tcp" and (parts.query or parts.path.strip("/")):
        raise ValueError('nothing may follow the port; the unit goes in "unit_id"')
    return Endpoint(parts.scheme, parts.hostname, port or _DEFAULT_PORTS[parts.scheme], parts.path.rstrip("/"))


def _serial_endpoint(parts: SplitResult) -> Endpoint:
    if not (device := unquote(parts.netloc + parts.path)) or ":" in parts.netloc:
        raise ValueError(f"name the serial port, as {_SERIAL}:///dev/ttyUSB0?baud=9600 or {_SERIAL}://COM3")
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    for name, value in options.items():
        if name not in SerialLine._fields:
            raise ValueError(f'unknown option "{name}"; {nearest_hint(name, SerialLine._fields)}')
        if name == "baud" and not (value.isdecimal() and 50 <= int(value) <= 4_000_000):
            raise ValueError("baud must be a speed such as 9600 or 19200")
        if name != "baud" and value.upper() not in _LINE_CHOICES[name]:
            raise ValueError(f"{name} must be one of {', '.join(_LINE_CHOICES[name])}")
    given = SerialLine()._asdict() | options
    line = SerialLine(int(given["baud"]), given["parity"].upper(), int(given["stopbits"]), int(given["bytesize"]))
    return Endpoint(_SERIAL, path=device, line=line)


class Security(Section):
    mode: Literal["Sign", "SignAndEncrypt"] = "SignAndEncrypt"
    policy: Literal["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"] = "Basic256Sha256"
    certificate: RelativePath
    private_key: RelativePath
    server_certificate: RelativePath


class Source(Section):
    url: Annotated[Endpoint, PlainValidator(parse_endpoint)]
    interval: Interval = 1.0
    timeout: Interval = 1.0

    unit_id: Annotated[WholeNumber, Field(ge=0, le=255)] = 1
    max_registers: Annotated[int, Field(ge=1, le=125)] = 120
    max_gap: Annotated[int, Field(ge=0, le=123)] = 16
    pause_after_connect: Pause = 0.0
    pause_between_requests: Pause = 0.0

    subscribe: bool = True
    security: Security | None = None
    username: str | None = None
    password: SecretStr | None = None
    user_certificate: RelativePath | None = None
    user_private_key: RelativePath | None = None

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        url = str(written.get("url")).lower()
        for scheme, keys, other in (("opc", _MODBUS_KEYS, "Modbus"), ("modbus", _OPC_UA_KEYS, "OPC UA")):
            if url.startswith(scheme):
                yield from (((key,), f"this is for {other} sources") for key in keys if key in written)
        for pair in (("username", "password"), ("user_certificate", "user_private_key")):
            if (pair[0] in written) != (pair[1] in written):
                yield (), f'"{pair[0]}" and "{pair[1]}" go together'
        if "username" in written and "user_certificate" in written:
            yield (), "log in with a password or with a certificate, not both"

    @property
    def stale_after(self) -> float:
        return max(3 * self.interval, _SHORTEST_STALENESS)


def sharing_problems(sources: Written) -> Iterator[Problem]:
    """Sources on one serial port, or one OPC UA server, share its connection and so must agree on it."""
    first_on: dict[str, tuple[str, object]] = {}
    for name in sources:
        written = written_section(sources, name)
        try:
            endpoint = parse_endpoint(written.get("url"))
        except ValueError:
            continue
        settings = (endpoint.line, [written.get(key) for key in _LOGIN_KEYS])
        first, expected = first_on.setdefault(str(endpoint), (name, settings))
        if settings != expected:
            differing = "line settings" if endpoint.line else "security and login"
            yield ("sources", name), f'it shares a connection with "{first}", so its {differing} must be the same'
