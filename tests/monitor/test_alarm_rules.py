import numpy as np
import pytest

from tests.support import KPA_PER_M, assess, events, one_pump

NAMES = ("suction_pressure", "discharge_pressure", "flow", "speed", "shaft_power")
PUMP = one_pump(*NAMES, motor={"rated_power": "30 kW"})


def duty(flow, head, power, suction=50.0, speed=2900):
    return dict(zip(NAMES, (suction, suction + head * KPA_PER_M, flow, speed, power), strict=True))


def suction_for(npsh):
    return npsh * KPA_PER_M - 101.325 + 1.706


def story(*parts):
    """Each part is a number of rows and their readings."""
    return {name: np.concatenate([np.full(rows, readings[name]) for rows, readings in parts]) for name in NAMES}


HEALTHY, LOW, STOPPED = duty(103, 61, 22.5), duty(45, 71.7, 16.7), duty(0, 0, 0, speed=0)
UNKNOWN = dict.fromkeys(NAMES, np.nan)


@pytest.mark.parametrize(
    ("kind", "readings", "evidence"),
    [
        ("low_flow", LOW, "flow 45.0 m³/h is 43.6 % of the BEP's 103."),
        ("high_flow", duty(135, 49, 26.5), "above the limit of 120 %"),
        (
            "cavitation_risk",
            duty(103, 61, 22.5, suction_for(7.4)),
            "available 7.4 m, required 7.0 m, margin wanted 1.0",
        ),
        ("cavitation", duty(103, 61, 22.5, suction_for(6.5)), "available 6.5 m"),
        ("dead_head", duty(1, 73.8, 13), "head 73.8 m against 74.0 m at shut-off"),
        ("dry_run", duty(0, 1, 2, suction=-80), "head 1.0 m"),
        ("motor_overload", duty(103, 61, 33), "33.0 kW is 110 % of the motor's 30.0 kW"),
        ("signal_fault", duty(103, 61, 11.25), "an efficiency of 152 % is impossible"),
        ("signal_fault", duty(103, -61, 22.5, suction=650), "the head is impossible"),
        ("signal_fault", duty(0, 61, 22.5), "say that the pump delivers"),
        ("signal_fault", HEALTHY | {"suction_pressure": -900}, "suction_pressure is out of range, at -900 kPa"),
    ],
)
def test_each_condition_gives_its_own_alarm_and_no_other(tmp_path, kind, readings, evidence):
    found = assess(tmp_path, PUMP, story((10, HEALTHY), (60, readings), (20, HEALTHY)))
    assert events(found) == [(40, kind, True), (80, kind, False)]
    assert evidence in found.findings[0].wording.evidence


def test_cavitation_advice_names_a_level_and_a_speed(tmp_path):
    (finding,) = assess(tmp_path, PUMP, story((40, duty(103, 61, 22.5, suction_for(7.4))))).findings
    # NPSHr must fall from 7 m to 6.4 m, which takes 2900 rpm x sqrt(6.4 / 7) = 2773 rpm.
    assert "Raise the suction level by 0.6 m, or slow to 2770 rpm." in finding.wording.advice


def test_a_brief_excursion_is_no_alarm(tmp_path):
    assert events(assess(tmp_path, PUMP, story(*[(29, LOW), (1, HEALTHY)] * 4))) == []


def test_an_alarm_stands_inside_its_deadband(tmp_path):
    readings = story((40, LOW), (100, duty(65, 69.2, 18.7)), (20, duty(70, 68.4, 19.2)))
    assert events(assess(tmp_path, PUMP, readings)) == [(30, "low_flow", True), (150, "low_flow", False)]


def test_missing_data_never_clears_an_alarm(tmp_path):
    readings = story((40, LOW), (100, UNKNOWN), (100, LOW | {"flow": np.nan}))
    assert events(assess(tmp_path, PUMP, readings)) == [(30, "low_flow", True)]


def test_alarms_rest_while_a_pump_is_stopped_or_starting(tmp_path):
    found = assess(tmp_path, PUMP, story((100, STOPPED), (100, LOW), (5, STOPPED)))
    assert events(found) == [(190, "low_flow", True), (200, "low_flow", False)]
    assert [found.pumps.record(row, 0)["state"] for row in (99, 100, 159, 160)] == [
        "stopped",
        "starting",
        "starting",
        "running",
    ]


def test_a_cause_takes_over_from_its_symptom(tmp_path):
    found = assess(tmp_path, PUMP, story((40, LOW), (40, duty(0, 74, 13))))
    assert events(found) == [(30, "low_flow", True), (70, "dead_head", True), (70, "low_flow", False)]


def test_the_ends_of_a_recorded_run_keep_their_values_and_feed_no_alarm(tmp_path):
    document = PUMP | {"alarms": {"delay": "0 s", "start_delay": "0 s"}}
    average = duty(30, 20, 7, speed=2500)
    found = assess(
        tmp_path,
        document,
        story((1, STOPPED), (1, average), (2, HEALTHY), (1, average), (1, STOPPED)),
        900,
        recorded=True,
    )
    assert events(found) == []
    assert found.pumps["flow_m3h"][[1, 4], 0] == pytest.approx([30, 30])


def test_without_a_meter_the_head_and_power_still_tell_a_dead_head_from_a_dry_run(tmp_path):
    document = one_pump(*(name for name in NAMES if name != "flow"))
    assert events(assess(tmp_path, document, story((40, duty(0, 74.1, 13))))) == [(30, "dead_head", True)]
    assert events(assess(tmp_path, document, story((40, duty(0, 0.5, 2))))) == [(30, "dry_run", True)]


def test_a_trip_is_an_alarm_although_the_pump_stands(tmp_path):
    readings = {"running": 0, "fault": np.ones(40)}
    assert events(assess(tmp_path, one_pump("running", "fault"), readings)) == [(30, "pump_fault", True)]
