import socket
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import start_logging
from station.cli.simulate import configuration_text, simulated_plcs

if TYPE_CHECKING:
    from station.config.root import Config

_USUAL_PORT = 8080
_QUARTER_HOUR_MS = 900_000
_WITH_HISTORY = ("north", "river")  # loading the others too would slow the start


def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="The console's port. By default 8080, or else a free one.")
    ] = None,
) -> None:
    """Run simulated PLCs, the service and its console, with nothing to set up."""
    import asyncio

    start_logging()
    print("Starting the simulated plant, with four weeks of history...")
    with TemporaryDirectory(prefix="station-demo-") as folder:
        asyncio.run(_run(Path(folder), _usual_or_free_port() if port is None else port))


def _usual_or_free_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


async def _run(folder: Path, port: int) -> None:
    import asyncio

    from simulators.scenarios import demo_plant
    from station.config.root import load_config
    from station.service import running
    from station.stopping import stopping_on_signals

    with stopping_on_signals() as stop:
        async with simulated_plcs(demo_plant(worn=True), 0, 0, story=True) as rig:
            path = folder / "station.yaml"
            path.write_text(configuration_text(rig, http={"listen": f"127.0.0.1:{port}"}), encoding="utf-8")
            config = load_config(path)
            await asyncio.to_thread(_load_history, config.only(_WITH_HISTORY), folder / "history.csv")
            async with running(config, stop) as service:
                print(f"The demo is running. Open {service.url}")
                print("river/P2 has worn over four weeks. In a minute north/P2 leaves its BEP, and river/P1 cavitates.")
                print("Press Ctrl+C to stop.")
                await stop.wait()


def _load_history(config: "Config", path: Path) -> None:
    from simulators.scenarios import demo_history
    from station.live.clock import now_ms
    from station.live.loader import loading
    from station.sources.recorded import load_recording
    from station.studies.replay import replay

    demo_history(now_ms() - _QUARTER_HOUR_MS).write_csv(path)
    with loading(config) as loader:
        loader.finish(replay(config, load_recording(config, path), [loader.add]))
