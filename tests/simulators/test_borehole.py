"""The borehole, against hand calculations."""

import math

import pytest
from pytest import approx

from simulators.equipment import MEADOW
from simulators.plant import Fault, Plant


@pytest.fixture
def plant():
    return Plant([MEADOW], noise=0)


@pytest.fixture
def pump(plant):
    return plant.station("meadow").pump("B1")


def settled(plant, fault, severity=None):
    plant.set_fault("meadow", "B1", fault, severity)
    plant.step(3600)
    return plant.station("meadow").pump("B1").truth


def test_a_healthy_well(pump):
    # At 60 m³/h: 45 m from the rest level, 14 m of drawdown, 3.5 m in the riser and 5.3 m in the main.
    truth = pump.truth
    assert (truth.flow_m3h, truth.head_m, truth.drawdown_m) == approx((60, 67.8, 14), rel=0.005)
    assert (truth.submergence_m, truth.specific_capacity_m3h_m) == approx((26, 60 / 14), rel=0.005)
    # 25 m above the wellhead, and the 5.3 m, less 0.23 m of velocity.
    assert truth.discharge_pressure_kpa == approx(30.07 * 9.803, rel=0.005)


def test_the_level_recovers_after_a_stop_and_the_pump_then_starts_with_more_flow(plant, pump):
    pump.stop()
    plant.step(300)
    assert pump.truth.drawdown_m == approx(14 / math.e, rel=0.01)
    plant.step(3300)
    assert (pump.truth.suction_level_m, pump.truth.flow_m3h) == approx((80, 0), abs=0.001)
    assert pump.truth.discharge_pressure_kpa == approx(25 * 9.803, rel=1e-3)
    pump.start()
    plant.step(6)
    assert 68 < pump.truth.flow_m3h < 72


def test_a_falling_well_leaves_the_pump_on_its_curve_and_under_water(plant):
    truth = settled(plant, Fault.FALLING_WELL)
    assert truth.bep_ratio == approx(0.9, abs=0.01)
    assert truth.drawdown_m == approx((11 * 0.9 + 3 * 0.81) / 0.6, rel=0.01)
    assert truth.head_m == approx(68 * (1.4 - 0.4 * truth.bep_ratio**2))
    assert truth.submergence_m > 19


def test_a_falling_table_leaves_the_specific_capacity_alone(plant):
    truth = settled(plant, Fault.FALLING_TABLE)
    assert truth.rest_level_m == 72
    assert truth.specific_capacity_m3h_m == approx(60 / 14, rel=0.03)


def test_wear_leaves_the_well_alone(plant):
    truth = settled(plant, Fault.WEAR)
    assert truth.efficiency_pct == approx(71, abs=0.1)
    assert truth.specific_capacity_m3h_m == approx(60 / 14, rel=0.02)


def test_a_failed_well_gives_no_more_than_flows_in(plant):
    truth = settled(plant, Fault.FALLING_WELL, 0.95)
    assert 0 < truth.submergence_m < 1
    assert truth.flow_m3h == approx(10.2, abs=0.2)  # 11 q + 3 q² = 0.05 x 39 m, with q = 0.17
