import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from station.hydraulics import fit_curve, water
from station.hydraulics.affinity import CurveSet

FLOWS = np.array([0, 30, 60, 80, 103, 125, 140]) / 3600
HEADS = np.array([74, 73, 70, 66.5, 61, 53.5, 47])
EFFICIENCIES = np.array([0, 39, 63, 72, 76, 72.5, 66]) / 100
NPSHR = (FLOWS[1:], np.array([3.0, 4.0, 5.2, 7, 9.4, 11.5]))
NB_100 = fit_curve((FLOWS, HEADS), (FLOWS, EFFICIENCIES), npshr=NPSHR)


def test_the_fit_passes_through_the_table():
    point = CurveSet([NB_100]).at(FLOWS[:, None], 1.0)
    assert point.head[:, 0] == approx(HEADS, abs=0.01)
    assert point.efficiency[:, 0] == approx(EFFICIENCIES, abs=5e-4)
    assert (NB_100.bep_flow * 3600, NB_100.bep_head, NB_100.bep_efficiency) == approx((103, 61, 0.76), rel=0.005)
    assert not point.head_extrapolated.any()


def test_a_bep_between_two_points_is_found():
    flows = np.array([20.0, 50, 80, 120, 150])
    curve = fit_curve((flows, 60 - flows**2 / 1000), (flows, 0.8 * (1 - (flows / 100 - 1) ** 2)))
    assert (curve.bep_flow, curve.bep_efficiency) == approx((100, 0.8), rel=1e-3)
    assert not curve.bep_is_estimated
    assert curve.head[0] == approx(60, rel=1e-3)


def test_a_peak_at_the_end_of_the_table_is_estimated():
    curve = fit_curve((FLOWS[:4], HEADS[:4]), (FLOWS[:4], EFFICIENCIES[:4]))
    assert curve.bep_flow == FLOWS[3]
    assert curve.bep_is_estimated


def test_order_and_repeats_change_nothing():
    order = [4, 0, 6, 2, 2, 5, 1, 3, 4]
    curve = fit_curve((FLOWS[order], HEADS[order]), (FLOWS[order], EFFICIENCIES[order]))
    assert curve.head == approx(NB_100.head, nan_ok=True)
    assert curve.bep_flow == approx(NB_100.bep_flow)


def test_efficiency_comes_from_power_and_wins_over_it():
    power = np.r_[12e3, 9789 * FLOWS[1:] * HEADS[1:] / EFFICIENCIES[1:]]
    assert fit_curve((FLOWS, HEADS), shaft_power=(FLOWS, power)).bep_efficiency == approx(0.76, abs=1e-3)
    assert fit_curve((FLOWS, HEADS), (FLOWS, EFFICIENCIES), (FLOWS, 2 * power)).bep_efficiency == approx(0.76, abs=1e-3)


def test_a_table_that_makes_power_from_nothing_is_refused():
    with pytest.raises(ValueError, match="check the columns' units"):
        fit_curve((FLOWS, HEADS), shaft_power=(FLOWS, np.full(7, 22.0)))


def test_beyond_the_table_is_marked_and_far_beyond_is_unknown():
    point = CurveSet([NB_100]).at(np.array([[150], [200]]) / 3600, 1.0)
    assert point.head_extrapolated.all()
    assert 38 < point.head[0, 0] < 44
    assert np.isnan(point.head[1, 0])


def test_epanet_curves_of_one_and_three_points():
    one = CurveSet([fit_curve((np.array([0.1]), np.array([30.0])))])
    assert one.head_at(np.array([[0.0], [0.19]]), 1.0)[:, 0] == approx([40, 40 - 10 * 1.9**2], abs=0.01)
    three = CurveSet([fit_curve((np.array([0, 0.1, 0.2]), 50 - 400 * np.array([0, 0.1, 0.2]) ** 1.6))])
    assert three.head_at(0.15, 1.0) == approx(50 - 400 * 0.15**1.6, rel=1e-4)


