"""The HTTP server, as a part that the service starts and stops."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from starlette.types import ASGIApp

from station.config.root import Config
from station.errors import InputError, RunError
from station.sources.polling import reason_of
from station.web.access.connections import ImpatientProtocol, Listener
from station.web.access.limits import HEADER_BYTES


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service handles signals itself."""
        yield


@asynccontextmanager
async def serving(app: ASGIApp, config: Config) -> AsyncIterator[str]:
    """Yields the console's address."""
    http = config.http
    if exposure := http.listen.exposure(config.users):
        raise InputError(f"http.listen: {exposure}")
    tls = http.tls.server_context() if http.tls else None
    try:
        listener = Listener.on(http.listen)
    except OSError as error:
        raise RunError(f"cannot listen on {http.listen}: {reason_of(error)}; choose another http.listen") from None
    settings = uvicorn.Config(
        app,
        http=ImpatientProtocol,
        ws="none",
        h11_max_incomplete_event_size=HEADER_BYTES,
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    settings.load()
    settings.ssl = tls
    server = _Server(settings)
    with listener:
        task = asyncio.create_task(server.serve([listener]))
        try:
            yield f"{http.scheme}://{http.listen._replace(port=listener.getsockname()[1])}"
        finally:
            server.should_exit = True
            await task
