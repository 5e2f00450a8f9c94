"""Examples from Bansal, Fluid Mechanics and Hydraulic Machines, through the configuration and `predict`.

They were worked with g = 9.81 m/s², 1000 kg/m³ and an atmosphere of 10.3 m.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import station
from station.hydraulics import PistonPump
from station.reports.piston_charts import stroke_heads
from tests.support import config_of


def near(expected):
    return pytest.approx(expected, rel=0.005)


def pipe(length, diameter, f=0, **more):
    return {"length": f"{length} m", "diameter": f"{diameter} mm", "friction_factor": f, **more}


@pytest.fixture
def plant(tmp_path):
    def build(bore, stroke, lift=None, rise=None, model=None, air="10.3 mH2O", **pump):
        levels = {"suction_level": lift and f"{-lift} m", "delivery_level": rise and f"{rise} m"}
        document = {
            "version": 1,
            "models": {"M": {"kind": "reciprocating", "bore": f"{bore} mm", "stroke": f"{stroke} mm", **(model or {})}},
            "stations": {
                "s": {
                    "signals": {"water_temperature": "4 degC", "atmospheric_pressure": air, **levels},
                    "pumps": {"P": {"model": "M", "centerline": "0 m", **pump}},
                }
            },
        }
        return config_of(tmp_path, document)

    return build


def at(config, rpm):
    result = station.predict(config, "s/P", speed=f"{rpm} rpm")
    return result["pumps"][0] | result["strokes"][0] | {"vessels": result["air_vessels"]}


def start_middle_end(config, rpm):
    """The chart takes the standard atmosphere, which is 0.03 m more than the book's."""
    suction, delivery = stroke_heads(config.pumps["s", "P"], at(config, rpm))
    return suction[[0, 45, -1]].tolist(), (delivery[[0, 45, -1]] - 0.03).tolist()


def test_theoretical_flow_and_slip(plant):
    record = station.assess(plant(200, 400), "s/P", {"speed": "50 rpm", "flow": "0.01 m3/s"})
    assert (record["theoretical_flow_m3h"] / 3600, record["slip_pct"]) == near((0.01047, 4.5))
    assert record["bep_ratio"] is None


def test_a_double_acting_pump_and_its_power(plant):
    found = at(plant(200, 400, 5, 20, {"action": "double"}), 40)
    assert (found["theoretical_flow_m3h"] / 3600, found["indicated_power_kw"]) == near((0.01675, 4.109))


def test_acceleration_heads(plant):
    config = plant(150, 350, 3, 20, suction=pipe(5, 100), discharge=pipe(30, 100))
    found, (suction, delivery) = at(config, 35), start_middle_end(config, 35)
    assert (found["acceleration_head_m"], found["delivery_acceleration_head_m"]) == near((2.695, 16.17))
    assert suction[::2] + delivery[::2] == near([4.605, 9.995, 46.47, 14.13])


def test_the_highest_speed_on_suction_is_the_same_predicted_and_live(plant):
    config = plant(125, 300, 4, suction=pipe(7, 75, None))
    assert at(config, 20)["max_speed_rpm"] == near(34.14)
    assert station.assess(config, "s/P", {"speed": "50 rpm"})["max_speed_rpm"] == near(34.14)


@pytest.mark.parametrize(("rises", "limit"), [("first", 17.68), ("last", 33.37)])
def test_the_highest_speed_on_delivery(plant, rises, limit):
    config = plant(250, 400, rise=20, discharge=pipe(35, 140, None, rises=rises))
    assert at(config, 20)["max_speed_rpm"] == near(limit)
    assert station.assess(config, "s/P", {"speed": "25 rpm"})["max_speed_rpm"] == near(limit)


def test_the_lower_of_two_limits_holds(plant):
    found = at(plant(100, 200, 4, 14, suction=pipe(6, 40), discharge=pipe(18, 30), separation_head="2.3 m"), 20)
    limits = found["max_suction_speed_rpm"], found["max_delivery_speed_rpm"], found["max_speed_rpm"]
    assert limits == near((30.89, 31.36, 30.89))