@given(st.lists(st.tuples(st.floats(0.2, 3), st.floats(-1, 8)), min_size=4, max_size=12))
def test_no_fit_swings_beyond_its_neighbouring_points(steps):
    flows, heads = np.cumsum([step for step, _ in steps]), 150 - np.cumsum([fall for _, fall in steps])
    heads[-1] = heads.min() - 1
    curve = fit_curve((flows, heads))
    for index in range(len(flows) - 1):
        between = curve.head[(curve.flow >= flows[index]) & (curve.flow <= flows[index + 1])]
        assert (between <= heads[index : index + 2].max() + 1e-9).all()
        assert (between >= heads[index : index + 2].min() - 1e-9).all()


@given(st.floats(0.3, 1.2))
def test_the_affinity_laws(speed):
    point = CurveSet([NB_100], speed_correction=False).at(103 / 3600 * speed, speed)
    assert (point.head[0], point.npshr[0]) == approx((61 * speed**2, 7 * speed**2), rel=1e-3)
    assert point.power_per_weight[0] == approx(103 / 3600 * 61 / 0.76 * speed**3, rel=1e-3)
    assert CurveSet([NB_100]).at(103 / 3600 * speed, speed).efficiency[0] == approx(1 - 0.24 / speed**0.1, abs=1e-3)


def test_a_trim_scales_head_and_flow_but_not_npshr():
    point = CurveSet([NB_100.trimmed(0.9)]).at(np.array([[0.9 * 103], [103]]) / 3600, 1.0)
    assert (point.head[0, 0], point.bep_ratio[0, 0], point.npshr[1, 0]) == approx((61 * 0.81, 1, 7), rel=5e-3)


@given(st.floats(50, 135), st.floats(0.5, 1.1))
def test_flow_is_read_back_from_head(flow, speed):
    curves = CurveSet([NB_100])
    assert curves.flow_from_head(curves.head_at(flow * speed / 3600, speed), speed).trusted * 3600 == approx(
        flow * speed
    )


def test_a_flat_or_drooping_curve_does_not_tell_the_flow():
    drooping = CurveSet([fit_curve((FLOWS, np.array([70, 73, 72, 68, 61, 53.5, 47])))])
    assert np.isnan(drooping.flow_from_head(np.array([[71.0], [80.0]]), 1.0).trusted).all()
    assert np.isnan(CurveSet([NB_100]).flow_from_head(73.8, 1.0).trusted).all()


def bench_errors(folder, pump, speed_correction):
    """RMS errors of head and power at the other speeds, predicted from the points at 3500 rpm."""
    with (folder / "esp-bench" / "water-tests.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row.pop("pump") == pump]
    test = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    liquid = water(273.15 + test["inlet_T1_C"])
    flow = test["mass_flow_kg_h"] / 3600 / liquid.density
    head = (test["outlet_p_barg"] - test["inlet_p_barg"]) * 1e5 / liquid.weight
    power = test["shaft_torque_Nm"] * test["speed_rpm"] * np.pi / 30
    rated, efficiency = test["speed_rpm"] == 3500, liquid.weight * flow * head / power
    curve = fit_curve((flow[rated], head[rated]), (flow[rated], efficiency[rated]))
    point = CurveSet([curve], speed_correction).at(flow[:, None], test["speed_rpm"][:, None] / 3500)
    used = ~rated & (point.bep_ratio[:, 0] >= 0.5) & (point.bep_ratio[:, 0] <= 1.2)
    assert used.sum() >= 10
    predicted = (point.head[:, 0] / head, point.power_per_weight[:, 0] * liquid.weight / power)
    return [float(np.sqrt(np.mean((each[used] - 1) ** 2))) for each in predicted]


@pytest.mark.parametrize("pump", ["HC12500", "P100", "P47"])
def test_one_speed_predicts_the_others_on_a_real_bench(reference_data, pump):
    head, power = bench_errors(reference_data, pump, speed_correction=False)
    corrected = bench_errors(reference_data, pump, speed_correction=True)[1]
    print(f"{pump}: head {head:.2%}, power {power:.2%} by the cube law and {corrected:.2%} with the correction")
    assert head < 0.02
    assert power < 0.06
