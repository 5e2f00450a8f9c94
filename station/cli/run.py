from contextlib import suppress
from typing import Annotated

import typer

from station.cli.common import ConfigPath, StorageFolder, start_logging
from station.errors import InputError


def run(
    config: ConfigPath,
    only: Annotated[str | None, typer.Option(metavar="STATION,...", help="Watch just these stations.")] = None,
    storage: StorageFolder = None,
    listen: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="In place of http.listen.")] = None,
) -> None:
    """Run the service: poll the PLCs, store the records, raise alarms and serve the console."""
    import asyncio

    from station.config.root import load_config
    from station.config.service import parse_listen
    from station.service import serve

    loaded = load_config(config)
    if only is not None:
        loaded = loaded.only([only] if only in loaded.stations else [name.strip() for name in only.split(",")])
    if storage is not None:
        loaded = loaded.stored_in(storage)
    if listen is not None:
        try:
            loaded = loaded.changed(http=loaded.http.model_copy(update={"listen": parse_listen(listen)}))
        except ValueError as error:
            raise InputError(f"--listen: {error}") from None
        if exposure := loaded.http.listen.exposure(loaded.users):
            raise InputError(f"--listen: {exposure}")
    start_logging()
    _allow_many_sockets()
    asyncio.run(serve(loaded, lambda service: print(f"station is running at {service.url}")))


def _allow_many_sockets() -> None:
    """The usual soft limit of 1024 open files is less than a large fleet has PLCs."""
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit, and macOS refuses its own hard one
        import resource

        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
