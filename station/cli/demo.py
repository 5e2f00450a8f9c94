import socket
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from station.cli.common import start_logging
from station.cli.simulate import configuration_text, simulated_plcs

_USUAL_PORT = 8080


def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="The console's port. By default 8080, or else a free one.")
    ] = None,
) -> None:
    """Run simulated PLCs, the service and its console, with nothing to set up."""
    import asyncio

    start_logging()
    print("Starting the simulated plant...")
    with TemporaryDirectory(prefix="station-demo-") as folder:
        asyncio.run(_run(Path(folder), _usual_or_free_port() if port is None else port))


def _usual_or_free_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


async def _run(folder: Path, port: int) -> None:
    from simulators.scenarios import demo_plant
    from station.config.root import load_config
    from station.service import running
    from station.stopping import stopping_on_signals

    with stopping_on_signals() as stop:
        async with simulated_plcs(demo_plant(), 0, 0, story=True) as rig:
            path = folder / "station.yaml"
            path.write_text(configuration_text(rig, http={"listen": f"127.0.0.1:{port}"}), encoding="utf-8")
            async with running(load_config(path), stop) as service:
                print(f"The demo is running. Open {service.url}")
                print("In about a minute north/P2 leaves its BEP and river/P1 cavitates. Press Ctrl+C to stop.")
                await stop.wait()
