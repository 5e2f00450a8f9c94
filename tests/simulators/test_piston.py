"""The piston pump, against hand calculations."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from simulators.equipment import HILL
from simulators.pipes import Pipe
from simulators.piston import Column
from simulators.plant import Fault, Plant
from simulators.water import Water

SIMPLEX = replace(HILL.model, cylinders=1)


def truth_with(fault=None, severity=None, **changes):
    plant = Plant([replace(HILL, **changes)], noise=0)
    if fault:
        plant.set_fault("hill", "P1", fault, severity)
    return plant.station("hill").pump("P1").truth


@pytest.mark.parametrize(
    ("changes", "litres_a_turn"),
    [
        ({}, 2.4544),  # 122.72 cm² x 20 cm
        ({"cylinders": 3}, 7.3631),
        ({"double_acting": True, "rod": 0.04}, 4.6574),  # (2 x 122.72 - 12.57) cm² x 20 cm
        ({"double_acting": True, "cylinders": 2}, 9.8175),
    ],
)
def test_the_pistons_sweep_their_volume(changes, litres_a_turn):
    assert replace(SIMPLEX, **changes).swept_flow == approx(2 * litres_a_turn / 1000, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "peak_over_mean"),
    [
        ({}, math.pi),
        ({"double_acting": True}, math.pi / 2),
        ({"cylinders": 3}, math.pi / 3),
        ({"double_acting": True, "cylinders": 2}, math.pi / 8**0.5),
    ],
)
def test_more_strokes_smooth_the_flow(changes, peak_over_mean):
    flow = replace(SIMPLEX, **changes).delivery_pulse.flow
    assert flow.max() / flow.mean() == approx(peak_over_mean, rel=1e-3)


@pytest.mark.parametrize(("cylinders", "air_vessel_at", "head"), [(1, None, 10.064), (3, None, 5.032), (1, 0.9, 1.006)])
def test_the_acceleration_head(cylinders, air_vessel_at, head):
    # 9 m / 9.807 x (125 / 150)² x 12.566² x 0.1 m = 10.064 m. Of three pistons, one slows as the next begins.
    pulse = replace(SIMPLEX, cylinders=cylinders).suction_pulse
    column = Column(HILL.suction, air_vessel_at, pulse, Water(15))
    assert column.acceleration_head(1.0) == approx(head, rel=0.01)
    assert column.acceleration_head(0.5) == approx(head / 4, rel=0.01)


def test_an_air_vessel_steadies_the_flow_and_cuts_the_mean_loss():
    # The mean square of half a sine wave is π²/4 times the square of its mean.
    bare, steadied = (Column(Pipe(30, 0.1), at, SIMPLEX.delivery_pulse, Water(15)) for at in (None, 0.0))
    assert bare.mean_loss(1.0) / steadied.mean_loss(1.0) == approx(math.pi**2 / 4, rel=1e-3)


def test_a_healthy_pump():
    # 170.5 m of lift, and at 51.6 m³/h: 0.1 m in the suction, 1.1 m in the discharge and 8.7 m in the main.
    truth = truth_with()
    assert truth.head_m == approx(180.4, abs=0.4)
    # 17.7 bar: 3 % x √(17.7 / 25) leaks, and 0.08 % is compressed.
    assert truth.slip_pct == approx(2.6, abs=0.02)
    assert truth.shaft_power_kw == approx(17.68e2 * 53.01 / 3600 / 0.9, rel=0.003)
    # 10.195 m of air, less 0.5 m of lift, 5.03 m to accelerate and 0.08 m of friction. 7.195 m are to spare.
    assert truth.lowest_cylinder_head_m == approx(4.58, abs=0.05)
    assert truth.max_speed_rpm == approx(120 * math.sqrt(7.195 / 5.11), rel=0.005)
    assert not truth.separating and truth.relief_flow_m3h == 0


def test_worn_valves_cost_flow_and_hardly_any_power():
    healthy, worn = truth_with(), truth_with(Fault.WORN_VALVES, 10)
    assert worn.slip_pct - healthy.slip_pct == approx(10 * math.sqrt(17.5 / 25), abs=0.05)
    assert worn.shaft_power_kw == approx(healthy.shaft_power_kw, rel=0.015)


@pytest.mark.parametrize("fault", [Fault.LOW_SUCTION, Fault.OVER_SPEED])
def test_separation_loses_flow(fault):
    truth = truth_with(fault)
    assert truth.separating and truth.lowest_cylinder_head_m < 1.5
    assert 10 < truth.slip_pct < 25
    assert truth.shaft_power_kw < 55 and truth.peak_pressure_kpa < 2500


def test_an_air_vessel_on_the_suction_cures_separation():
    assert not truth_with(Fault.LOW_SUCTION, suction_air_vessel_at=1.0).separating


def test_against_a_shut_valve_all_goes_through_the_relief_valve():
    truth = truth_with(Fault.CLOSED_VALVE)
    assert (truth.flow_m3h, truth.relief_flow_m3h) == approx((0, 53.01 * 0.967), rel=0.002)
    assert truth.discharge_pressure_kpa == approx(2600 * 1.0967, rel=0.002)
    assert truth.shaft_power_kw < 55


def test_a_stopped_pump_holds_the_main():
    plant = Plant([HILL], noise=0)
    pump = plant.station("hill").pump("P1")
    pump.stop()
    plant.step(5)
    assert (pump.truth.flow_m3h, pump.truth.electrical_power_kw, pump.truth.slip_pct) == (0, 0, None)
    assert pump.truth.discharge_pressure_kpa == approx(170 * 9.798, rel=1e-3)
