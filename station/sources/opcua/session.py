"""One session with a server, shared by all the sources that name it."""

import asyncio
import contextlib
import logging
from collections.abc import Sequence

from asyncua import Client, ua

from station.config.sources import Source
from station.sources.polling import reason_of
from station.sources.slate import SourceError

# Each failure is reported once by the polling loop; asyncua would log it at every try.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)

_NODES_IN_A_READ = 100
_SESSION_TIMEOUT_MS = 30_000
_SHORTEST_TIME_TO_CONNECT = 4.0


class Session:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._client: Client | None = None
        self._namespaces: list[str] = []
        self._lock = asyncio.Lock()

    async def read(self, nodes: Sequence[str]) -> list[ua.DataValue]:
        async with self._lock:
            try:
                client = self._client or await self._connect()
                values: list[ua.DataValue] = []
                for start in range(0, len(nodes), _NODES_IN_A_READ):
                    chunk = [client.get_node(self._resolve(node)) for node in nodes[start : start + _NODES_IN_A_READ]]
                    values += await client.read_attributes(chunk)
            except (OSError, ua.UaError) as error:
                await self.close()
                reason = reason_of(error) if isinstance(error, OSError) else str(error)
                raise SourceError(f"cannot read from {self._source.url}: {reason}") from None
            return values

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(client.disconnect(), self._source.timeout)
            client.disconnect_socket()

    async def _connect(self) -> Client:
        self._client = client = Client(str(self._source.url), max(self._source.timeout, _SHORTEST_TIME_TO_CONNECT))
        client.session_timeout = _SESSION_TIMEOUT_MS
        await client.connect()
        self._namespaces = await client.get_namespace_array()
        return client

    def _resolve(self, node: str) -> ua.NodeId:
        if not node.startswith("nsu="):
            return ua.NodeId.from_string(node)
        uri, identifier = node.removeprefix("nsu=").split(";", 1)
        if uri not in self._namespaces:
            return ua.NodeId()
        return ua.NodeId.from_string(f"ns={self._namespaces.index(uri)};{identifier}")
