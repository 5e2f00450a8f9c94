import fluids
import pytest

from station.errors import InputError
from station.hydraulics import Liquid, fit_curve, fitting_k, flow_coefficient
from station.hydraulics.arrays import floats
from station.hydraulics.valves import k_of_kv, reducing_valve_size
from station.hydraulics.viscosity import viscosity_parameter, viscous_curve
from tests.support import config_of, one_pump


def test_the_textbooks_globe_valve_and_reducing_valve():
    assert fitting_k("globe", 0.2) == pytest.approx(4.76, rel=0.005)
    assert reducing_valve_size(0.008, 0.065, 6 * 101_325) == 0.15


def test_kv_agrees_with_its_definition_and_with_fluids():
    assert flow_coefficient(100 / 3600, 4e5, Liquid(*floats([1000, 1e-3, 0]))) * 3600 == pytest.approx(50)
    assert k_of_kv(400 / 3600, 0.15) == pytest.approx(fluids.Kv_to_K(400, 0.15), rel=0.002)


def main_with(tmp_path, **losses):
    system = {"pipes": [{"length": "1 m", "diameter": "100 mm", **losses}]}
    return config_of(tmp_path, one_pump(station={"system": system})).stations["north"].system.pipes[0].pipe


@pytest.mark.parametrize(
    "fittings", [["Gate valve", "gate", {"elbow_90": 3}, "exit"], {"gate": 2, "elbow 90": 3, "exit": 1}]
)
def test_named_fittings_add_to_a_pipes_k(tmp_path, fittings):
    assert main_with(tmp_path, k=2, fittings=fittings).k == pytest.approx(2 + (2 * 8 + 3 * 30) * 0.017 + 1)


def test_an_unknown_fitting_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r'yaml:\d+: .*fittings.*"buterfly"; did you mean "butterfly"'):
        main_with(tmp_path, fittings=["gate", "buterfly"])


def test_the_viscosity_correction_of_the_standards_example():
    """By hand from the formulas, for 110 m³/h, 77 m, 68 % and 2950 rpm at 120 cSt."""
    curve = fit_curve((floats([110 / 3600]), floats([77])), (floats([110 / 3600]), floats([0.68])))
    parameter = viscosity_parameter(curve, 2950 / 60, 120e-6)
    assert parameter == pytest.approx(5.52, abs=0.01)
    oily = viscous_curve(curve, parameter)
    assert (oily.bep_flow * 3600, oily.bep_head, oily.bep_efficiency) == pytest.approx((103.2, 72.2, 0.502), rel=0.002)
