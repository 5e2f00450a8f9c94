"""The `station` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import sys

import typer

from station.cli import (
    access,
    backup,
    baseline,
    check,
    demo,
    field_test,
    gravity,
    init,
    network,
    notify,
    opcua,
    predict,
    replay,
    run,
    simulate,
    size,
    surge,
)
from station.errors import InputError, RunError

app = typer.Typer(
    help="Watch pumps against their curves: operating point, efficiency and NPSH margin.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    init.init,
    check.check,
    run.run,
    replay.replay,
    predict.predict,
    network.network,
    gravity.gravity,
    size.size,
    field_test.test,
    field_test.tests,
    baseline.baseline,
    notify.notify,
    access.password,
    access.token,
    surge.surge,
    backup.backup,
    simulate.simulate,
):
    app.command()(command)
app.add_typer(opcua.app, name="opcua")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"station {version('station')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    from station.cli.common import print_json, report_failure, tolerate_narrow_encodings

    # Imports and a large configuration make millions of objects that all live on; looking them over is wasted time.
    gc.set_threshold(50_000)
    tolerate_narrow_encodings()
    try:
        app(prog_name="station")
    except SystemExit as ended:
        if ended.code == 2 and "--json" in sys.argv:  # typer has told standard error what is wrong with the arguments
            message = getattr(ended.__context__, "format_message", lambda: "the arguments are wrong")()
            print_json({"errors": [message]})
        raise
    except InputError as error:
        report_failure(error.problems)
        sys.exit(2)
    except RunError as error:
        report_failure([str(error)])
        sys.exit(1)
    finally:
        gc.freeze()  # or else Python looks them over once more as it ends
