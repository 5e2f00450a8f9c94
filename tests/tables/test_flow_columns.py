"""Curves whose quantities each have their own flows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from station.errors import InputError
from station.tables.curves import curve_from_columns, read_curve
from tests.support import config_of, one_pump

UNITS = {"flow": "l/s", "head": "m"}
DIGITIZED = """\
H 219 mm,,H 8in,,Eff. 219mm,,NPSH3 (ft),
X,Y,X,Y,X,Y,X,Y
60,70,0,60,30,39,30,10
-0.2,74,90,50,103,76,,
103,61,,,,,,
"""
KSB = "catalogue-curves/KSB_MEGALINE_40-250_0_1750_pump_data.csv"


@pytest.mark.parametrize(
    "text",
    [
        "flow [l/s],head [m],flow [m3/h],efficiency [%]\n0,74,108,39\n60,70,360,76\n103,61\n",
        "Q (l/s);H (m);;Q2 (l/s);eta (%)\n0;74;;30;39\n60;70,0;;100;76\n103;61;;;\n",
        "flow,head,flow,efficiency\nl/s,m,l/s,%\n0,74,30,39\n60,70,100,76\n103,61,,\n",
        "efficiency [%],flow [l/s],head [m],flow [l/s].1\n39,30,74,0\n76,100,70,60\n,,61,103\n",
        "flow [l/s],flow_eff [l/s],head [m],efficiency [%]\n0,30,74,39\n60,100,70,76\n103,,61,\n",
    ],
    ids=range(5),
)
def test_each_quantity_takes_its_own_flows(saved, text):
    points = read_curve(saved(text)).points
    assert_allclose(points["head"], [[0, 0.06, 0.103], [74, 70, 61]])
    assert_allclose(points["efficiency"], [[0.03, 0.1], [0.39, 0.76]])


def test_a_curve_in_the_configuration_may_have_several_flows():
    columns = {"flow [l/s]": ["0", "60"], "head [m]": ["74", "70"], "npshr flow [l/s]": ["50"], "npshr [m]": ["4"]}
    assert_allclose(curve_from_columns(columns).points["npshr"], [[0.05], [4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flow [l/s],flow [l/s],head [m],efficiency [%]\n1,2,70,60\n", "no quantity belongs to it"),
        ("head [m],flow [l/s],eff [%],flow [l/s],npshr [m]\n70,1,60,2,3\n", "could belong to several flows"),
        ("flow [l/s],head [m],flow [l/s],head [m]\n1,70,1,60\n", "already gives head"),
        ("flow [l/s],head [m]\n0,74\n1,70\n2,60\n\n0,64\n1,60\n2,50\n", "several curves"),
        (DIGITIZED, 'holds several curves.* "impeller: 219 mm"'),
        ("Dataset 0,\nX,Y\n1,70\n", "no data set is named for the head"),
    ],
    ids=range(6),
)
def test_flows_that_cannot_be_paired_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_curve(saved(text), units=UNITS)


def test_the_impeller_or_a_name_chooses_among_digitized_sets(saved):
    path = saved(DIGITIZED)
    points, notes = read_curve(path, 0.219, UNITS)
    assert_allclose(points["head"], [[0.06, 0, 0.103], [70, 74, 61]])
    assert_allclose(points["efficiency"][1], [0.39, 0.76])
    assert_allclose(points["npshr"][1], [3.048])
    assert not notes
    for points, (note,) in (read_curve(path, 0.2032, UNITS), read_curve(f"{path}#8in", None, UNITS)):
        assert (set(points), points["head"][1][0]) == ({"head", "npshr"}, 60)
        assert "Eff. 219mm" in note
    with pytest.raises(InputError, match="no head curve for an impeller of 210 mm"):
        read_curve(path, 0.21, UNITS)


def test_a_sheet_is_named_after_the_workbook(saved_workbook):
    headings = ["flow [l/s]", "head [m]"]
    path = saved_workbook(Small=[headings, [10, 20]], Large=[headings, [10, 40]])
    assert read_curve(f"{path}#large").points["head"][1].tolist() == [40]
    with pytest.raises(InputError, match=r"book\.xlsx#SHEET"):
        read_curve(path)


def test_a_real_catalogue_loads_with_the_settings_that_its_refusal_shows(reference_data, tmp_path):
    def loaded(**settings):
        document = one_pump() | {"models": {"NB-100": {"rated_speed": "1750 rpm", "curve": str(reference_data / KSB)}}}
        document["models"]["NB-100"] |= settings
        return config_of(tmp_path, document).pumps["north", "P1"]

    with pytest.raises(InputError, match=r'(?s)"impeller: 261 mm".*\{flow: m3/h, head: m, shaft_power: kW, npshr: m\}'):
        loaded()
    units = {"flow": "m3/h", "head": "m", "shaft_power": "kW", "npshr": "m"}
    pump = loaded(impeller="249 mm", curve_units=units)
    curve, flows = pump.curve, np.array([7.4, 20.4, 29.6]) / 3600
    assert np.interp(flows, curve.flow, curve.head) == approx([29.47, 23.68, 15.4], abs=0.1)
    assert np.interp(flows, curve.flow, curve.npshr) == approx([1.92, 2.65, 3.4], abs=0.1)
    assert (curve.bep_flow * 3600, curve.bep_efficiency) == approx((20.0, 0.468), rel=0.015)
    assert "44.0% where it states 46.8%" in pump.model.curve.notes[0]
    with pytest.raises(InputError, match="check their units"):
        loaded(impeller="249 mm", curve_units=units | {"flow": "l/s"})
