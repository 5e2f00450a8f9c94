"""The parts of the plant, each against a table or a hand calculation."""

import pytest
from pytest import approx

from simulators.centrifugal import PumpModel, head_left_by_cavitation
from simulators.drive import DriveTrain
from simulators.pipes import Pipe
from simulators.water import Water, atmospheric_pressure

MODEL = PumpModel("M", rated_speed_rpm=2950, bep_flow=0.05, bep_head=50, bep_efficiency=0.8, bep_npsh_required=4)


@pytest.mark.parametrize(
    ("celsius", "density", "viscosity", "vapour_pressure"),  # from the steam tables
    [(5, 999.97, 1.518e-6, 872.6), (20, 998.21, 1.003e-6, 2339.3), (60, 983.20, 0.474e-6, 19946)],
)
def test_water_follows_the_steam_tables(celsius, density, viscosity, vapour_pressure):
    water = Water(celsius)
    assert water.density == approx(density, abs=0.05)
    assert water.kinematic_viscosity == approx(viscosity, rel=0.01)
    assert water.vapour_pressure == approx(vapour_pressure, rel=0.002)


def test_the_air_thins_as_in_the_standard_atmosphere():
    assert atmospheric_pressure(1000) == approx(89875, abs=5)


def test_friction_follows_the_moody_chart():
    # 1 m/s in 100 mm: Re = 1e5 and e/D = 0.001, so f = 0.0222. (0.0222 * 1000 + 3) / 19.613 = 1.285 m.
    pipe = Pipe(length=100, diameter=0.1, roughness=0.1e-3, k=3)
    assert pipe.loss(0.007854, Water(20)) == approx(1.285, rel=0.01)


def test_efficiency_peaks_at_the_rated_point():
    assert MODEL.efficiency(0.05) == approx(0.8)
    assert MODEL.efficiency(0.0495) < 0.8 > MODEL.efficiency(0.0505)


def test_head_and_npsh_follow_the_affinity_laws():
    assert MODEL.head(0.04, speed=0.8) == approx(50 * 0.64)
    assert MODEL.npsh_required(0.04, speed=0.8) == approx(4 * 0.64)


def test_a_slowed_pump_is_a_little_less_efficient():
    # Sarbu and Borza give 1 - 0.2 / 0.8^0.1 = 0.7955.
    assert MODEL.efficiency(0.04, speed=0.8) == approx(0.7955, abs=0.001)


def test_cavitation_costs_three_per_cent_of_the_head_at_the_required_npsh():
    assert head_left_by_cavitation(8.0, 4.0) == 1
    assert head_left_by_cavitation(4.0, 4.0) == approx(0.97)
    assert head_left_by_cavitation(0.0, 4.0) == 0


@pytest.mark.parametrize("load", [0.5, 0.75, 1.0])
def test_electrical_losses_are_close_to_the_usual_part_load_formula(load):
    def usual(full_load_efficiency):  # 1 / (1 + a/x + bx), with its peak at x = 0.75
        b = (1 / full_load_efficiency - 1) / (1 + 0.75**2)
        return 1 / (1 + 0.75**2 * b / load + b * load)

    drive = DriveTrain(rated_power=37e3, motor_efficiency=0.93, drive_efficiency=0.97)
    assert drive.electrical_power(load * 37e3) == approx(load * 37e3 / usual(0.93) / usual(0.97), rel=0.003)
