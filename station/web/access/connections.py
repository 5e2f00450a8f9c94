"""Bounds on connections, so that clients cannot use up the sockets that polling needs."""

import asyncio
import socket
from typing import Any, Self

from uvicorn.protocols.http.h11_impl import H11Protocol

from station.config.service import Listen

MOST_CONNECTIONS, MOST_PER_ADDRESS = 400, 200
HEADER_SECONDS = 20.0
_UNREAD_MS = 60_000


class Listener(socket.socket):
    """Counts at `accept`. uvicorn's own limit misses connections that send no request, or no TLS handshake."""

    _accepted: list[tuple[socket.socket, str]]

    @classmethod
    def on(cls, listen: Listen) -> Self:
        family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
        listener = cls(fileno=socket.create_server((listen.host, listen.port), family=family).detach())
        listener._accepted = []
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            # Connections inherit it: Linux drops a client that has stopped taking what is sent.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNREAD_MS)
        return listener

    def accept(self) -> tuple[socket.socket, Any]:
        connection, peer = super().accept()
        self._accepted = [(each, address) for each, address in self._accepted if each.fileno() != -1]
        same = sum(address == peer[0] for _, address in self._accepted)
        if len(self._accepted) >= MOST_CONNECTIONS or same >= MOST_PER_ADDRESS:
            connection.close()
            raise ConnectionAbortedError  # which asyncio passes over
        self._accepted.append((connection, peer[0]))
        return connection, peer


class ImpatientProtocol(H11Protocol):
    """Closes a connection whose next request does not come. uvicorn would wait for ever for half a header."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_request()

    def on_response_complete(self) -> None:
        self._expect_request()
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_waiting()
        super().connection_lost(exc)

    def _expect_request(self) -> None:
        self._stop_waiting()
        self._deadline = self.loop.call_later(HEADER_SECONDS, self._close_if_idle)

    def _stop_waiting(self) -> None:
        if self._deadline:
            self._deadline.cancel()

    def _close_if_idle(self) -> None:
        if (self.cycle is None or self.cycle.response_complete) and not self.transport.is_closing():
            self.transport.close()
