import fluids
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from station import hydraulics
from station.hydraulics import atmospheric_pressure, efficiency_at_speed, friction_factor, water
from station.hydraulics.power import Losses


@pytest.mark.parametrize(
    ("celsius", "density", "vapour_pressure", "viscosity"),
    [(4, 999.97, 813.5, 1.5673e-3), (20, 998.21, 2339.3, 1.0016e-3), (80, 971.79, 47_414, 0.3540e-3)],
)
def test_water_matches_the_steam_tables(celsius, density, vapour_pressure, viscosity):
    liquid = water(273.15 + celsius)
    assert liquid.density == approx(density, abs=0.03)
    assert (liquid.vapour_pressure, liquid.viscosity) == approx((vapour_pressure, viscosity), rel=1e-3)


def test_water_is_unknown_where_it_is_not_tabulated():
    assert np.isnan(water(np.array([200.0, 500.0, np.nan])).density).all()


@given(st.floats(0, 4000))
def test_the_atmosphere_matches_the_1976_standard(elevation):
    assert atmospheric_pressure(elevation) == approx(fluids.ATMOSPHERE_1976(elevation).P, rel=1e-3)


@given(st.floats(4000, 1e8), st.floats(0, 0.05))
def test_friction_solves_colebrook(reynolds, roughness):
    assert friction_factor(reynolds, roughness) == approx(fluids.Clamond(reynolds, roughness), rel=3e-4)


def test_laminar_friction():
    assert friction_factor(1000.0, 0.01) == approx(0.064)


def test_efficiency_falls_at_half_speed_but_never_below_zero():
    assert efficiency_at_speed(0.8, 0.5) == approx(1 - 0.2 * 2**0.1)
    assert efficiency_at_speed(0.02, 0.5, bep_ratio=0.01) == approx(0.02, abs=3e-4)


def test_a_motor_with_one_nameplate_point_peaks_at_three_quarters_load():
    motor, outputs = Losses.from_nameplate(30e3, {1.0: 0.93}), np.linspace(3e3, 30e3, 91)
    efficiencies = outputs / motor.input_for(outputs)
    assert efficiencies[-1] == approx(0.93)
    assert outputs[efficiencies.argmax()] == approx(22.5e3)


def test_a_motor_is_fitted_to_its_part_load_points():
    nameplate = {1.0: 0.936, 0.75: 0.939, 0.5: 0.934}
    motor = Losses.from_nameplate(30e3, nameplate)
    assert [load * 30e3 / motor.input_for(load * 30e3) for load in nameplate] == approx([*nameplate.values()], abs=1e-3)


@given(st.floats(1e3, 1e6), st.floats(0.6, 0.99), st.floats(0.01, 1.3))
def test_losses_can_be_taken_off_again(rating, efficiency, load):
    motor = Losses.from_nameplate(rating, {1.0: efficiency})
    assert motor.output_for(motor.input_for(load * rating)) == approx(load * rating)


def test_a_rated_point_follows_the_affinity_laws():
    curve = hydraulics.fit_curve((np.array([0.03]), np.array([60.0])), (np.array([0.03]), np.array([0.75])))
    point = hydraulics.rated_point(curve, 0.015, 0.5, speed_correction=False)
    assert (point.head, point.efficiency, point.bep_ratio) == pytest.approx((15, 0.75, 1), rel=1e-4)
    assert hydraulics.rated_point(curve, np.array([0.0, 0.03])).head == pytest.approx([80, 60], rel=1e-4)
