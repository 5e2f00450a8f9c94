"""A field test's result, for people."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from station.cli.common import number, print_table

if TYPE_CHECKING:
    from station.display import Display


def print_result(result: Mapping[str, Any], show: "Display") -> None:
    from station.monitor.records import si_value

    print(f"{result['verdict'].upper()}, compared with {result['compared_with']}. {result['reason']}")
    print(f"Likely cause: {result['cause']}")
    if result["kind"] == "centrifugal":
        _print_findings(result, show)
        own = (
            ("±", "efficiency_uncertainty_pts", show.points),
            ("Head off", "head_deviation_pct", show.fine_percent),
            ("Eff. off", "efficiency_deviation_pts", show.points),
        )
    else:
        own = (
            ("Pressure", "pressure_rise_kpa", show.pressure),
            ("Slip", "slip_pct", show.fine_percent),
            ("Expected", "expected_slip_pct", show.fine_percent),
        )
    columns = (
        ("Speed", "speed_rpm", show.speed),
        ("Flow", "flow_m3h", show.flow),
        ("Head", "head_m", show.head),
        ("Shaft", "shaft_power_kw", show.power),
        ("Eff.", "efficiency_pct", show.fine_percent),
        *own,
    )
    print_table(
        "Points",
        ["Point", *(f"{name}\n{unit.symbol}" for name, _, unit in columns)],
        (
            [
                f"{index}{'' if point['used'] else ' (left out)'}",
                *("-" if point[field] is None else unit.number(si_value(point, field)) for _, field, unit in columns),
            ]
            for index, point in enumerate(result["points"], 1)
        ),
    )
    if result["warnings"]:
        print("\nWarnings", *(f"  {warning}" for warning in result["warnings"]), sep="\n")


def _print_findings(result: Mapping[str, Any], show: "Display") -> None:
    from station.monitor.records import si_value

    print(
        f"Deviation: head {number(result['head_deviation_pct'])} %, efficiency "
        f"{number(result['efficiency_deviation_pts'])} points."
    )
    if result["duty"]:
        print(result["duty"])
    if bep := result["present_bep"]:
        print(
            f"Present BEP: {show.fine_percent(si_value(bep, 'efficiency_pct'))} at "
            f"{show.flow(si_value(bep, 'flow_m3h'))}."
        )
    if result["wasted_kwh_per_year"]:
        money = f", or {result['wasted_cost_per_year']:,.0f} {result['currency']}" if result["currency"] else ""
        print(
            f"Yearly cost: {result['wasted_kwh_per_year']:,.0f} kWh{money}, if it runs "
            f"{result['hours_per_year']:g} hours."
        )
    if result["flow_meter_error_pct"] is not None:
        print(
            f"Flow meter against the thermodynamic flow: {result['flow_meter_error_pct']:+.1f} ± "
            f"{number(result['flow_meter_uncertainty_pct'])} %."
        )
