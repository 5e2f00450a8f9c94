from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose

from station.errors import InputError
from station.tables.sheet import read_quantities
from station.tables.units import Dimension

WANTED = {"flow": (Dimension.FLOW,), "head": (Dimension.LENGTH,), "node": ()}


@pytest.mark.parametrize(
    "text",
    [
        "flow [l/s],head [m]\n0,74.5\n1200.5,\n1300,61\n",
        "Head (m)\tFLOW (L/s)\r74.5\t0\r\t1200.5\r61\t1300",
        "flow [l/s];head [m]\r\n0;74,5\r\n1.200,5;\r\n1.300;61\r\n",
        "sep=|\nflow [l/s]|head [m]\n0|74,5\n1\u00a0200,5|-\n1 300|61\n",
        'flow [l/s], head [m]\n0, "74.5" \n "1,200.5", n/a\n"1,300",61 m\n',
        "Pump NB-100, as rated\nSpeed,2900\n\n,flow,head,\n,l/s,[m],\n,0,74.5,\n,,,\n,1200.5,,\n,1300,61,\n",
        "flow [l/s],remark,head [m]\n0,shut; hot,74.5\n# a comment\n1200.5\n1300,,61\nTotal,,135.5\n",
        "flow [l/s]  head [m]\n   0   74.5\n1200.5  -\n1300  61\n",
        "Flow, l/s;head_m\n0;74,5\n1200,5;\n1300;61\n",
    ],
)
def test_a_table_is_the_same_however_it_was_saved(saved, text):
    columns = read_quantities(saved(text), WANTED)
    assert_allclose(columns["flow"].values, [0, 1.2005, 1.3])
    assert_allclose(columns["head"].values, [74.5, nan, 61])


def test_columns_know_their_lines_and_plain_numbers_need_no_unit(saved):
    node = read_quantities(saved("Profile\n\nnode,head [m]\n902,1\n\n34,2\n"), WANTED)["node"]
    assert (node.lines, node.values.tolist()) == ([4, 6], [902, 34])


def test_a_workbook_is_searched_for_the_table(saved_workbook):
    rows = [[], [], [None, "flow", "head"], [None, "l/s", "m"], [None, 1.234, "74,5"], [None, "2,5", 61]]
    columns = read_quantities(saved_workbook(Notes=[["About", "this"], ["a", 1]], Empty=[], Curve=rows), WANTED)
    assert_allclose(columns["flow"].values, [0.001234, 0.0025])
    assert_allclose(columns["head"].values, [74.5, 61])
    assert columns["head"].lines == [5, 6]


def test_a_stray_cell_far_from_the_table_is_refused_before_it_fills_the_memory(saved_workbook):
    path = saved_workbook(Curve=[["flow [l/s]"], *[[]] * 5000, {"XFD": 1}])
    with pytest.raises(InputError, match="XFD5002"):
        read_quantities(path, WANTED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flow [l/s];head [m]\n1.200;70\n", r':2: column "flow \[l/s\]": "1.200" could be 1200 or 1.200'),
        ("flow [l/s],head [m]\n1,70\n2,5,60,5\n", ":3: the row has more cells"),
        ('flow [l/s],head [m]\n1,"70\n2,60\n', ":2: a quote"),
        ("flow [l/s],head [m]\n1,10²\n", "is not a number"),
        ("flow,head [m]\n1,70\n", r'"flow \[m3/h\]"'),
        ("flow [l/s],head [m]\nm3/h,m\n1,70\n", "the row below says"),
        ("flow [l/s],Flow [gpm]\n1,70\n", "already gives flow"),
        ("1,70\n2,60\n", "no row of headings"),
        ("flow [l/s],head [m]\n", "no rows of data"),
        ("\n", "is empty"),
        ("PK\x03\x04 and no more", "is damaged"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_quantities(saved(text), WANTED)


@given(st.lists(st.sampled_from(["flow [l/s]", "head", "m", "sep=", "1", "234", *',;.\t\n\n" -#()\x00']), max_size=30))
def test_any_text_is_a_table_or_is_refused(saved, pieces):
    with suppress(InputError):
        read_quantities(saved("".join(pieces)), WANTED)
