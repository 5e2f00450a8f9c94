from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from station.errors import InputError
from station.tables import delimited, entries
from station.tables.recorded import read_recorded

START = 1_700_000_000


def wide(headings, *rows, separator=","):
    """A file with a row each second."""
    return f"time{separator}{headings}\n" + "".join(f"{START + i}{separator}{row}\n" for i, row in enumerate(rows))


def long(*entries, headings="tag,time,value,quality"):
    return f"{headings}\n" + "".join(f"{tag},{START + second},{rest}\n" for tag, second, rest in entries)


def test_text_is_bad_and_counted_while_an_empty_cell_is_only_missing(saved):
    recorded = read_recorded(saved(wide("x", "1.5", "Bad", "", "I/O Timeout", " ", "inf", "ON", "Stopped")), ["x"])
    assert_array_equal(recorded.values["x"], [1.5, nan, nan, nan, nan, nan, 1, 0])
    assert recorded.bad["x"].nonzero()[0].tolist() == [1, 3, 5]
    assert "3 cells (first on line 3)" in recorded.notes[-1]


def test_names_match_through_case_spacing_and_units_but_not_through_labels(saved):
    path = saved(wide("P1 Flow [l/s],Level,Speed (P2),P1 (kW),10-FIT-1001", "1,2,3,4,5"))
    recorded = read_recorded(path, ["p1_flow", "LEVEL (m)", "Speed (P1)", "P1 (Hz)", "10-FIT-1001"])
    assert {name: values[0] for name, values in recorded.values.items()} == {
        "p1_flow": 1,
        "LEVEL (m)": 2,
        "10-FIT-1001": 5,
    }
    assert recorded.units == {"p1_flow": "l/s"}
    assert recorded.absent == ["Speed (P1)", "P1 (Hz)"]


def test_a_name_that_fits_two_columns_is_refused(saved):
    with pytest.raises(InputError, match=r'"P1" could be "P1 \(kW\)" or "P1 \(Hz\)"'):
        read_recorded(saved(wide("P1 (kW),P1 (Hz)", "1,2")), ["P1"])


def test_the_names_asked_for_tell_the_code_page(saved):
    assert read_recorded(saved(wide("Přítok", "1"), "cp1250"), ["Přítok"]).absent == []


def test_a_decimal_mark_is_found_however_late_it_shows(saved):
    recorded = read_recorded(saved(wide("x", *["1.234"] * 300, "2,5", separator=";")), ["x"])
    assert recorded.values["x"][[0, -1]].tolist() == [1234, 2.5]


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_numbers_with_two_readings_need_the_decimal_setting(saved, decimal, value):
    path = saved(wide("x", "7", "1,234", separator=";"))
    with pytest.raises(InputError, match=r':3: column "x": "1,234" could be 1234 or 1.234; set recorded.decimal'):
        read_recorded(path, ["x"])
    assert read_recorded(path, ["x"], decimal=decimal).values["x"][1] == value


def test_a_row_with_too_many_cells_is_refused_however_late_it_comes(saved):
    with pytest.raises(InputError, match=":302: the row has more cells"):
        read_recorded(saved(wide("x,y", *["1,2"] * 300, "1,5,2")), ["x"])


def test_repeated_rows_are_merged_and_footers_left_out(saved):
    rows = [f"{START + 1},3,", f"{START},1,2", "time,x,y", f"{START + 1},,4", f"{START},1,2", "Total,5,8"]
    recorded = read_recorded(saved("\n".join(["time,x,y", *rows])), ["x", "y"])
    assert_array_equal([recorded.values["x"], recorded.values["y"]], [[1, 3], [2, 4]])
    assert recorded.rows == 4
    assert "Left out for want of a time: 1 row (line 7)." in recorded.notes


def test_a_quality_column_beside_a_value_is_heeded(saved):
    recorded = read_recorded(saved(wide("x,x.Quality", "1,Good", "2,Bad")), ["x"])
    assert_array_equal(recorded.values["x"], [1, nan])


def test_two_sheets_that_fit_need_the_sheet_setting(saved_workbook):
    path = saved_workbook(May=[["time", "x"], [START, 1]], June=[["time", "x"], [START, 2]])
    with pytest.raises(InputError, match=r"recorded\.sheet"):
        read_recorded(path, ["x"])
    assert read_recorded(path, ["x"], sheet="june").values["x"].tolist() == [2]


def test_too_many_values_are_refused(saved, monkeypatch):
    monkeypatch.setattr(entries, "MAX_VALUES", 5)
    with pytest.raises(InputError, match="limit of 5"):
        read_recorded(saved(wide("x", 1, 2, 3)), ["x"])


@given(
    values=st.lists(st.none() | st.integers(-10**7, 10**7).map(lambda n: n / 100), min_size=1, max_size=12),
    separator=st.sampled_from(",;\t|"),
    number=st.sampled_from(["{:.2f}", "{:,.2f}", "{:.9e}"]),
    marks=st.sampled_from([".,", ",.", ", "]),
    cell=st.sampled_from(['"{}"', ' "{}" ', '" {}"']),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1253"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    block_length=st.sampled_from([70, 10_000]),
    random=st.randoms(),
)  # fmt: skip
def test_values_come_back_however_they_were_saved(
    saved, monkeypatch, values, separator, number, marks, cell, encoding, line_end, block_length, random
):
    monkeypatch.setattr(delimited, "_BLOCK_LENGTH", block_length)
    cells = ["" if value is None else number.format(value).translate(str.maketrans(".,", marks)) for value in values]
    header, *rows = wide("Παροχή", *map(cell.format, cells), separator=separator).splitlines()
    random.shuffle(rows)
    recorded = read_recorded(saved(line_end.join(["Export", header, *rows]), encoding), ["Παροχή"])
    assert recorded.time_ms.tolist() == [(START + row) * 1000 for row in range(len(values))]
    assert_allclose(recorded.values["Παροχή"], np.array(values, dtype=float))
    assert not recorded.bad["Παροχή"].any()


