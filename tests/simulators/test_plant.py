import math
import statistics

import pytest
from pytest import approx

from simulators.instruments import Tag
from simulators.scenarios import demo_plant, single_pump_plant


@pytest.fixture
def plant():
    return single_pump_plant(noise=0)


@pytest.fixture
def pump(plant):
    return plant.station("north").pump("P1")


def test_a_pump_begins_at_its_best_efficiency_point(pump):
    # At 180 m3/h the system needs 35 m of lift, 0.56 m in the suction, 2.4 m in the discharge and 11.9 m in the
    # main: 49.9 m, where the pump gives 50 m. P = 999.1 * 9.807 * 0.05 * 50 / 0.8 = 30.6 kW.
    truth = pump.truth
    assert truth.running
    assert (truth.flow_m3h, truth.head_m, truth.shaft_power_kw) == approx((180, 50, 30.6), rel=0.005)
    assert truth.efficiency_pct == approx(80, abs=0.01)
    # (99892 - 1705) Pa / 9798 = 10.02 m, less 1.5 m of suction lift and the 0.56 m.
    assert truth.npsh_available_m == approx(7.96, abs=0.02)


def test_the_gauges_allow_for_their_heights_and_bores(plant):
    readings = plant.station("north").readings
    # Suction: -1.5 - 0.56 - 0.13 (velocity) - 0.15 (gauge) = -2.34 m. Discharge: -2.06 + 49.95 - 0.85 - 0.55 = 46.49 m.
    assert readings[Tag("P1", "suction_pressure")] == approx(-0.229, abs=0.002)
    assert readings[Tag("P1", "discharge_pressure")] == approx(4.555, abs=0.005)


def test_a_stopped_pump_ramps_down_and_then_has_no_efficiency(plant, pump):
    pump.stop()
    plant.step(2.5)
    assert pump.truth.speed_rpm == approx(1475)
    plant.step(2.5)
    truth = pump.truth
    assert not truth.running
    assert (truth.flow_m3h, truth.electrical_power_kw, truth.efficiency_pct, truth.bep_ratio) == (0, 0, None, None)
    pump.start()
    plant.step(5)
    assert pump.truth.flow_m3h == approx(180, rel=0.01)


def test_the_check_valve_holds_when_a_pump_is_too_slow_to_lift(plant, pump):
    pump.set_speed(0.7)
    plant.step(5)
    assert pump.truth.flow_m3h == 0
    assert pump.truth.head_m == approx(62.5 * 0.49)


def test_against_static_head_flow_falls_faster_than_speed(plant, pump):
    # 62.5 * 0.81 - 12.5 q² = 35 + 15.1 q², so q = 0.752.
    pump.set_speed(0.9)
    plant.step(1)
    assert pump.truth.flow_m3h == approx(0.752 * 180, rel=0.01)


def test_either_valve_can_shut_the_flow_off(plant, pump):
    for valve in (pump, plant.station("north")):
        valve.set_valve(0)
        assert (pump.truth.flow_m3h, pump.truth.head_m) == approx((0, 62.5))
        valve.set_valve(1)
        assert pump.truth.flow_m3h == approx(180, rel=0.01)


def test_a_third_pump_in_parallel_adds_less_than_its_share():
    plant = demo_plant(noise=0)
    north = plant.station("north")
    two = north.flow_m3h
    north.pump("P3").start()
    plant.step(5)
    assert two < north.flow_m3h < 1.4 * two
    assert [pump.truth.flow_m3h for pump in north.pumps.values()] == approx([north.flow_m3h / 3] * 3)


def test_levels_move_and_stay_healthy(plant, pump):
    levels = []
    for _ in range(100):
        plant.step(200)
        levels.append(plant.station("north").suction_level_m)
        assert pump.truth.bep_ratio == approx(1, abs=0.02)
    assert 0.02 < max(levels) - min(levels) < 0.2


def test_idle_tanks_neither_overflow_nor_run_dry(plant, pump):
    pump.stop()
    plant.step(86400)
    station = plant.station("north")
    assert (station.suction_level_m, station.delivery_level_m) == approx((4.9, 39.1))


def test_noise_has_the_size_that_is_promised():
    plant = single_pump_plant()
    station = plant.station("north")
    samples = []
    for _ in range(300):
        plant.step(0.001)
        samples.append(station.readings)
    for signal, deviation in {"flow": 0.01, "discharge_pressure": 0.003, "electrical_power": 0.007}.items():
        values = [sample[Tag("P1", signal)] for sample in samples]
        assert statistics.stdev(values) / statistics.mean(values) == approx(deviation, rel=0.15)


def test_the_seed_decides_the_noise():
    first, again, other = (single_pump_plant(seed=seed).station("north").readings for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda plant: plant.station("south"), 'no station "south"; it has north'),
        (lambda plant: plant.station("north").pump("P9"), 'no pump "P9"; it has P1'),
        (lambda plant: plant.station("north").pump("P1").set_speed(95), "a speed is from 0 to 1.2"),
        (lambda plant: plant.station("north").pump("P1").set_valve(math.nan), "opening is from 0 to 1"),
        (lambda plant: plant.step(-1), "0 seconds or more"),
    ],
)
def test_a_mistake_is_refused_with_its_reason(plant, mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(plant)
