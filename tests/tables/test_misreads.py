"""Forms that a plain reader takes without complaint, and gets wrong."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from station.errors import InputError
from station.tables.curves import read_curve
from station.tables.profiles import read_profile
from station.tables.recorded import read_recorded
from station.tables.schedules import read_schedule
from station.tables.text import read_text

NOON_MS = int(np.datetime64("2024-11-13T12:00", "ms").astype(np.int64))


@pytest.mark.parametrize(
    "text",
    [
        "date;time;x\n45609;0,5;1\n45609;0,75;2\n",
        "date,time,x\n45609,12:00,1\n45609,18:00,2\n",
        "date,time,x\n2024-11-13,0.5,1\n2024-11-13,0.75,2\n",
        "date,time,x\n20241113,120000,1\n20241113,180000,2\n",
        "Date,Time,AM/PM,x\n11/13/2024,12:00:00,PM,1\n11/13/2024,06:00:00,PM,2\n",
        "time~x\n13-Νοε-24 12:00~1\n13-Νοε-24 18:00~2\n",
        "Ετικέτα;Ώρα;Μέτρηση;Ποιότητα\nx;2024-11-13 12:00;1;Good\nx;2024-11-13 18:00;2;Good\n",
    ],
    ids=range(7),
)
def test_noon_and_six_are_found_in_any_columns(saved, text):
    recorded = read_recorded(saved(text, "cp1253"), ["x"])
    assert (recorded.time_ms - NOON_MS).tolist() == [0, 6 * 3_600_000]
    assert recorded.values["x"].tolist() == [1, 2]


@pytest.mark.parametrize("headings", ["time,x,time,y", "x Time,x,y Time,y"])
def test_each_tag_may_have_its_own_time_column(saved, headings):
    text = f"{headings}\n2024-11-13 12:00,1,2024-11-13 12:07,5\n2024-11-13 12:10,2,,\n"
    recorded = read_recorded(saved(text), ["x", "y"])
    assert ((recorded.time_ms - NOON_MS) / 60_000).tolist() == [0, 7, 10]
    assert_array_equal([recorded.values["x"], recorded.values["y"]], [[1, 1, 2], [nan, 5, 5]])


@pytest.mark.parametrize("headings", ["x,Quality,y,Quality", "x,x Status,y,y Status"])
def test_a_quality_column_is_known_by_its_cells(saved, headings):
    text = f"time,{headings}\n2024-11-13 12:00,1,Good,2,Running\n2024-11-13 12:01,0,Bad,3,Stopped\n"
    recorded = read_recorded(saved(text), ["x", "y"])
    assert_array_equal([recorded.values["x"], recorded.values["y"]], [[1, nan], [2, 3]])


def test_a_wide_table_that_is_logged_on_change_needs_its_setting(saved):
    cells = ["1", "", "Bad", "", "2", ""]
    path = saved("time,x\n" + "".join(f"2024-11-13 12:0{minute},{cell}\n" for minute, cell in enumerate(cells)))
    assert "set recorded.empty_cells" in read_recorded(path, ["x"]).notes[-1]
    assert_array_equal(read_recorded(path, ["x"], empty_cells="unchanged").values["x"], [1, 1, nan, nan, 2, 2])


def test_a_tag_is_one_however_its_accents_are_stored(saved):
    text = "tag,time,value\nd\u00e9bit,2024-11-13 12:00,1\nde\u0301bit,2024-11-13 12:01,2\n"
    assert read_recorded(saved(text), ["débit"]).values["débit"].tolist() == [1, 2]


def test_a_dash_in_the_row_of_units_states_none(saved):
    assert read_recorded(saved("time,x,y\n-,-,bar\n2024-11-13 12:00,1,2\n"), ["x", "y"]).units == {"y": "bar"}


@pytest.mark.parametrize("encoding", ["cp737", "cp869", "iso8859_7"])
def test_older_greek_code_pages_are_told_by_the_names_asked_for(saved, encoding):
    assert not read_recorded(saved("time;Άντληση\n2024-11-13 12:00;1\n", encoding), ["Άντληση"]).absent


def test_a_lone_greek_eta_is_an_efficiency(saved):
    assert "efficiency" in read_curve(saved("Q (m³/h);H (m);η (%)\n100;60;70\n", "cp1253")).points


@pytest.mark.parametrize(("nodes", "encoding"), [(["Α", "Β", "Γ"], "cp1253"), (["#1", "#2", "end"], "utf-8")])
def test_nodes_keep_their_names(saved, nodes, encoding):
    rows = "".join(f"{node};{100 * index};5\n" for index, node in enumerate(nodes))
    assert read_profile(saved(f"node;chainage [m];elevation [m]\n{rows}", encoding)).nodes == nodes


def test_one_stray_byte_does_not_garble_a_file(saved):
    path = saved("Αντλιοστάσιο ")
    path.write_bytes(path.read_bytes() + b"\xb3\n")
    with pytest.raises(InputError, match="not valid utf-8"):
        read_text(path)


def test_spaces_do_not_shift_a_cell_into_an_empty_one(saved):
    with pytest.raises(InputError, match=":2: the row has fewer cells"):
        read_curve(saved("flow [l/s]  head [m]  efficiency [%]  npshr [m]\n30  73      3\n60  70  63  4\n"))


def test_fractions_under_a_percent_sign_are_not_a_nearly_closed_valve(saved):
    with pytest.raises(InputError, match="write 100 for wide open"):
        read_schedule(saved("time [s]:opening [%]\n0:1\n10:0\n"))