@given(
    st.sampled_from(["time,x\n", "date;time;x\n", "tag,time,value,quality\n", ""]),
    st.lists(st.sampled_from(["x", "01/02/24", "2024-10-27 03:30", "10:00", str(START), "1", "234", *',,;.\n\n" '])),
)
def test_any_text_is_read_or_is_refused(saved, header, pieces):
    with suppress(InputError):
        recorded = read_recorded(saved(header + "".join(pieces)), ["x"], timezone="Europe/Athens")
        assert (np.diff(recorded.time_ms) > 0).all()


def test_tags_logged_at_different_times_are_held_until_their_next_entry(saved):
    text = long(("a", 0, "1,Good"), ("b", 1, "5,Good"), ("a", 900, "2,Bad"), ("b", 901, "6,"), ("c", 950, "7,Good"))
    recorded = read_recorded(saved(text), ["a", "b", "z"])
    assert_array_equal(recorded.values["a"], [1, 1, nan, nan])
    assert_array_equal(recorded.values["b"], [nan, 5, 5, 6])
    assert recorded.bad["a"].tolist() == [False, False, True, True]
    assert (recorded.rows, recorded.headings, recorded.absent) == (5, ["a", "b", "c"], ["z"])


def test_a_tag_logged_on_a_cycle_lapses_when_it_falls_silent_but_a_ramp_holds(saved):
    cyclic = [("cyclic", second, "1,192") for second in range(10)]
    ramp = [("ramp", second, f"{second},192") for second in range(10)]
    recorded = read_recorded(saved(long(*cyclic, *ramp, ("other", 600, "0,192"))), ["cyclic", "ramp", "other"])
    assert_array_equal([recorded.values["cyclic"][-1], recorded.values["ramp"][-1]], [nan, 9])


def test_nothing_is_held_across_a_stop_of_the_logger(saved):
    text = long(("a", 0, "1,1"), ("$RT_OFF$", 5, "0,2"), ("b", 9, "2,1"), headings="VarName,Time,VarValue,Validity")
    assert_array_equal(read_recorded(saved(text), ["a", "b"]).values["a"], [1, nan])


@pytest.mark.parametrize(("good", "bad"), [("192", "0"), ("0", "2147483648"), ("Good", "Uncertain")])
def test_vendors_quality_codes_are_understood(saved, good, bad):
    text = long(("a", 0, f"1,{good}"), ("a", 1, f"2,{bad}"), ("a", 2, f"3,{good}"))
    assert_array_equal(read_recorded(saved(text), ["a"]).values["a"], [1, nan, 3])


@pytest.mark.parametrize("by_tag", [True, False])
def test_the_doubled_hour_is_placed_in_the_long_layout(saved, by_tag):
    clocks = ["02:30", "03:00", "03:30", "03:00", "03:30", "04:00"]
    rows = [f"{tag},2024-10-27 {clock},{value}\n" for value, clock in enumerate(clocks) for tag in "ab"]
    rows = sorted(rows, key=lambda row: row[0]) if by_tag else rows
    recorded = read_recorded(saved("tag,time,value\n" + "".join(rows)), ["a", "b"], timezone="Europe/Athens")
    assert_array_equal(np.diff(recorded.time_ms), [1_800_000] * 5)
    assert_array_equal([recorded.values["a"], recorded.values["b"]], [range(6)] * 2)


def test_a_real_stations_csv_and_workbook_agree(reference_data):
    names = [f"Pump {signal} {pump}" for signal in ("flow", "efficiency", "frequency") for pump in ("1.1", "2.4")]
    csv, xlsx = (
        read_recorded(reference_data / f"hsy/Hackathon_HSY_data.{suffix}", names, timezone="Europe/Helsinki")
        for suffix in ("csv", "xlsx")
    )
    assert csv.rows == xlsx.rows == 16 * 96
    assert csv.time_ms[0] == datetime(2024, 11, 14, 22, tzinfo=UTC).timestamp() * 1000
    assert_array_equal(csv.time_ms, xlsx.time_ms)
    assert csv.units == xlsx.units
    for name in names:
        assert_allclose(csv.values[name], xlsx.values[name], rtol=1e-8, atol=1e-9)


def test_a_wincc_log_is_dated_by_its_own_serial_times(reference_data):
    recorded = read_recorded(reference_data / "historian-layouts/wincc_MainArchive0.csv", ["Tag1", "Tag4"])
    assert recorded.time_ms[0] == datetime(2023, 2, 10, 17, 45, 20, tzinfo=UTC).timestamp() * 1000
    assert_array_equal(recorded.values["Tag1"][:3], [nan, 20, 25])
    assert sorted(recorded.headings) == [f"Tag{number}" for number in range(1, 8)]
