"""Gravity mains and the sizing of pumped ones, against a Greek water-supply textbook and hand calculations."""

import math
from pathlib import Path

import pytest
from typer.testing import CliRunner

from station.cli import app
from station.config.options import from_options
from station.config.section import load
from station.config.sizing import GravityMain, SizingStudy
from station.errors import InputError
from station.studies.mains.diameters import annuity_factor
from station.studies.mains.gravity import gravity_flow
from station.studies.mains.sizing import size
from tests.support import KPA_PER_M, NB_100, station_json, write_config

TEXTBOOK_MAIN = {"length": "10163 m", "fall": "30.25 m", "roughness": "0.2 mm", "water_temperature": "10 degC"}
ECONOMICS = {"interest": "5 %", "life": "20 years", "running_time": "4000 h/year"}


def sized(folder, **settings):
    study = {"version": 1, "flow": "103 m3/h", "static_head": "60 m", "models": {"NB-100": NB_100}} | settings
    return size(load(SizingStudy, write_config(folder, study, "study.yaml")))


def priced(*prices, **settings):
    candidates = [{"diameter": f"{bore} mm", "price": f"{price} EUR/m"} for bore, price in prices]
    main = {"length": "1000 m", "friction_factor": 0.02, "candidates": candidates}
    return {"main": main, "economics": ECONOMICS, "tariff": "0.2 EUR/kWh"} | settings


def test_the_textbooks_gravity_main():
    published = {278: 54.71, 268.6: 49.95, 265.1: 48.25, 257.8: 44.82}  # l/s
    options = [f"--{name.replace('_', '-')}={value}" for name, value in TEXTBOOK_MAIN.items()]
    result = station_json("gravity", *options, *(f"--diameter={bore} mm" for bore in published), "--flow=48.25 l/s")
    flows = {row["diameter_mm"]: row["flow_m3h"] / 3.6 for row in result["diameters"]}
    assert flows == pytest.approx(published, rel=0.005)
    assert result["required_diameter_mm"] == pytest.approx(265.1, rel=0.002)
    assert [row["carries_flow"] for row in result["diameters"]] == [True, True, True, False]


def test_fittings_and_us_units():
    options = ("--length=0.1 m", "--roughness=0 mm", "--fall=10 ft", "--diameter=12 in", "--units=us")
    text = CliRunner().invoke(app, ["gravity", *options, "--k=2.5", "--fittings=entrance,exit:1"]).stdout
    assert f"{math.sqrt(2 * 32.174 * 10 / 4):.1f} ft/s. Above 6.6 ft/s" in text


def test_laminar_flow_follows_poiseuille():
    main = from_options(GravityMain, length="100 m", fall="0.5 m", diameter=["5 mm"], water_temperature="20 degC")
    (row,) = gravity_flow(main)["diameters"]
    assert row["velocity_m_s"] == pytest.approx(9.80665 * 0.005 * 0.005**2 / (32 * 1.0034e-6), rel=1e-3)
    assert "not turbulent" in row["warnings"][-1]


def test_bad_options_are_told_at_once():
    options = ("--length=10", "--fall=-3 m", "--diameter=2 bar", "--k=nan", "--fittings=gaet")
    errors = CliRunner().invoke(app, ["gravity", *options]).exception.problems
    assert sorted(each.split(":")[0] for each in errors) == ["--diameter", "--fall", "--fittings", "--k", "--length"]


def test_the_textbooks_station_design(tmp_path):
    stage = {"rated_speed": "2900 rpm", "curve": {"flow [m3/h]": [30], "head [m]": [27.5], "efficiency [%]": [64]}}
    study = {
        "version": 1,
        "flow": "30 m3/h",
        "static_head": "324 m",
        "water_temperature": "10 degC",
        "main": {"length": "1000 m", "diameter": "121 mm", "roughness": "0.2 mm"},
        "pumping": {"efficiency": "64 %"},
        "models": {"stage": stage},
    }
    result = station_json("size", write_config(tmp_path, study))
    (main,), (model,) = result["diameters"], result["models"]
    assert (main["friction_factor"], main["friction_loss_m"]) == pytest.approx((0.02503, 5.54), rel=0.005)
    assert (result["head_m"], result["shaft_power_kw"]) == pytest.approx((330, 42), rel=0.005)
    assert model["shaft_power_kw"] == pytest.approx(42, rel=0.005)
    assert (model["stages"], model["motor_kw"], result["motor_kw"]) == (12, 55, 55)


