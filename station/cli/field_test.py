from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import (
    AsJson,
    ConfigPath,
    PumpLabel,
    ReportPath,
    ServiceUrl,
    StorageFolder,
    number,
    print_json,
    print_table,
    write_report,
)
from station.cli.test_result import print_result
from station.errors import InputError, nearest_hint

if TYPE_CHECKING:
    from station.config.root import Config


def test(
    config: ConfigPath,
    pump: PumpLabel,
    readings: Annotated[Path | None, typer.Argument(help="A CSV or xlsx file, with a row for each point.")] = None,
    report: ReportPath = None,
    grade: Annotated[str | None, typer.Option(help="1U, 1E, 1B, 2B, 2U or 3B.")] = None,
    save: Annotated[bool, typer.Option("--save", help="Keep the test in the store.")] = False,
    date: Annotated[datetime | None, typer.Option(help="When the readings were taken; by default now.")] = None,
    live: Annotated[bool, typer.Option("--live", help="In place of a file, be guided by the running service.")] = False,
    url: ServiceUrl = None,
    storage: StorageFolder = None,
    as_json: AsJson = False,
) -> None:
    """Judge a field test: is the pump worn, and what does that cost?"""
    from zoneinfo import ZoneInfo

    from station.config.root import load_config
    from station.live.clock import now_ms
    from station.monitor.records import epoch_ms
    from station.reports.field_test import field_test_report
    from station.store.field_tests import StoredTest, keep_beside_service, stored_tests
    from station.studies.field_test.evaluation import evaluate_test

    if live == (readings is not None):
        raise InputError("give either a file of READINGS, or --live")
    loaded = _with_grade(load_config(config), grade)
    loaded, installed = loaded.stored_in(storage) if storage else loaded, loaded.pump_named(pump)
    time_ms = epoch_ms(date.replace(tzinfo=ZoneInfo(loaded.timezone))) if date else now_ms()
    if readings is None:
        from station.cli.guide import guide

        if (ended := guide(loaded, installed, url)) is None:
            return
        done = StoredTest(
            ended["id"], installed.station_name, installed.name, time_ms, "finished", result=ended["result"]
        )
    else:
        result = evaluate_test(loaded, pump, readings)
        done = StoredTest(
            None, installed.station_name, installed.name, time_ms, "finished", points=result["readings"], result=result
        )
        if save:
            done.id = keep_beside_service(loaded.storage.path, done)
    if report is not None:
        others = stored_tests(loaded.storage.path, done.station, done.pump)
        write_report(report, field_test_report(done, others, loaded), config, *([readings] if readings else []))
    if as_json:
        print_json({"id": done.id, **(done.result or {})})
    else:
        print_result(done.result or {}, loaded.display)
        if done.id is not None:
            print(f"\nStored as test {done.id}.")


def tests(
    config: ConfigPath,
    pump: PumpLabel,
    adopt: Annotated[
        int | None, typer.Option(metavar="ID", help="Make this test the baseline, on the running service.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="OUT.html", help="The newest test, over the others.")] = None,
    url: ServiceUrl = None,
    storage: StorageFolder = None,
    as_json: AsJson = False,
) -> None:
    """List a pump's stored tests, or adopt one as its baseline."""
    from station.cli.remote import Remote
    from station.config.root import load_config
    from station.reports.field_test import field_test_report
    from station.reports.page import local_time
    from station.store.field_tests import stored_tests

    loaded = load_config(config)
    installed = loaded.pump_named(pump)
    found = [
        each
        for each in stored_tests(storage or loaded.storage.path, installed.station_name, installed.name)
        if each.result
    ]
    if adopt is not None:
        if adopt not in [each.id for each in found]:
            raise InputError(f"--adopt: {pump} has no test {adopt}")
        Remote(loaded, url).call("POST", "tests", adopt, "adopt")
    if report is not None:
        if not found:
            raise InputError(f"--report: {pump} has no stored test")
        write_report(report, field_test_report(found[0], found, loaded), config)
    if as_json:
        print_json({"tests": [each.record() for each in found]})
        return
    rows = (
        [
            str(each.id),
            local_time(each.time_ms, loaded.timezone),
            each.state,
            result["verdict"],
            number(result["head_deviation_pct"]),
            number(result["efficiency_deviation_pts"]),
        ]
        for each in found
        if (result := each.result)
    )
    print_table(
        f"Tests of {pump}", ["Id", "Date", "State", "Verdict", "Head %", "Efficiency points"], rows, text_columns=4
    )
    if adopt is not None:
        print(f"Test {adopt} is now the baseline.")


def _with_grade(config: "Config", grade: str | None) -> "Config":
    from station.config.field_test import GRADES, Tolerances

    if grade is None:
        return config
    if grade.upper() not in GRADES:
        raise InputError(f'--grade: there is no grade "{grade}"; {nearest_hint(grade, GRADES)}')
    return config.changed(
        field_test=config.field_test.model_copy(
            update={"grade": grade.upper(), "tolerances": Tolerances.model_construct()}
        )
    )
