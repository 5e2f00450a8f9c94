from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from station.cli.common import (
    AsJson,
    ConfigPath,
    ReportPath,
    StorageFolder,
    number,
    output_file,
    print_json,
    print_table,
)
from station.cli.progress import progress_bar

if TYPE_CHECKING:
    from station.config.root import Config
    from station.studies.replay import Replay


def replay(
    config: ConfigPath,
    file: Annotated[Path, typer.Argument(help="The recorded file: CSV or xlsx.", show_default=False)],
    samples: Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write every pump record here.")] = None,
    report: ReportPath = None,
    load: Annotated[bool, typer.Option("--load", help="Also put it into the store, and so into InfluxDB.")] = False,
    storage: StorageFolder = None,
    as_json: AsJson = False,
) -> None:
    """Run the same analysis on a recorded file."""
    from station.config.root import load_config
    from station.reports.exports import SamplesWriter
    from station.sources.recorded import load_recording
    from station.studies import replay as study

    loaded = load_config(config)
    with progress_bar("Reading") as bar, ExitStack() as stack:
        bar.begin("Reading", total=1)
        recording = load_recording(loaded, file, bar.reach)
        bar.begin("Assessing", total=len(recording.samples))
        observers: list[study.Observer] = [lambda assessment: bar.advance(len(assessment.pumps.time_ms))]
        if samples is not None:
            writer = SamplesWriter(stack.enter_context(output_file(samples, config, file)))
            observers.append(lambda assessment: writer.write(assessment.pumps))
        if report is not None:
            from station.reports.replay import ReplayReport

            page, page_file = (
                ReplayReport(loaded, len(recording.samples)),
                stack.enter_context(output_file(report, config, file)),
            )
            observers.append(page.observe)
        if load:
            from station.live.loader import loading

            loader = stack.enter_context(loading(loaded.stored_in(storage) if storage else loaded))
            observers.append(loader.add)
        result = study.replay(loaded, recording, observers)
        document = result.record()
        bar.begin("Finishing")
        if report is not None:
            page_file.write(page.render(result, file.name).encode())
        if load:
            loader.finish(result)
            document["loaded"] = {"records": loader.records, "alarms": loader.alarms}
            recording.notes.append(f"New in the store: {loader.records:,} records and {loader.alarms:,} alarms.")
            if loader.unsent_because:
                recording.notes.append(f"The service will send them to InfluxDB later: {loader.unsent_because}")
    if as_json:
        print_json(document)
    else:
        _print_summary(loaded, result)


def _print_summary(config: "Config", result: "Replay") -> None:
    from station.studies.review import review
    from station.studies.summary import DRIFT_FIELDS, by_saving

    document: dict[str, Any] = result.record()
    print(f"{document['rows']:,} rows, from {document['start']} to {document['end']}")
    pumps = {f"{pump['station']}/{pump['pump']}": pump for pump in document["pumps"]}
    columns = (
        ("Hours\nrun", "hours_run", 1),
        ("Starts", "starts", 0),
        ("Energy\nkWh", "energy_kwh", 0),
        ("kWh\n/m³", "specific_energy_kwh_m3", 3),
        ("Wire to\nwater %", "wire_to_water_pct", 1),
        ("Pump\neff. %", "efficiency_pct", 1),
        ("Less\nrated", "efficiency_deviation_pts", 1),
        ("Least NPSH\nmargin m", "lowest_npsh_margin_m", 1),
    )
    print_table(
        "Energy and efficiency (~ estimated, - unknown)",
        ["Pump", *(heading for heading, _, _ in columns)],
        (
            [
                label,
                *(number(pump[name], decimals, estimated=name in pump["estimated"]) for _, name, decimals in columns),
            ]
            for label, pump in pumps.items()
        ),
    )
    alarm_counts = Counter(f"{alarm.key.station}/{alarm.key.pump}" for alarm in result.alarms)
    print_table(
        "Hours around the BEP, without starts and stops (preferred: 70 to 120 % of its flow)",
        ["Pump", "Too low", "Low", "Preferred", "High", "Too high", "Alarms"],
        (
            [label, *map(number, pump["hours_in_region"].values()), str(alarm_counts[label])]
            for label, pump in pumps.items()
        ),
    )
    if repairs := by_saving(result.pumps):
        decimals = dict(zip(DRIFT_FIELDS, (1, 1, 1, 0, 0), strict=True))
        money = f"{config.tariff.currency}\na year" if config.tariff else "No\ntariff"
        print_table(
            "Drift at the end, by what a repair would save",
            ["Pump", "Efficiency\npoints", "95 %\n±", "Head\n%", "kWh\na year", money],
            (
                [f"{each['station']}/{each['pump']}", *(number(each[name], decimals[name]) for name in decimals)]
                for each in repairs
            ),
        )
    _print_other_equipment(result)
    _print_alarms(result)
    if notes := [*document["notes"], *review(config, result.recording.channels)]:
        print("\nNotes", *(f"  {note}" for note in notes), sep="\n")


def _print_other_equipment(result: "Replay") -> None:
    tables = (
        ("Piston pumps", "pump", result.pumps, {"Mean slip %": "slip_pct", "Drift, points": "slip_drift_pts"}),
        ("Wells", "pump", result.pumps, {"Drift of specific capacity, %": "specific_capacity_drift_pct"}),
        (
            "Valves",
            "valve",
            result.valves,
            {"Kv over rated": "kv_ratio", "Least σ": "lowest_cavitation_index", "Wasted kWh": "wasted_kwh"},
        ),
    )
    for title, kind, records, columns in tables:
        rows = [
            [f"{each['station']}/{each[kind]}", *(number(each[name], 2) for name in columns.values())]
            for each in records
            if any(each[name] is not None for name in columns.values())
        ]
        if rows:
            print_table(title, [kind.capitalize(), *columns], rows)


def _print_alarms(result: "Replay") -> None:
    from station.monitor.records import iso_time
    from station.studies.replay import alarm_groups

    print("\nAlarms" if result.alarms else "\nNo alarms.")
    for longest, times, hours, stands in alarm_groups(result):
        often = f"{times} times; the longest" if times > 1 else "Once,"
        print(f"  {longest.message}")
        print(
            f"    {often} from {iso_time(longest.raised_ms)}; {hours:,.1f} h in "
            f"all{', and standing at the end' if stands else ''}."
        )
        print(f"    {longest.advice}")
