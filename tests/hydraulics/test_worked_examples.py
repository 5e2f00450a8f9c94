"""The examples of a Greek water-supply textbook. They were worked with g = 9.81 m/s² and 1000 kg/m³."""

import math

import numpy as np
import pytest
from pytest import approx

from station import hydraulics
from station.hydraulics import Pipe, fit_curve, water
from station.hydraulics.affinity import CurveSet


@pytest.mark.parametrize(("lift", "published", "cavitates"), [(1.30, 6.215, False), (2.00, 5.515, True)])
def test_npsh_at_1524_m(lift, published, cavitates):
    liquid, atmosphere = water(277.15), hydraulics.atmospheric_pressure(1524)
    available = hydraulics.npsh_available(-lift - 1.00, atmosphere, liquid)
    assert atmosphere / liquid.weight == approx(8.60, abs=0.02)
    assert available == approx(published, abs=0.02)
    assert (available < 6) == cavitates


def test_three_stages_triple_the_head_at_one_flow():
    stage = fit_curve((np.array([50 / 3600]), np.array([20.0])))
    assert CurveSet([stage.with_stages(3)]).head_at(50 / 3600, 1.0) == approx(60, rel=1e-4)


def test_two_pumps_add_flows_in_parallel_and_heads_in_series():
    pair = CurveSet([fit_curve((np.array([30 / 3600]), np.array([50.0])))] * 2)
    assert pair.flow_against(50.0, 1.0).sum() * 3600 == approx(60, rel=1e-3)
    assert pair.head_at(30 / 3600, 1.0).sum() == approx(100, rel=1e-3)


def test_station_design():
    flow, liquid = 30 / 3600, water(283.15)
    loss = hydraulics.head_loss(flow, [Pipe(1000, 0.121, 0.2e-3)], liquid)
    head = 324 + loss
    power = hydraulics.hydraulic_power(flow, head, liquid) / 0.64
    assert loss / (1000 / 0.121 * hydraulics.velocity_head(flow, 0.121)) == approx(0.02503, rel=0.005)
    assert loss == approx(5.54, rel=0.005)
    assert head == approx(330, rel=0.005)
    assert math.ceil(head / 27.5) == 12
    assert power == approx(42e3, rel=0.005)
    assert 45e3 < hydraulics.motor_rating_needed(power) <= 55e3  # the standard sizes on either side
