import pytest
from numpy.testing import assert_allclose
from pytest import approx

from station import InputError, load_config, predict
from station.tables.curves import read_curve
from tests.support import one_pump, station_json, write_config

GPM, FOOT = 6.30901964e-5, 0.3048
NETWORK = """\
[TITLE]
Δίκτυο ; of a town
[PUMPS]
;ID   Node1 Node2 Parameters
 Αντλία  a  b  HEAD h ;
[CURVES]
 h  0    100
 h  120  90
 h  150  83
 e  50   70
 e  107  80
 e  151  68
[ENERGY]
 Global Efficiency 75
 Pump Αντλία Efficiency e
[OPTIONS]
 Units LPS
[BACKDROP]
 UNITS None
[END]
"""
EFFICIENCY = " e  50   70\n e  107  80\n e  151  68\n"


@pytest.fixture
def read(tmp_path):
    def read(text, part="", encoding="utf-8"):
        (tmp_path / "town.INP").write_bytes(text.encode(encoding))
        return read_curve(f"{tmp_path}/town.INP{part}")

    return read


@pytest.mark.parametrize(
    ("text", "part", "encoding"),
    [
        (NETWORK, "", "utf-8-sig"),
        (NETWORK.replace("\n", "\r\n"), "#Αντλία", "cp1253"),
        (NETWORK.lower().replace("\n", "\r").replace("  ", "\t"), "#Αντλία", "utf-16"),
        (NETWORK.replace("Αντλία", '"No #1"').replace("Efficiency e", "EFFIC E"), "#No #1", "utf-8"),
        (NETWORK.replace("0    100", "0. 100,0 PUMP").replace("HEAD", "PATTERN head HEAD"), "", "utf-8"),
    ],
    ids=range(5),
)
def test_a_pumps_curves_are_the_same_however_the_file_was_saved(read, text, part, encoding):
    points, notes = read(text, part, encoding)
    assert_allclose(points["head"], [[0, 0.12, 0.15], [100, 90, 83]])
    assert_allclose(points["efficiency"], [[0.05, 0.107, 0.151], [0.7, 0.8, 0.68]])
    assert not notes


@pytest.mark.parametrize(
    ("units", "in_a_cfs", "length"),
    [
        *[(name, size, FOOT) for name, size in [("CFS", 1), ("GPM", 448.831), ("MGD", 0.64632), ("IMGD", 0.5382)]],
        *[("AFD", 1.9837, FOOT), ("LPS", 28.317, 1), ("LPM", 1699, 1), ("MLD", 2.4466, 1), ("CMH", 101.94, 1)],
        *[("CMD", 2446.6, 1), ("CMS", 0.028317, 1), ("", 448.831, FOOT)],
    ],
)
def test_the_unit_of_flow_decides_the_unit_of_head(read, units, in_a_cfs, length):
    flows, heads = read(NETWORK.replace("LPS", units)).points["head"]
    assert (flows[1], heads[1]) == approx((120 / in_a_cfs * FOOT**3, 90 * length), rel=2e-4)


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        (" Pump Αντλία Efficiency e", "", "a global efficiency is no rating"),
        (EFFICIENCY, " e 1 80\n", "one point"),
        (EFFICIENCY, " e 0 80\n e 50 80\n e 999 80\n", "one figure for every flow"),
        (EFFICIENCY, " e 50 0.7\n e 107 0.8\n", "not a pump's percentages"),
    ],
)
def test_an_efficiency_that_is_no_rating_is_left_out_with_a_note(read, old, new, note):
    points, (told,) = read(NETWORK.replace(old, new))
    assert "efficiency" not in points
    assert note in told


def test_one_efficiency_at_the_design_flow_is_a_rating(read):
    assert_allclose(read(NETWORK.replace(EFFICIENCY, " e 120 80\n")).points["efficiency"], [[0.12], [0.8]])


@pytest.mark.parametrize(
    ("old", "new", "part", "message"),
    [
        ("[CURVES]", "P2 a b HEAD h\n[CURVES]", "", 'pumps Αντλία, P2; name one, as in "town.INP#Αντλία"'),
        ("", "", "#P9", 'no pump "P9"; its pumps are Αντλία'),
        ("[CURVES]", "P2 a b POWER 50\n[CURVES]", "#P2", ":6: .* constant POWER .* Pumps with a curve: Αντλία"),
        ("HEAD h", "HEAD k", "", r':5: .* "k", which \[CURVES\] lacks. Curves: h, e. Pumps: Αντλία'),
        ("120  90", "120  ninety", "", ":8: expected a curve's ID"),
        ("120  90", "1,200  90", "", ":8: .* could be 1200 or 1.200"),
        ("LPS", "GPH", "", ":17: .* not one of EPANET's Units"),
        ("[PUMPS]", "[VALVES]", "", "has no pumps"),
    ],
)
def test_a_fault_is_told_with_its_line_and_the_choices(read, old, new, part, message):
    with pytest.raises(InputError, match=message):
        read(NETWORK.replace(old, new), part)


# A point of each pump's head curve, and the efficiency there, as the files have them.
REAL_PUMPS = {
    **{f"Anytown.inp#{pump}": (4000 * GPM, 270 * FOOT, 65) for pump in (78, 79, 80)},
    **{f"Anytown_multipointcurves.inp#{pump}": (5967.9 * GPM, 1260.4 * FOOT, 55.2) for pump in (78, 79, 80)},
    "Net1.inp": (1500 * GPM, 250 * FOOT, None),
    "Net3.inp#10": (2000 * GPM, 92 * FOOT, None),
    "Net3.inp#335": (8000 * GPM, 138 * FOOT, None),
    **{f"van_zyl.inp#pmp{pump}": (0.15, 83, 68.2) for pump in (1, 2)},
    "van_zyl.inp#pmp6": (0.09, 75, None),
}


def test_every_pump_of_real_networks_runs_on_its_curve(reference_data, tmp_path):
    document = one_pump() | {"models": {}, "stations": {}}
    for index, (name, (_, head, _)) in enumerate(REAL_PUMPS.items()):
        document["models"][name] = {"rated_speed": "1450 rpm", "curve": f"{reference_data}/epanet/{name}"}
        document["stations"][f"s{index}"] = {"system": {"static_head": f"{head} m"}, "pumps": {"P": {"model": name}}}
    path = write_config(tmp_path, document)
    assert "a global efficiency is no rating" in " ".join(station_json("check", path)["notes"])
    assert station_json("predict", path, "s6/P")["flow_m3h"] == approx(1500 * GPM * 3600, rel=1e-3)
    config = load_config(path)
    for index, (flow, _, efficiency) in enumerate(REAL_PUMPS.values()):
        (pump,) = predict(config, f"s{index}/P")["pumps"]
        assert pump["flow_m3h"] == approx(flow * 3600, rel=2e-3)
        assert pump["efficiency_pct"] == (efficiency and approx(efficiency, abs=0.3))
