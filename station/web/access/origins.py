"""Keeps other sites' pages from using a browser against the service."""

import re
import socket
from ipaddress import ip_address

from starlette.requests import Request

from station.config.service import Http, is_loopback
from station.web.access.refusal import RefusalError

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)


class Hosts:
    """A stranger's name may be made to resolve to this machine (DNS rebinding). An IP address cannot."""

    def __init__(self, http: Http, *, has_users: bool) -> None:
        self._names, self._any_address = {http.listen.host, *http.hosts}, has_users
        if has_users:
            machine = socket.gethostname().lower()
            short = machine.partition(".")[0]
            self._names |= {machine, short, f"{short}.local"}

    def check(self, request: Request) -> None:
        match = _HOST.fullmatch(request.headers.get("host", "").lower())
        if not match or not self._accepts(match[1] or match[2]):
            raise RefusalError(400, "the Host header does not name this service; add the name to http.hosts")

    def _accepts(self, host: str) -> bool:
        if host in self._names or is_loopback(host):
            return True
        try:
            ip_address(host)
        except ValueError:
            return False
        return self._any_address


def check_origin(request: Request) -> None:
    """Browsers say where a request comes from. Scripts send neither header."""
    host, site = request.headers["host"].lower(), request.headers.get("sec-fetch-site")
    own = {None, f"{request.scope['scheme']}://{host}"}
    if site == "same-origin":
        own.add(f"https://{host}")  # through a proxy that ends TLS
    origin = request.headers.get("origin")
    if site not in (None, "same-origin", "none") or (origin and origin.lower()) not in own:
        raise RefusalError(403, "a request from another origin cannot change anything")
