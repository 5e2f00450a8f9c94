from typing import Annotated

import typer

from station.cli.common import ConfigPath, start_logging


def run(
    config: ConfigPath,
    only: Annotated[str | None, typer.Option(metavar="STATION,...", help="Watch just these stations.")] = None,
) -> None:
    """Run the service: poll the PLCs, store the records, raise alarms and serve the console."""
    import asyncio

    from station.config.root import load_config
    from station.service import serve

    loaded = load_config(config)
    if only is not None:
        loaded = loaded.only([only] if only in loaded.stations else [name.strip() for name in only.split(",")])
    start_logging()
    asyncio.run(serve(loaded, lambda service: print(f"station is running at {service.url}")))
