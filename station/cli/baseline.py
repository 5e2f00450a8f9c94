from typing import Annotated

import typer

from station.cli.common import AsJson, ConfigPath, ServiceUrl, print_json
from station.errors import InputError


def baseline(
    config: ConfigPath,
    name: Annotated[str, typer.Argument(metavar="STATION[/PUMP]", help="A pump, or a station for its system curve.")],
    reset: Annotated[
        bool, typer.Option("--reset", help="Learn it anew, after an overhaul or work on the main.")
    ] = False,
    well: Annotated[bool, typer.Option("--well", help="That of the pump's well.")] = False,
    url: ServiceUrl = None,
    as_json: AsJson = False,
) -> None:
    """Show or reset a baseline of the running service."""
    from station.cli.remote import Remote
    from station.config.root import load_config

    service = Remote(load_config(config), url)
    if well and "/" not in name:
        raise InputError("--well: name the well's pump, as STATION/PUMP")
    owner = ("pumps", *name.split("/", 1)) if "/" in name else ("stations", name)
    path = (*owner, *(["well"] if well else []), "baseline")
    progress = service.call("POST", *path, "reset") if reset else service.call("GET", *path)
    if as_json:
        print_json(progress)
    else:
        recent = f", and {progress['window_pct']:.0f} % of the hours after it" if "window_pct" in progress else ""
        print(f"{name} has {progress['baseline_pct']:.0f} % of its baseline{recent}.")