def test_friction_through_a_stroke_and_its_power(plant):
    config = plant(120, 200, 4, 14, suction=pipe(8, 75, 0.036), discharge=pipe(25, 75, 0.036))
    suction, delivery = start_middle_end(config, 40)
    assert suction + delivery == near([2.64, 6.075, 9.96, 35.74, 25.003, 12.86])
    assert at(config, 40)["indicated_power_kw"] == near(0.2754)


def test_only_the_pipe_up_to_an_air_vessel_accelerates(plant):
    config = plant(150, 300, 1, 12, discharge=pipe(30, 100, 0.04, air_vessel_at="2 m", fittings=["exit"]))
    assert [head - 10.3 for head in start_middle_end(config, 30)[1][:2]] == near([12.75, 12.116])


def test_a_heavier_liquid(plant):
    brine = {"density": "1200 kg/m3", "viscosity": "2 cP", "vapour_pressure": "2 kPa"}
    separation = (10.3 * 9.81 - 88.29) / 1.2 / 9.81
    pipes = {"suction": pipe(3.5, 75, 0.08), "discharge": pipe(13.5, 75, 0.08, air_vessel_at="0 m")}
    found = at(plant(125, 225, 2.5, 9, liquid=brine, separation_head=f"{separation} m", **pipes), 63.88)
    assert (found["max_speed_rpm"], found["indicated_power_kw"]) == near((63.88, 0.428))


def test_the_rod_makes_the_strokes_unequal(plant):
    found = at(plant(250, 380, 4.5, 18.6, {"action": "double", "rod": "50 mm"}), 30)
    assert (found["outward_work_kj"], found["inward_work_kj"]) == near((4.0913, 4.1936))


def test_the_power_that_an_air_vessel_saves(plant):
    (vessel,) = at(plant(250, 450, discharge=pipe(60, 100, 0.01)), 60)["vessels"]
    assert (vessel["saving_kw"], vessel["friction_saving_pct"]) == near((2.924, 84.8))
    (vessel,) = at(plant(250, 450, model={"action": "double"}, discharge=pipe(60, 100, 0.01)), 60)["vessels"]
    assert vessel["friction_saving_pct"] == near(39.2)


def test_the_flow_from_a_suction_vessel():
    flows = PistonPump(0.15, 0.45, double_acting=True).vessel_flow(np.radians([30, 90, 120]), 2.0)
    assert flows == near([-0.00682, 0.0181, 0.01146])


@pytest.mark.parametrize(
    ("cylinders", "double", "peak_over_mean", "rate"),
    [(1, False, np.pi, 1), (2, False, np.pi / 2, 1), (3, False, np.pi / 3, 0.5), (2, True, np.pi / 8**0.5, 1)],
)
def test_cylinders_add_at_their_phases(cylinders, double, peak_over_mean, rate):
    """By hand, from sums of half sines. The rate is over one cylinder's A·r·ω²."""
    pulsation = PistonPump(0.1, 0.2, cylinders, double).pulsation
    assert pulsation.peak / pulsation.mean == near(peak_over_mean)
    assert pulsation.rates.max() == near(rate * np.pi / 4 * 0.01 * 0.1 * (2 * np.pi) ** 2)


@given(st.integers(1, 7), st.booleans(), st.floats(0, 0.05), st.floats(0, 10), st.floats(-10, 10))
def test_the_few_angles_that_are_kept_hold_the_peak_of_any_mix(cylinders, double, rod, inertia, resistance):
    pump = PistonPump(0.1, 0.2, cylinders, double, rod)
    flow, rate = pump.suction_flow(np.linspace(0, 2 * np.pi, 20_001) + 1e-9, 1.0)
    inertia, resistance = (inertia + 1) / rate.max(), resistance / flow.max() ** 2
    assert flow.mean() == pytest.approx(pump.theoretical_flow(1.0), rel=1e-3)
    heads = inertia * rate + resistance * flow**2
    assert pump.pulsation.highest(inertia, resistance) == pytest.approx(heads.max(), abs=0.005 * np.ptp(heads))
