"""One write to InfluxDB, and what its answer means."""

import base64
import json
import math
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from enum import Enum, auto

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from station.config.service import InfluxDb

_TIMEOUT_MS = 9000
_LONGEST_RETRY_AFTER = 3600.0
_LONGEST_REASON = 300


class Verdict(Enum):
    ACCEPTED = auto()
    BAD_LINES = auto()  # some lines will never be taken; the others may have been
    TOO_LARGE = auto()
    MISCONFIGURED = auto()  # nothing will be taken until someone acts
    UNAVAILABLE = auto()


_VERDICTS = {400: Verdict.BAD_LINES, 422: Verdict.BAD_LINES, 413: Verdict.TOO_LARGE}
_VERDICTS |= dict.fromkeys((408, 429), Verdict.UNAVAILABLE)


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    reason: str = ""
    retry_after: float | None = None


class Client:
    """influxdb-client is only the transport: its batching mode drops points without a word."""

    def __init__(self, settings: InfluxDb) -> None:
        self._headers = {"Content-Type": "text/plain; charset=utf-8"}
        self._secrets = [each.get_secret_value() for each in (settings.token, settings.password) if each]
        if settings.database is not None:
            self._path, self._query = "/write", {"db": settings.database, "rp": settings.retention_policy}
        else:
            self._path, self._query = "/api/v2/write", {"org": settings.org, "bucket": settings.bucket}
        if settings.token:
            self._headers["Authorization"] = f"Token {settings.token.get_secret_value()}"
        elif settings.username is not None:
            login = f"{settings.username}:{settings.password.get_secret_value() if settings.password else ''}"
            self._secrets.append(base64.b64encode(login.encode()).decode())
            self._headers["Authorization"] = f"Basic {self._secrets[-1]}"
        authority = settings.ca_certificate and str(settings.ca_certificate)
        self._client = InfluxDBClient(settings.url, ssl_ca_cert=authority)

    def write(self, lines: list[str]) -> Answer:
        try:
            response, status, _ = self._client.api_client.call_api(
                self._path,
                "POST",
                query_params=[(name, value) for name, value in self._query.items() if value] + [("precision", "ns")],
                header_params=dict(self._headers),
                body="\n".join(lines).encode(errors="replace"),
                _preload_content=False,
                _request_timeout=_TIMEOUT_MS,
            )
            body = response.data
        except ApiException as error:
            return self._refusal(error)
        except (HTTPError, OSError) as error:
            return Answer(Verdict.UNAVAILABLE, self._told(str(error.__cause__ or error)))
        if status != 204 and body.lstrip().startswith(b"<"):
            return Answer(Verdict.MISCONFIGURED, "the address answers with a web page, so it is not InfluxDB")
        return Answer(Verdict.ACCEPTED)

    def close(self) -> None:
        self._client.api_client.rest_client.pool_manager.clear()

    def _refusal(self, error: ApiException) -> Answer:
        if not error.status:
            return Answer(Verdict.UNAVAILABLE, self._told(str(error.reason)))
        text = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body or "")
        try:
            document = json.loads(text)
            text = str(document.get("message") or document.get("error") or "")
        except (ValueError, AttributeError):
            pass
        verdict = Verdict.UNAVAILABLE if error.status >= 500 else _VERDICTS.get(error.status, Verdict.MISCONFIGURED)
        wait = _seconds((error.headers or {}).get("Retry-After"))
        return Answer(verdict, self._told(f"HTTP {error.status} {text or error.reason}"), wait)

    def _told(self, reason: str) -> str:
        """A server or a proxy may echo what it was sent."""
        for secret in self._secrets:
            reason = reason.replace(secret, "***")
        reason = " ".join(reason.split())
        half = _LONGEST_REASON // 2
        return reason if len(reason) <= _LONGEST_REASON else f"{reason[:half]} ... {reason[-half:]}"


def _seconds(retry_after: str | None) -> float | None:
    """Retry-After is a number of seconds, or a date."""
    try:
        try:
            seconds = float(retry_after or "")
        except ValueError:
            seconds = (parsedate_to_datetime(retry_after or "") - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return None
    return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER) if math.isfinite(seconds) else None
