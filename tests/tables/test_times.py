from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.errors import InputError
from station.tables.recorded import read_recorded

ATHENS = ZoneInfo("Europe/Athens")
AFTERNOON = datetime(2024, 11, 15, 13, 45, tzinfo=ATHENS)


def ms(moment):
    return round(moment.timestamp() * 1000)


@pytest.fixture
def read(saved):
    def read_times(cells, heading="time", **settings):
        text = f"{heading};x\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))
        return read_recorded(saved(text), ["x"], **{"timezone": "Europe/Athens"} | settings)

    return read_times


@pytest.mark.parametrize(
    "cell",
    [
        "2024-11-15 13:45", "2024-11-15T13:45:00.000", "2024-11-15T11:45:00Z", "2024-11-15 06:45:00.0-05:00",
        "2024-11-15 17:15 +0530", "2024-11-15 11:45:00 UTC", "2024/11/15 13:45", "15/11/2024 13:45",
        "15.11.2024 13.45.00", "15.11.24 13:45:00,000", "11/15/2024 1:45:00 PM", "11/15/24 1:45pm",
        "15/11/2024 1:45:00 μμ", "15-Nov-24 13:45:00", "Fri, 15 November 2024 13:45", "Nov 15, 2024, 1:45\u202fPM",
        "20241115T134500", "20241115134500", "45611.572917", "45611,5729166667", "1731671100", "1731671100000",
        " 2024-11-15 13:45 ",
    ],
)  # fmt: skip
def test_a_time_is_the_same_however_it_is_written(read, cell):
    assert read([cell]).time_ms.tolist() == [ms(AFTERNOON)]


@pytest.mark.parametrize("cells", ["15/11/2024;13:45", "2024-11-15 00:00:00;1:45:00 PM"])
def test_date_and_time_may_have_a_column_each(read, cells):
    assert read([cells], "Day;Hour").time_ms.tolist() == [ms(AFTERNOON)]


def test_a_workbook_may_have_date_and_time_in_a_column_each(saved_workbook):
    path = saved_workbook(Log=[["Date", "Time", "x"], [date(2024, 11, 15), time(13, 45), 1]])
    assert read_recorded(path, ["x"], timezone="Europe/Athens").time_ms.tolist() == [ms(AFTERNOON)]


def test_a_heading_that_says_utc_outweighs_the_timezone(read):
    assert read(["2024-11-15 11:45"], "Time (UTC)").time_ms.tolist() == [ms(AFTERNOON)]


@pytest.mark.parametrize("midnight", ["16/11/2024", "15/11/2024 24:00"])
@pytest.mark.parametrize("time_format", [None, "%d/%m/%Y %H:%M"])
def test_midnight_may_lack_its_clock_or_end_the_day(read, midnight, time_format):
    times = read(["15/11/2024 13:45", midnight], time_format=time_format).time_ms
    assert times[1] == ms(datetime(2024, 11, 16, tzinfo=ATHENS))


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2024 23:00", "13/04/2024 00:00"],
        ["04/03/2024 23:00", "04/13/2024 00:00"],
        ["03/04/2024 23:00", "04/04/2024 00:00"],
        ["04/03/2024 23:00", "04/04/2024 00:00"],
        ["24/04/03 23:00", "24/04/04 00:00"],
    ],
)
def test_the_order_of_day_and_month_is_settled_by_a_late_day_or_by_passing_midnight(read, cells):
    assert read(cells).time_ms[0] == ms(datetime(2024, 4, 3, 23, tzinfo=ATHENS))


@pytest.mark.parametrize("cells", [["03/04/2024 10:00", "03/04/2024 11:00"], ["01/02/2024", "01/03/2024"]])
def test_dates_with_two_readings_need_the_format(read, cells):
    with pytest.raises(InputError, match=r':2: column "time".*recorded.time_format to "%d/%m/%Y.*" \(day first\)'):
        read(cells)


def test_a_given_format_settles_it(read):
    times = read(["03/04/2024 10:00:00.5 +0000"], time_format="%m/%d/%Y %H:%M:%S.%f %z").time_ms
    assert times[0] == ms(datetime(2024, 3, 4, 10, 0, 0, 500_000, tzinfo=UTC))


@pytest.mark.parametrize(
    ("cells", "settings", "message"),
    [
        (["2024-11-15 10:00", "2024-11-31 10:00"], {}, ':3: column "time": "2024-11-31 10:00"'),
        (["15/11/2024 10:00", "11/16/2024 10:00"], {}, ":3: .*another order"),
        (["15/11/2024 10:00"], {"time_format": "%m/%d/%Y %H:%M"}, "does not fit recorded.time_format"),
        (["15/11/2024 10"], {"time_format": "%d/%m/%Y %H"}, "recorded.time_format"),
        (["1731671100", "12"], {}, ":3: .*seconds since 1970"),
        (["10:00", "10:15"], {}, "recorded.time_format"),
        (["1", "2"], {"heading": "row"}, "recorded.time_column"),
        (["2024-11-15"], {"time_column": "tme"}, 'did you mean "time"'),
        (["2024-11-15"], {"timezone": "Europe/Atens"}, 'did you mean "Europe/Athens"'),
        (["2024-03-31 02:30", "2024-03-31 03:30"], {}, ":3: 2024-03-31 03:30 never came.*timezone"),
        (["2024-11-15 10:00"] * 3 + ["2024-11-15 10:01"] * 3, {}, "several rows with different values"),
    ],
)
def test_a_doubtful_time_is_refused_with_the_setting_that_settles_it(read, cells, settings, message):
    with pytest.raises(InputError, match=message):
        read(cells, **settings)


@given(
    change=st.sampled_from([datetime(2024, 3, 31, 1, tzinfo=UTC), datetime(2024, 10, 27, 1, tzinfo=UTC)]),
    start=st.integers(-200, -61),
    step=st.sampled_from([1, 7, 15, 30, 60]),
    direction=st.sampled_from([1, -1]),
)
def test_local_times_come_back_through_a_change_of_the_clocks(read, change, start, step, direction):
    moments = [change + timedelta(minutes=minute) for minute in range(start, 200, step)]
    recorded = read([f"{moment.astimezone(ATHENS):%d/%m/%Y %H:%M}" for moment in moments[::direction]])
    assert recorded.time_ms.tolist() == [ms(moment) for moment in moments]
    assert recorded.values["x"].tolist() == list(range(len(moments)))[::direction]


def test_a_given_format_may_have_a_decimal_comma(read):
    times = read(["2024-11-15 13:45:00,250"], time_format="%Y-%m-%d %H:%M:%S,%f").time_ms
    assert times[0] == ms(AFTERNOON) + 250
