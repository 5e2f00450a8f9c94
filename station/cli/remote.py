"""Calls from a command to the running service."""

import json
import os
import ssl
from typing import TYPE_CHECKING, Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

from station.errors import InputError, RunError

if TYPE_CHECKING:
    from station.config.root import Config


_TOKEN_VARIABLE = "STATION_TOKEN"
_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Remote:
    def __init__(self, config: "Config", url: str | None) -> None:
        host, port = config.http.listen
        host = _WILDCARDS.get(host, host)
        self._url = (url or f"http://{f'[{host}]' if ':' in host else host}:{port}").rstrip("/")
        if not self._url.startswith(("http://", "https://")):
            raise InputError("--url: expected an address such as http://127.0.0.1:8080")
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=ssl.create_default_context()))

    def call(self, method: str, *path: object, body: object = None) -> Any:
        headers = {"Content-Type": "application/json"}
        if token := os.environ.get(_TOKEN_VARIABLE):
            headers["Authorization"] = f"Bearer {token.strip()}"
        address = f"{self._url}/api/v1/" + "/".join(quote(str(part), safe="") for part in path)
        request = Request(address, None if body is None else json.dumps(body).encode(), headers, method=method)
        try:
            with self._opener.open(request, timeout=60) as response:
                return json.load(response)
        except HTTPError as error:
            if error.code in (401, 403):
                raise RunError(f"the service wants an operator's token: set {_TOKEN_VARIABLE}") from None
            raise InputError(_detail(error)) from None
        except (OSError, ValueError) as error:
            raise RunError(f"no service answers at {self._url}: {getattr(error, 'reason', error)}") from None


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (ValueError, KeyError, TypeError):
        return f"the service answers {error.code} {error.reason}"
