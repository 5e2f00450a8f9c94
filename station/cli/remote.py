"""Calls from a command to the running service."""

import json
import os
import re
import ssl
from pathlib import Path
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
        http = config.http
        listen = http.listen._replace(host=_WILDCARDS.get(http.listen.host, http.listen.host))
        self._url = (url or f"{http.scheme}://{listen}").rstrip("/")
        if not self._url.startswith(("http://", "https://")):
            raise InputError("--url: expected an address such as http://127.0.0.1:8080")
        trust = _trusting(http.tls.certificate, alone=not url) if http.tls else ssl.create_default_context()
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=trust))
        self._token = os.environ.get(_TOKEN_VARIABLE, "").strip()
        if not (self._token.isascii() and self._token.isprintable()):
            raise InputError(f'{_TOKEN_VARIABLE}: expected one line, as from "station token"')

    def call(self, method: str, *path: object, body: object = None) -> Any:
        headers = {"Content-Type": "application/json"}
        address = f"{self._url}/api/v1/" + "/".join(quote(str(part), safe="") for part in path)
        request = Request(address, None if body is None else json.dumps(body).encode(), headers, method=method)
        if self._token:
            request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            with self._opener.open(request, timeout=60) as response:
                return json.load(response)
        except HTTPError as error:
            if error.code in (401, 403, 429):
                wanted = "a token" if method == "GET" else "an operator's token"
                raise RunError(f"{_detail(error)}; set {_TOKEN_VARIABLE} to {wanted}") from None
            raise InputError(_detail(error)) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "reason", error)
            if isinstance(reason, ssl.SSLCertVerificationError):
                raise RunError(f"the certificate at {self._url} is not trusted: {reason.verify_message}") from None
            raise RunError(f"no service answers at {self._url}: {reason}") from None


def _trusting(certificate: Path, *, alone: bool) -> ssl.SSLContext:
    """Trust the service's own certificate. Where no other is trusted, it need not name the address that is called."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.check_hostname = not alone
    if not alone:
        context.load_default_certs()
    try:
        # Only the first: the rest of a chain would vouch for strangers too.
        own = re.search(r"-+BEGIN CERTIFICATE-+.+?-+END CERTIFICATE-+", certificate.read_text("latin-1"), re.S)
        context.load_verify_locations(cadata=own[0] if own else "")
    except (OSError, ValueError) as error:
        raise InputError(f"http.tls.certificate: cannot read {certificate}: {error}") from None
    return context


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (ValueError, KeyError, TypeError):
        return f"the service answers {error.code} {error.reason}"
