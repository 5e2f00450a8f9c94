from pathlib import Path
from typing import Annotated

import typer

from station.cli.common import AsJson, ConfigPath, StorageFolder, print_json
from station.cli.progress import progress_bar


def backup(
    config: ConfigPath,
    out: Annotated[Path, typer.Argument(help="The file to write.", show_default=False)],
    storage: StorageFolder = None,
    as_json: AsJson = False,
) -> None:
    """Copy the store to one file, also while the service runs."""
    from station.config.root import load_config
    from station.store.backup import back_up

    with progress_bar("Copying the store"):
        written = back_up(storage or load_config(config).storage.path, out)
    if as_json:
        print_json({"backup": str(written), "bytes": written.stat().st_size})
    else:
        print(f"Wrote {written} ({written.stat().st_size / 1e6:,.1f} MB).")
