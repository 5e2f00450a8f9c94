from typing import TYPE_CHECKING, Annotated, cast

import typer

from station.cli.common import AsJson, ConfigPath, StorageFolder, print_json, print_records
from station.cli.studies import NetworkTime, print_warnings, quantity_option

if TYPE_CHECKING:
    from station.config.root import Config
    from station.studies.prediction.question import CurveSource, SystemSource
    from station.studies.prediction.results import Result


def predict(
    config: ConfigPath,
    pumps: Annotated[
        list[str],
        typer.Argument(metavar="STATION/PUMP...", help="The pumps that run together, or a STATION to choose from."),
    ],
    speed: Annotated[
        list[str] | None, quantity_option("In rpm, % or Hz. Give one for all pumps, or one for each.")
    ] = None,
    impeller: Annotated[
        list[str] | None, quantity_option("A diameter. Give one for all pumps, or one for each.")
    ] = None,
    flow: Annotated[
        str | None, quantity_option("The total flow: reached by speed, or with --speed by a valve.")
    ] = None,
    suction_level: Annotated[str | None, quantity_option("On the station's datum.")] = None,
    delivery_level: Annotated[str | None, quantity_option("On the station's datum.")] = None,
    static_head: Annotated[str | None, quantity_option("The lift, in place of the levels' difference.")] = None,
    system: Annotated[
        str | None, typer.Option(metavar="configured|network|learnt", help="By default the first that there is.")
    ] = None,
    curves: Annotated[str, typer.Option(metavar="rated|present", help="The maker's, or as monitored.")] = "rated",
    best: Annotated[bool, typer.Option("--best", help="Choose the pumps and speeds of least energy.")] = False,
    time: NetworkTime = None,
    storage: StorageFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find the duty point at another speed, trim, level or flow, or the best pumps for a flow."""
    from station.config.root import load_config
    from station.studies.prediction import answer

    loaded = load_config(config)
    result = answer.predict(
        loaded.stored_in(storage) if storage else loaded,
        *pumps,
        speed=speed,
        impeller=impeller,
        flow=flow,
        suction_level=suction_level,
        delivery_level=delivery_level,
        static_head=static_head,
        system=cast("SystemSource | None", system),
        curves=cast("CurveSource", curves),
        best=best,
        time=time,
    )
    if as_json:
        print_json(result)
    else:
        _print_result(loaded, result)


def _print_result(config: "Config", result: "Result") -> None:
    from station.studies.prediction.reciprocating import air_vessel_text

    show = config.display
    print(f"{result['station']}: {duty_text(config, result)}")
    if "strokes" not in result:
        when = f" at {result['network_clock']}" if "network_clock" in result else ""
        lift = (
            "" if result["static_head_m"] is None else f", with a static head of {show.head(result['static_head_m'])}"
        )
        print(f"On the {result['curves']} pump curves and the {result['system']} system curve{when}{lift}.")
    print_records("Pumps", result["pumps"], show)
    for vessel in result.get("air_vessels", ()):
        print(f"\n{air_vessel_text(vessel, config)}")
    if throttled := result["throttled"]:
        print(f"\nThrottled at full speed instead: {duty_text(config, throttled)}")
        if throttled["saving_pct"] is not None:
            print(_saving(config, throttled))
    print_warnings(result["warnings"])


def duty_text(config: "Config", duty: "Result") -> str:
    from station.monitor.records import si_value

    if duty["flow_m3h"] is None:
        return "the duty is unknown."
    show = config.display
    head = "an unknown head" if duty["head_m"] is None else show.head(si_value(duty, "head_m"))
    parts = [f"{show.flow(si_value(duty, 'flow_m3h'))} at {head}"]
    for field, unit, words in (
        ("valve_loss_m", show.head, " lost in the valve"),
        ("shaft_power_kw", show.power, " at the shaft"),
        ("electrical_power_kw", show.power, " electrical"),
        ("specific_energy_kwh_m3", show.specific_energy, ""),
    ):
        if duty[field]:
            parts.append(unit(si_value(duty, field)) + words)
    return ", ".join(parts) + "."


def _saving(config: "Config", throttled: "Result") -> str:
    from station.monitor.records import si_value

    show, a_year = config.display, si_value(throttled, "saving_kwh_per_year")
    worth = f" ({config.tariff.text(abs(a_year))})" if config.tariff else ""
    return (
        f"Slowing down {'saves' if a_year >= 0 else 'adds'} {show.percent(abs(si_value(throttled, 'saving_pct')))} "
        f"of the {throttled['saving_of'].replace('_', ' ')}: {show.energy(abs(a_year))}{worth} in a year at this flow."
    )
