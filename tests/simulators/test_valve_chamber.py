"""The reducing valve and its strainer, against hand calculations."""

from dataclasses import replace

import pytest
from pytest import approx

from simulators.equipment import TOWN
from simulators.plant import Fault, Plant


def truths(fault=None, design=TOWN, step=600, steps=145):
    """The valve's and the strainer's, by default through a day."""
    plant = Plant([design], noise=0)
    if fault:
        plant.set_fault("town", None, fault)
    found = []
    for _ in range(steps):
        found.append(plant.station("town").truth)
        plant.step(step)
    return [each["V1"] for each in found], [each["S1"] for each in found]


def test_the_pressures_along_a_healthy_chamber():
    # At 90 m³/h the supply and the strainer each take 0.999 x (90 / 200)² = 0.2023 bar, which leaves 3.595 bar.
    (valve, *_), (strainer, *_) = truths()
    assert (strainer.upstream_pressure_kpa, valve.upstream_pressure_kpa) == approx((679.8, 659.5), abs=0.1)
    assert (valve.flow_m3h, valve.kv_m3h, valve.position_pct) == approx((90, 47.44, 33.89), rel=1e-3)
    assert valve.cavitation_index == approx((300 + 100.6 - 1.7) / 359.5, rel=1e-3)
    assert valve.lost_power_kw == approx(359.5 * 0.025, rel=1e-3)
    assert strainer.loss_coefficient == approx(20_230 / (999.1 * 3.183**2 / 2), rel=1e-3)


@pytest.mark.parametrize("fault", [None, Fault.HIGH_UPSTREAM, Fault.CLOGGED_STRAINER])
def test_the_valve_holds_its_setting_all_day_and_cavitates_only_under_a_high_supply(fault):
    valves, _ = truths(fault)
    assert max(each.flow_m3h for each in valves) > 1.5 * min(each.flow_m3h for each in valves)
    for valve in valves:
        assert valve.downstream_pressure_kpa == approx(300)
        assert valve.position_pct > 15
        assert valve.cavitation_index < 0.5 if fault is Fault.HIGH_UPSTREAM else valve.cavitation_index > 1


def test_a_clog_raises_the_loss_with_the_square_of_the_area_lost():
    assert truths(Fault.CLOGGED_STRAINER)[1][0].loss_coefficient == approx(3.997 / 0.45**2, rel=1e-3)


def test_a_hunting_valve_swings_about_its_setting():
    # 7 % of opening moves the pressure by 2 x 7 % x (3.595 / 7) = 7.2 %.
    pressures = [valve.downstream_pressure_kpa for valve in truths(Fault.HUNTING, step=1, steps=20)[0]]
    assert (min(pressures), max(pressures)) == approx((300 * 0.928, 300 * 1.072), rel=0.005)


def test_a_stuck_valve_lets_the_pressure_follow_the_demand():
    valves, _ = truths(Fault.STUCK)
    # The district is a Kv of 51.94: 7 bar x 51.94⁻² / (2 x 200⁻² + 84⁻² + 51.94⁻²).
    assert valves[0].downstream_pressure_kpa == approx(461.4, rel=1e-3)
    assert all(valve.position_pct == 60 and valve.downstream_pressure_kpa > 360 for valve in valves)


def test_a_starved_valve_is_wide_open():
    valve = truths(design=replace(TOWN, supply_bar=3))[0][0]
    assert valve.position_pct == 100 and valve.downstream_pressure_kpa < 270


@pytest.mark.parametrize(
    ("name", "fault", "message"),
    [("S1", Fault.HUNTING, "a fault of V1"), ("V1", Fault.WEAR, "cannot have the fault wear; it can have clogged")],
)
def test_a_fault_that_does_not_fit_is_refused(name, fault, message):
    with pytest.raises(ValueError, match=message):
        Plant([TOWN]).set_fault("town", name, fault)
