import csv
import math

import numpy as np
import pytest
from pytest import approx

import station
from station.reports.field_test import field_test_report
from station.store.field_tests import StoredTest
from tests.support import KPA_PER_M, NB_100, assess, config_of, one_pump, run_station, station_json, write_config

FLOWS, HEADS, EFFICIENCIES, _ = (np.array(column[2:6], float) for column in NB_100["curve"].values())


def sheet(head=1.0, loss=0.0, speed=1.0):
    """The NB-100's own table from 60 to 125 m³/h, changed by known amounts."""
    return [
        {
            "flow": f"{flow * speed} m3/h",
            "suction_pressure": "50 kPa",
            "discharge_pressure": f"{50 + KPA_PER_M * rated * head * speed**2:.1f} kPa",
            "speed": f"{2900 * speed} rpm",
            "shaft_power": f"{KPA_PER_M * flow / 36 * rated * head / (efficiency - loss) * speed**3:.2f} kW",
        }
        for flow, rated, efficiency in zip(FLOWS, HEADS, EFFICIENCIES, strict=True)
    ]


@pytest.fixture
def judge(tmp_path):
    def evaluate(points, **pump):
        return station.evaluate_test(config_of(tmp_path, one_pump(**pump)), "north/P1", points)

    return evaluate


@pytest.mark.parametrize(
    ("change", "verdict", "cause"),
    [
        ({}, "pass", "sound"),
        ({"head": 0.92, "loss": 7}, "fail", "Wear: head and efficiency"),
        ({"loss": 8}, "fail", "drag"),
        ({"loss": 3.8}, "inconclusive", "drag"),
        ({"head": 0.88}, "fail", "smaller impeller"),
    ],
)
def test_known_changes_are_found(judge, change, verdict, cause):
    result = judge(sheet(**change))
    assert result["head_deviation_pct"] == approx(100 * change.get("head", 1) - 100, abs=0.05)
    assert result["efficiency_deviation_pts"] == approx(-change.get("loss", 0), abs=0.05)
    assert (result["verdict"], result["warnings"]) == (verdict, [])
    assert cause in result["cause"]
    assert result["present_bep"]["flow_m3h"] == approx(103, abs=4)


def test_points_are_converted_to_the_rated_speed_and_the_cost_is_by_hand(judge):
    result = judge(sheet(loss=5, speed=0.75), model={"speed_correction": False}, top={"tariff": "0.2 EUR/kWh"})
    assert result["points"][2]["at_rated_speed"] == approx(
        {"flow_m3h": 103, "head_m": 61, "shaft_power_kw": 24.08}, rel=2e-3
    )
    assert "over 20 %" in result["warnings"][0]
    water_kw = KPA_PER_M * 125 / 3600 * 53.5 * 0.75**3
    assert result["wasted_cost_per_year"] == approx(0.2 * 4000 * water_kw * (1 / 0.675 - 1 / 0.725), rel=0.02)


def test_too_few_or_too_narrow_points_are_inconclusive(judge):
    one = judge(sheet()[:1])
    assert (one["verdict"], one["present_curve"]) == ("inconclusive", None)
    assert "58 % of the BEP" in one["duty"] and "throttled valve" in one["duty"]
    assert "do not span" in judge(sheet(), guarantee={"flow": "135 m3/h"})["reason"]


def test_without_power_head_alone_is_judged_and_own_tolerances_hold(judge):
    points = [{name: value for name, value in point.items() if name != "shaft_power"} for point in sheet(head=0.97)]
    assert (judge(points)["verdict"], judge(points)["efficiency_deviation_pts"]) == ("pass", None)
    assert judge(points, top={"field_test": {"tolerances": {"flow": "1 %", "head": "1 %"}}})["verdict"] == "fail"


