"""One session with a server, shared by all the sources that name it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from urllib.parse import unquote

from asyncua import Client, ua
from asyncua.ua.uaerrors import UaError, UaStatusCodeError

from station.config.sources import Source
from station.sources.opcua.security import secure
from station.sources.polling import reason_of
from station.sources.slate import SourceError

# Each failure is reported once by the polling loop; asyncua would log it at every try.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)

_MOST_NODES_IN_A_REQUEST = 500
_SHORTEST_SESSION_TIMEOUT = 30.0
_SHORTEST_HANDSHAKE_TIMEOUT = 4.0  # a small PLC takes seconds over its cryptography
_CLOSING_TIME = 1.0
_NEVER = 1e9

_TRUST_OURS = "the server does not trust this client's certificate: move it to the server's trusted list"
_EXPLANATIONS = {
    "BadUserAccessDenied": "the server refused the user or the password",
    "BadIdentityTokenRejected": "the server refused this user, or wants one",
    "BadIdentityTokenInvalid": "the server does not accept this kind of login",
    "BadSecurityChecksFailed": _TRUST_OURS,
    "BadCertificateUntrusted": _TRUST_OURS,
    "BadSecurityPolicyRejected": 'the server wants other security: set "security"',
    "BadTooManySessions": "the server has no session free",
}
_LIMITS = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead, (
    ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall
)  # fmt: skip


@dataclass(eq=False)
class Connection:
    """What holds for one connection only. A server that restarts may number its namespaces anew."""

    client: Client
    namespaces: list[str] = field(default_factory=list)
    chunk: int = _MOST_NODES_IN_A_REQUEST

    def resolve(self, node: str) -> ua.NodeId | None:
        """None where the server lacks the node's namespace."""
        if not node.startswith("nsu="):
            return ua.NodeId.from_string(node)
        uri, identifier = node.removeprefix("nsu=").split(";", 1)
        index = next((index for index, known in enumerate(self.namespaces) if known in (uri, unquote(uri))), None)
        return None if index is None else ua.NodeId.from_string(f"ns={index};{identifier}")

    def name_of(self, node: ua.NodeId) -> str:
        """The form that survives a restart."""
        if not 0 < node.NamespaceIndex < len(self.namespaces):
            return str(node.to_string())
        return f"nsu={self.namespaces[node.NamespaceIndex].replace(';', '%3B')};{node.to_string().split(';', 1)[1]}"

    async def read(self, nodes: Sequence[ua.NodeId], timeout: float) -> list[ua.DataValue]:
        """Values with their statuses, in requests within the server's limit."""
        values: list[ua.DataValue] = []
        while len(values) < len(nodes):
            chunk = nodes[len(values) : len(values) + self.chunk]
            try:
                async with asyncio.timeout(timeout):
                    answers = await self.client.uaclient.read_attributes(list(chunk), ua.AttributeIds.Value)
            except UaStatusCodeError as error:
                if error.code != ua.StatusCodes.BadTooManyOperations or len(chunk) == 1:
                    raise
                self.chunk = len(chunk) // 2
                continue
            if len(answers) != len(chunk):
                raise SourceError(f"the server gave {len(answers)} values for {len(chunk)} nodes")
            values += answers
        return values

    async def learn_namespaces(self, timeout: float) -> None:
        (names,) = await self.read([ua.NodeId(ua.Int32(ua.ObjectIds.Server_NamespaceArray))], timeout)
        self.namespaces = list(names.Value.Value or ()) if names.Value else []


class Session:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._connection: Connection | None = None
        self._connecting: asyncio.Task[Connection] | None = None

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Connection]:
        """Any failure inside ends the connection, and is raised as SourceError."""
        connection = self._connection
        with explained(self._source):
            if connection is None:
                # Sources that wait together share one attempt, and its failure.
                if self._connecting is None or self._connecting.done():
                    self._connecting = asyncio.create_task(self._connect())
                with _own_cancellations_only():
                    connection = await asyncio.shield(self._connecting)
            try:
                with _own_cancellations_only():
                    yield connection
            except Exception:
                if connection is self._connection:
                    await self.close()
                raise

    async def close(self) -> None:
        if self._connecting is not None and self._connecting.cancel():
            await asyncio.wait([self._connecting])
        connection, self._connection = self._connection, None
        if connection is not None:
            await _hang_up(connection.client)

    async def _connect(self) -> Connection:
        source = self._source
        patience = max(source.timeout, _SHORTEST_HANDSHAKE_TIMEOUT)
        # asyncua's own watchdog would drop a server that takes over a second to answer. Every poll checks instead.
        client = Client(str(source.url), patience, watchdog_intervall=_NEVER)
        client.name = client.description = "station"
        client.session_timeout = round(1000 * max(_SHORTEST_SESSION_TIMEOUT, 3 * source.interval))
        connection = Connection(client)
        try:
            await secure(client, source)
            await client.connect()
            await connection.learn_namespaces(patience)
            for limit in await connection.read([ua.NodeId(ua.Int32(each)) for each in _LIMITS], patience):
                if limit.Value and isinstance(limit.Value.Value, int) and limit.Value.Value > 0:
                    connection.chunk = min(connection.chunk, limit.Value.Value)
        except BaseException:
            await _hang_up(client)
            raise
        self._connection = connection
        return connection


async def _hang_up(client: Client) -> None:
    """Close the session if the server still listens, and the socket in any case."""
    try:
        with suppress(TimeoutError), _own_cancellations_only():
            await asyncio.wait_for(client.disconnect(), _CLOSING_TIME)
    finally:
        client.disconnect_socket()


@contextmanager
def _own_cancellations_only() -> Iterator[None]:
    """When a reply meets its timeout, asyncua raises a kind of cancellation that `asyncio.timeout` lets through."""
    try:
        yield
    except asyncio.CancelledError:
        task = asyncio.current_task()
        if task is None or task.cancelling():
            raise
        raise TimeoutError from None


@contextmanager
def explained(source: Source) -> Iterator[None]:
    """Turn the library's errors into a SourceError that an operator can act on."""
    try:
        yield
    except (OSError, UaError, SourceError) as error:
        raise SourceError(f"{source.url}: {_explain(error)}") from None


def _explain(error: Exception) -> str:
    if isinstance(error, UaStatusCodeError):
        name = ua.StatusCode(error.code).name
        return f"{_EXPLANATIONS.get(name, 'the server reports an error')} ({name})"
    if isinstance(error, OSError):
        return reason_of(error)
    if isinstance(error.__cause__, OSError | UaStatusCodeError):
        return _explain(error.__cause__)
    if "No matching endpoints" in str(error):
        return 'the server offers no connection without security: set "security"'
    return str(error)
