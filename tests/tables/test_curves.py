import pytest
from numpy.testing import assert_allclose

from station.errors import InputError
from station.tables.curves import curve_from_columns, read_curve
from station.tables.sheet import InlineError

INLINE = {"flow [l/s]": ["0", "30", "20"], "head [m]": ["74", "61", "66.5"]}


def test_each_quantity_keeps_the_flows_where_it_has_a_value():
    curve = curve_from_columns(INLINE | {"npshr [ft]": [None, "10", "5"], "efficiency [%]": [None] * 3}).points
    assert set(curve) == {"head", "npshr"}
    assert_allclose(curve["head"], [[0, 0.03, 0.02], [74, 61, 66.5]])
    assert_allclose(curve["npshr"], [[0.03, 0.02], [3.048, 1.524]])


def test_the_usual_synonyms_are_understood(saved):
    curve = read_curve(saved("Q (m³/h);H (m);η (%);P2 (kW);NPSH3 (m);Remark\n36;70;63,5;11;4;rated\n")).points
    assert {name: values[0] for name, (_, values) in curve.items()} == pytest.approx(
        {"head": 70, "efficiency": 0.635, "shaft_power": 11_000, "npshr": 4}
    )


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("eficiency [%]", ["0", "70", "60"], 'did you mean "efficiency"'),
        ("colour", ["0", "70", "60"], "choose from flow, head"),
        ("efficiency [%]", ["0", "170", "60"], "point 2: 170 is over 100 %"),
        ("efficiency [%]", ["0", "0.7", "0.6"], "write 76 for 76 %"),
        ("npshr [m]", ["1", "-2", "3"], "point 2: -2 cannot be negative"),
        ("npshr [m]", ["1", "two", "3"], 'point 2: "two" is not a number'),
        ("npshr [m]", ["1", "2"], "has 2 values for 3 flows"),
        ("shaft_power [bar]", ["1", "2", "3"], "a power needs kW or hp"),
        ("flow [l/s]", ["0", None, "3"], "point 2: is empty"),
        ("head [m]", [None] * 3, "has no values"),
    ],
)
def test_a_fault_is_told_with_its_heading(heading, cells, message):
    with pytest.raises(InlineError) as caught:
        curve_from_columns(INLINE | {heading: cells})
    [(told_heading, told)] = caught.value.by_heading
    assert told_heading == heading
    assert message in told


def test_all_the_faults_of_a_file_come_at_once_with_their_lines(saved):
    path = saved("flow [l/s],efficency [%],npshr [m]\n0,0,x\n30,70,-1\n")
    with pytest.raises(InputError) as caught:
        read_curve(path)
    lines = [problem.removeprefix(f"{path}:").split(":")[0] for problem in caught.value.problems]
    assert lines == ["1", "1", "2", "3"]
    assert "there is no head column" in str(caught.value)


def test_a_makers_curve_loads(reference_data):
    flow, power = read_curve(reference_data / "hsy/small-pump-curve.csv").points["shaft_power"]
    assert (flow[0], power[0]) == pytest.approx((0.3, 160_840))