@pytest.mark.parametrize(
    ("name", "typed", "told"),
    [
        ("discharge_pressure", "70.16 kPa", "701.6"),
        ("flow", "800 m3/h", "for 80"),
        ("shaft_power", "2.011 kW", "20.11"),
        ("discharge_pressure", "107.6 kPa", "outlier"),
    ],
)
def test_a_typing_error_is_pointed_out_and_does_not_spoil_the_rest(judge, name, typed, told):
    points = [*sheet(), sheet()[2]]
    points[1][name] = typed
    result = judge(points)
    assert [point["used"] for point in result["points"]] == [True, False, True, True, True]
    assert result["warnings"][0].startswith("point 2: ") and told in result["warnings"][0]
    assert (result["verdict"], result["head_deviation_pct"]) == ("pass", approx(0, abs=0.05))


@pytest.mark.parametrize(
    ("celsius", "inlet", "rise", "millikelvin", "efficiency"),
    [(20, 101.325, 489.453, 36.42, 80), (10, 150, 600, 48.80, 76), (20, 100, 3200, 478.76, 64)],
)
def test_the_thermodynamic_examples_from_iapws_95(judge, celsius, inlet, rise, millikelvin, efficiency):
    point = {
        "water_temperature": f"{celsius} degC",
        "suction_pressure": f"{inlet} kPaa",
        "discharge_pressure": f"{inlet + rise} kPaa",
        "temperature_rise": f"{millikelvin} mK",
    }
    model = {"stages": 5 if rise > 1000 else 1}
    assert judge([point], model=model)["points"][0]["efficiency_pct"] == approx(efficiency, abs=0.02)
    (found,) = judge([point | {"shaft_power": f"{rise / 36 / efficiency * 100} kW"}], model=model)["points"]
    assert (found["flow_m3h"], found["efficiency_pct"]) == approx((100, efficiency), rel=2e-3)


def test_temperatures_check_the_flow_meter_in_a_test_and_live(judge, tmp_path):
    readings = {
        "suction_pressure": 48.675,
        "discharge_pressure": 648.675,
        "temperature_rise": 48.80,
        "shaft_power": 21.93,
    }
    point = {
        name: f"{value} {unit}"
        for (name, value), unit in zip(readings.items(), ("kPa", "kPa", "mK", "kW"), strict=True)
    }
    result = judge([point | {"flow": "92 m3/h", "water_temperature": "10 degC"}])
    assert result["flow_meter_error_pct"] == approx(-8, abs=0.1) and "flow meter reads 8.0 % below" in result["cause"]
    record = assess(
        tmp_path, one_pump(*readings, station={"signals": {"water_temperature": "10 degC"}}), readings
    ).pumps.record(0, 0)
    assert (record["flow_m3h"], record["efficiency_pct"]) == approx((100, 76), abs=0.1)
    # One millikelvin is 4.19 J/kg of the 790 J/kg that the shaft gives.
    assert record["efficiency_uncertainty_pts"] == approx(76 * 4.19 / 790, rel=0.05)


def read_rows(path, **wanted):
    with path.open() as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def run_sheet(folder, document, heading, rows):
    (folder / "sheet.csv").write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return station_json("test", write_config(folder, document), "north/P1", folder / "sheet.csv")


@pytest.mark.parametrize(
    ("pump", "flow", "head", "speed"), [("B-432301D", 850, 110.5, 1750), ("B-21014A", 36.7, 240, 3550)]
)
def test_factory_tests_match_a_separate_calculation(reference_data, tmp_path, pump, flow, head, speed):
    rows = read_rows(reference_data / "factory-tests/points.csv", pump=pump)
    unit, bores = rows[0]["inlet_p_unit"], [float(rows[0][f"{side}_dia_in"]) for side in ("inlet", "outlet")]
    model = {"rated_speed": f"{speed} rpm", "curve": {"flow [m3/h]": [flow], "head [m]": [head]}}
    document = one_pump(model=model, suction={"diameter": f"{bores[0]} in"}, discharge={"diameter": f"{bores[1]} in"})
    table = [
        [float(row[name]) for name in ("flow_m3_h", "inlet_p", "outlet_p_kgf_cm2", "shaft_power_kW", "speed_rpm")]
        for row in rows
    ]
    heading = f"Flow [m3/h],Suction pressure [{unit}],Discharge pressure [kgf/cm2],Shaft power [kW],Speed [rpm]"
    result = run_sheet(tmp_path, document, heading, table)
    for point, (q, inlet, outlet, power, _) in zip(result["points"], table, strict=True):
        inlet_speed, outlet_speed = (q / 3600 / (math.pi / 4 * (0.0254 * bore) ** 2) for bore in bores)
        rise = 98.0665 * outlet - inlet * (0.133322 if unit == "mmHg" else 98.0665)
        expected = rise / KPA_PER_M + (outlet_speed**2 - inlet_speed**2) / (2 * 9.80665)
        assert (point["head_m"], point["efficiency_pct"]) == approx(
            (expected, KPA_PER_M * q / 36 * expected / power), rel=1e-4
        )


