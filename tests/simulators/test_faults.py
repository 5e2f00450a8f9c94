import math

import pytest
from pytest import approx

from simulators.instruments import Tag
from simulators.plant import Fault, Station
from simulators.scenarios import demo_plant, demo_script, single_pump_plant

CONDITIONS = {
    Fault.THROTTLED: {"low_flow"},
    Fault.LOW_HEAD: {"high_flow"},
    Fault.LOW_SUCTION: {"cavitation_risk"},
    Fault.CLOGGED_STRAINER: {"cavitation"},
    Fault.CLOSED_VALVE: {"dead_head"},
    Fault.LOST_PRIME: {"dry_run"},
    Fault.BINDING: {"motor_overload"},
    Fault.WEAR: set(),
    Fault.BROKEN_TRANSMITTER: set(),
}


def conditions(pump):
    """The default alarm limits, applied to the truth."""
    truth, found = pump.truth, set()
    if not truth.running:
        return found
    if truth.bep_ratio < 0.05:
        found.add("dead_head" if truth.head_m > pump.design.model.bep_head else "dry_run")
    elif truth.bep_ratio < 0.6:
        found.add("low_flow")
    elif truth.bep_ratio > 1.2:
        found.add("high_flow")
    if truth.npsh_available_m <= truth.npsh_required_m:
        found.add("cavitation")
    elif truth.npsh_available_m < max(1.1 * truth.npsh_required_m, truth.npsh_required_m + 1):
        found.add("cavitation_risk")
    if truth.shaft_power_kw * 1000 > pump.design.drive.rated_power:
        found.add("motor_overload")
    return found


def truth_with(fault, severity=None):
    plant = single_pump_plant(noise=0)
    plant.set_fault("north", "P1", fault, severity)
    return plant.station("north").pump("P1").truth


@pytest.mark.parametrize("fault", sorted(Station.possible_faults))
@pytest.mark.parametrize(
    ("make_plant", "station"), [(single_pump_plant, "north"), (demo_plant, "north"), (demo_plant, "river")]
)
def test_a_fault_gives_its_own_condition_alone_until_it_is_cleared(make_plant, station, fault):
    plant = make_plant()
    pump = plant.station(station).pump("P1")
    plant.set_fault(station, "P1", fault)
    for _ in range(3):
        assert conditions(pump) == CONDITIONS[fault]
        plant.step(120)
    plant.clear_fault(station, "P1", fault)
    assert conditions(pump) == set()


def test_the_default_severities_are_well_clear_of_the_limits():
    assert truth_with(Fault.THROTTLED).bep_ratio == approx(0.45, abs=0.02)
    assert truth_with(Fault.LOW_HEAD).bep_ratio == approx(1.3, abs=0.02)
    assert truth_with(Fault.BINDING).shaft_power_kw > 1.1 * 37
    low = truth_with(Fault.LOW_SUCTION)
    assert low.npsh_available_m - low.npsh_required_m == approx(0.5, abs=0.1)
    clogged = truth_with(Fault.CLOGGED_STRAINER)
    assert clogged.npsh_available_m < clogged.npsh_required_m - 0.5
    assert clogged.bep_ratio > 0.65


def test_wear_costs_its_points_of_efficiency_and_some_head():
    truth = truth_with(Fault.WEAR, severity=4)
    assert truth.efficiency_pct == approx(76, abs=0.15)
    assert truth.head_m < 0.98 * (62.5 - 12.5 * truth.bep_ratio**2)


def test_a_broken_transmitter_spoils_one_reading():
    plant = single_pump_plant()
    plant.set_fault("north", None, Fault.BROKEN_TRANSMITTER)
    readings = plant.station("north").readings
    assert [tag for tag, value in readings.items() if math.isnan(value)] == [Tag("P1", "discharge_pressure")]


@pytest.mark.parametrize(("fault", "message"), [(Fault.THROTTLED, "from 0 to 1,"), (Fault.LOST_PRIME, "no severity")])
def test_a_severity_that_makes_no_sense_is_refused(fault, message):
    with pytest.raises(ValueError, match=message):
        truth_with(fault, severity=45)


def test_the_demo_troubles_two_pumps_spares_the_rest_and_repeats():
    plant, script = demo_plant(), demo_script()
    while plant.time < 460:
        script.play(plant, 7)
        expected = {}
        if 15 < plant.time % 420 < 240:
            expected["north", "P2"] = {"low_flow"}
        if 30 < plant.time % 420 < 270:
            expected["river", "P1"] = {"cavitation"}
        found = {
            (station.name, pump.name): conditions(pump)
            for station in map(plant.station, ("north", "river"))
            for pump in station.pumps.values()
            if conditions(pump)
        }
        assert found == expected, f"at {plant.time} s"
