from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import AsJson, ConfigPath, print_json, print_records, print_table

if TYPE_CHECKING:
    from station.config.root import Config
    from station.studies.commissioning import LiveCheck


def check(
    config: ConfigPath,
    live: Annotated[bool, typer.Option("--live", help="Also take one reading of every signal.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find every error in a configuration, and say what each pump lacks."""
    from station.config.root import load_config
    from station.studies.review import review

    loaded = load_config(config)
    if loaded.http.tls:
        loaded.http.tls.server_context()  # loading excuses a key that this account may not read
    notes = review(loaded) + _access_notes(loaded)
    found = _read_once(loaded) if live else None
    if as_json:
        counts = {
            "station_count": len(loaded.stations),
            "pump_count": len(loaded.pumps),
            "valve_count": len(loaded.valves),
        }
        print_json({"errors": [], **counts, "notes": notes, **(asdict(found) if found else {})})
    else:
        valves = f", valves: {len(loaded.valves)}" if loaded.valves else ""
        print(f"{config} is valid. Stations: {len(loaded.stations)}, pumps: {len(loaded.pumps)}{valves}.")
        for note in notes:
            print(f"  {note}")
        if found:
            _print_readings(loaded, found)
    if found and found.problems:
        raise typer.Exit(1)


def _access_notes(config: "Config") -> list[str]:
    from station.config.service import is_loopback

    if config.http.tls or is_loopback(config.http.listen.host):
        return []
    return ["http: without tls, passwords and tokens cross the network as plain text"]


def _read_once(config: "Config") -> "LiveCheck":
    import asyncio
    import logging

    from station.live.clock import now_ms
    from station.studies.commissioning import check_live

    logging.getLogger("station").setLevel(logging.ERROR)
    return asyncio.run(check_live(config, now_ms()))


def _shown(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else "-"


def _print_readings(config: "Config", found: "LiveCheck") -> None:
    rows = (
        [each.signal, each.source, _shown(each.raw), _shown(each.value), each.unit or "", "?" if each.problem else ""]
        for each in found.signals
    )
    print_table("Signals", ["Signal", "Source", "Raw", "Value", "Unit", ""], rows, text_columns=2)
    print_records("Operating points", found.pumps, config.display)
    for signal in found.signals:
        if signal.alternatives:
            print_table(
                f"Other ways to read {signal.signal}",
                ["Setting", signal.unit or "Value", ""],
                (
                    [
                        str(each["setting"]),
                        _shown(each["value"]),
                        "plausible" if each["plausible"] else "",
                    ]
                    for each in signal.alternatives
                ),
            )
    for title, lines in (("Problems", found.problems), ("Doubts", found.warnings)):
        if lines:
            print(f"\n{title}", *(f"  {line}" for line in lines), sep="\n")
    if not found.problems and not found.warnings:
        print("\nEvery signal was read, and looks plausible.")
