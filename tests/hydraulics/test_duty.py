import numpy as np
import pytest

from station.hydraulics.duty import HeadCurve, flows_at_total, flows_on_system


def parabola(shutoff, end=7.0):
    flow = np.linspace(0, end, 2001)
    return HeadCurve(flow, shutoff - flow**2)


def system(lift, friction=1.0):
    return lambda flow: lift + friction * flow**2


@pytest.mark.parametrize(
    ("shutoffs", "in_series", "needed", "flows"),
    [
        ([50], False, system(18), [4]),
        ([50, 50], False, system(5), [3, 3]),
        ([50, 43], False, system(9.5, 0.5), [4, 3]),
        ([50, 30], False, system(18), [4, 0]),
        ([50, 30], True, system(32), [4, 4]),
        ([50, 30], True, system(81), [0, 0]),
        ([50, 30], False, system(51), [0, 0]),
        ([50], False, system(0, 0), [np.nan]),
        ([50, 50], False, system(0, 0), [np.nan, np.nan]),
    ],
)
def test_duties_that_can_be_solved_by_hand(shutoffs, in_series, needed, flows):
    found = flows_on_system([parabola(each) for each in shutoffs], needed, in_series=in_series)
    assert found == pytest.approx(flows, abs=1e-4, nan_ok=True)


def test_many_choices_are_solved_at_once():
    counts = np.array([[1.0, 0.0], [2.0, 0.0]])
    found = flows_on_system([parabola(50), parabola(30)], system(5), in_series=False, counts=counts)
    assert found == pytest.approx(np.array([[22.5**0.5, 0], [3, 0]]), abs=1e-4)


def test_a_valve_shares_the_flow_at_equal_head():
    assert flows_at_total([parabola(50), parabola(43)], 7, in_series=False) == pytest.approx([4, 3], abs=1e-4)


def test_flat_curves_share_what_the_system_takes():
    flat = HeadCurve(np.array([0.0, 4, 8]), np.array([50.0, 50, 30]))
    assert flows_on_system([flat, flat], system(34), in_series=False) == pytest.approx([2, 2], abs=1e-4)


@pytest.mark.parametrize("count", [1, 2])
def test_a_drooping_pump_cannot_start_against_more_than_its_shutoff_head(count):
    drooping = HeadCurve(np.array([0.0, 2, 8]), np.array([48.0, 50, 30]))
    assert not flows_on_system([drooping] * count, system(49, 0.01), in_series=False).any()
