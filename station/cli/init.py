from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from station.cli.common import AsJson, print_json
from station.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write station.yaml.")] = Path(), as_json: AsJson = False
) -> None:
    """Write a commented configuration to start from."""
    path = folder / "station.yaml"
    if path.exists():
        raise InputError(f"{path}: it exists already, and was left as it is")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes((files("station.config") / "starter.yaml").read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror}") from None
    if as_json:
        print_json({"config": str(path)})
    else:
        print(
            f"Wrote {path}. Put in your own pumps and registers, then:\n"
            f"  station check {path} --live\n  station run {path}"
        )