def test_a_bench_pump_by_mass_flow_and_torque(reference_data, tmp_path):
    rows = read_rows(reference_data / "esp-bench/water-tests.csv", pump="P100", speed_rpm="3000")
    names = ("mass_flow_kg_h", "inlet_T1_C", "inlet_p_barg", "outlet_p_barg", "shaft_torque_Nm", "speed_rpm")
    table = [[float(row[name]) for name in names] for row in rows]
    document = one_pump(model={"rated_speed": "3500 rpm", "curve": {"flow [m3/h]": [70], "head [m]": [45]}})
    heading = (
        "flow [kg/h],water_temperature [degC],suction_pressure [bar],discharge_pressure [bar],torque [Nm],speed [rpm]"
    )
    for point, (mass, celsius, inlet, outlet, torque, _) in zip(
        run_sheet(tmp_path, document, heading, table)["points"], table, strict=True
    ):
        # Tanaka's formula for the density.
        density = 999.97495 * (1 - (celsius - 3.983035) ** 2 * (celsius + 301.797) / (522_528.9 * (celsius + 69.34881)))
        work = (outlet - inlet) * 1e5 / density
        assert (point["head_m"], point["efficiency_pct"]) == approx(
            (work / 9.80665, mass / 36 * work / (torque * 100 * math.pi)), rel=2e-4
        )


def test_a_vacuum_and_volts_and_amps_and_a_borehole(tmp_path):
    heading = "flow [l/s],suction vacuum [mmHg],discharge_pressure [bar],voltage [V],current [A],power_factor"
    (point,) = run_sheet(tmp_path, one_pump(), heading, [[28, 150, 5.8, 400, 42, 0.86]])["points"]
    assert (point["head_m"], point["electrical_power_kw"]) == approx((600 / KPA_PER_M, 25.025), rel=1e-4)
    heading, well = (
        "flow [l/s],suction_level [m],discharge_pressure [bar]",
        one_pump(centerline="-60 m", discharge={"gauge_height": "61 m"}),
    )
    assert run_sheet(tmp_path, well, heading, [[28, -40, 2]])["points"][0]["head_m"] == approx(
        41 + 200 / KPA_PER_M, rel=1e-4
    )


def test_sheets_are_stored_and_laid_over_each_other(tmp_path):
    config, readings = write_config(tmp_path, one_pump()), "config/readings.csv"
    run_station("test", config, "north/P1", readings, "--save", "--date", "2021-05-04")
    run_station("test", config, "north/P1", readings, "--report", tmp_path / "report.html")
    assert [each["time"] for each in station_json("tests", config, "north/P1")["tests"]] == ["2021-05-04T00:00:00Z"]
    assert "2021-05-04" in (tmp_path / "report.html").read_text()
    assert "give no flow" in run_station("test", config, "north/P1", _written(tmp_path), expect=2).stderr


def _written(folder):
    (folder / "bare.csv").write_text("suction_pressure [bar],discharge_pressure [bar]\n0,6\n")
    return folder / "bare.csv"


def test_a_report_is_made_whatever_the_points_allow(tmp_path):
    config = config_of(tmp_path, one_pump())
    for points in (sheet()[:1], [{"flow": "900 m3/h", "suction_pressure": "0 bar", "discharge_pressure": "1 bar"}]):
        test = StoredTest(1, "north", "P1", 0, "finished", result=station.evaluate_test(config, "north/P1", points))
        assert "<strong>Inconclusive</strong>" in field_test_report(test, [], config)