@pytest.mark.parametrize(("interest", "years", "factor"), [(0.05, 20, 0.08024), (0.1, 50, 0.10086), (0, 40, 0.025)])
def test_annuities_match_the_interest_tables(interest, years, factor):
    assert annuity_factor(interest, years) == pytest.approx(factor, abs=1e-5)


def test_a_years_cost_by_hand(tmp_path):
    pumping = {"efficiency": "75 %", "motor_efficiency": "90 %"}
    result = sized(tmp_path, **priced((250, 150), (150, 60), (200, 90), pumping=pumping))
    flow = 103 / 3600
    head = 60 + 0.02 * 1000 / 0.2 * (flow / (math.pi * 0.01)) ** 2 / (2 * 9.80665)
    energy = KPA_PER_M * flow * head / 0.75 / 0.9 * 4000 * 0.2
    assert [row["chosen"] for row in result["diameters"]] == [False, True, False]
    assert result["diameters"][1]["total_cost_per_year"] == pytest.approx(energy + 90_000 * 0.08024, rel=1e-4)
    assert (result["head_m"], result["chosen_by"]) == (pytest.approx(head), "cost")


def test_a_cheaper_main_is_passed_over_for_its_velocity(tmp_path):
    result = sized(tmp_path, **priced((125, 10), (200, 900)))
    assert result["diameter_mm"] == 200
    assert "125 mm main would be cheaper" in result["warnings"][0]


def test_without_prices_the_velocity_chooses(tmp_path):
    result = sized(tmp_path, main={"length": "1 km", "candidates": ["150 mm", "200 mm", "250 mm"]})
    assert (result["diameter_mm"], result["diameters"][0]["total_cost_per_year"]) == (200, None)


def test_a_model_at_its_rated_point_with_a_nema_motor(tmp_path):
    (model,) = sized(tmp_path, flow="206 m3/h", static_head="122 m", units="us", pumping={"duty_pumps": 2})["models"]
    shaft = KPA_PER_M * 103 / 3600 * 122 / 0.76  # 60.4 hp, and 66.4 hp with its margin
    expected = {
        "stages": 2,
        "efficiency_pct": 76,
        "npsh_required_m": 7,
        "shaft_power_kw": shaft,
        "motor_kw": 75 * 0.7457,
    }
    assert {name: model[name] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_wasted_head_counts_in_the_rank_and_the_motor_bears_an_open_valve(tmp_path):
    snug = {"rated_speed": "2900 rpm", "curve": {"flow [m3/h]": [103], "head [m]": [47], "efficiency [%]": [70]}}
    first, second = sized(tmp_path, static_head="47 m", models={"NB-100": NB_100, "snug": snug})["models"]
    assert (first["model"], second["rank"]) == ("snug", 2)
    assert second["unthrottled_flow_m3h"] == pytest.approx(140, rel=1e-3)
    assert (second["peak_shaft_power_kw"], second["motor_kw"]) == pytest.approx((27.13, 37), rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"flow": "40 m3/h"}, "is too large"),
        ({"flow": "135 m3/h"}, "above 120 %"),
        ({"flow": "900 m3/h"}, "its curve ends at 140.0 m³/h"),
        ({"static_head": "90 m", "pumping": {"max_stages": {"NB-100": 1}}}, "would need 2 stages"),
        ({"pumping": {"npsh_available": "7.5 m"}}, "would risk cavitation"),
    ],
)
def test_why_a_model_does_not_suit(tmp_path, settings, words):
    (model,) = sized(tmp_path, **settings)["models"]
    assert (model["suits"], model["rank"]) == (False, None)
    assert words in " ".join(model["reasons"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (priced((200, 90), tariff="0.2 USD/kWh"), r"study.yaml:\d+: main.candidates.0.price: it is in EUR"),
        (priced((200, "1,200")), "two ways"),
        (priced((200, 90), economics=None), "prices need this"),
        (priced((200, 90), economics=ECONOMICS | {"running_time": "30 h/day"}), "at most all the time"),
        ({"main": {"length": "1 km"}}, 'give its "diameter"'),
        ({"configuration": "none.yaml"}, "no such file"),
        ({"pumping": {"max_stages": {"NB100": 1}}}, 'did you mean "NB-100"'),
        ({"stations": {}}, "this is a configuration"),
    ],
)
def test_bad_studies(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        sized(tmp_path, **settings)


def test_the_example_takes_the_configured_models():
    text = CliRunner().invoke(app, ["size", str(Path(__file__).parents[2] / "config/studies/sizing.yaml")]).stdout
    assert "*  PE 250" in text
    assert "NB-100" in text
    assert "MS-40 is too small" in text
