"""Sound files with slips in them give a result or an InputError, and nothing else."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from station.errors import InputError
from station.tables.recorded import read_recorded
from tests.support import config_of, one_pump
from tests.tables.test_flow_columns import DIGITIZED, UNITS
from tests.tables.test_network_curves import NETWORK

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SLIPS = ["", "0", "-1", "1e308", "1e-320", "1e9", "1e-9", "nan", "9" * 30, "1,234", "²", "٣", "24:00", *'",;\n #[(\0']
CURVES = [
    ("town.inp", NETWORK),
    ("traced.csv", DIGITIZED),
    ("plain.csv", "flow,head,power [kW],flow,npshr [m]\n0,74,40,30,3\n60,70,65,99,7\n103,61,81,,\n140,47,97,,\n"),
]
RECORDINGS = [
    "Date;Time;Half;x;Quality\n27/10/24;03:30:00;AM;1,5;Good\n27/10/24;03:00:00;AM;2;Bad\n",
    "date,time,x\n45609,0.5,1\n45610,0.25,\n",
    "time,y,time,x\n1700000000,1,1700000001,2\n1700000005,1,,\n",
    "tag,time,value,quality\nx,2024-10-27T03:00:00.123+02:00,1,192\ny,13 Nov 2024 1:00 pm,2,0\n",
]
slips = st.lists(st.tuples(st.integers(0, 200), st.sampled_from(SLIPS)), min_size=1, max_size=3)


def spoilt(text, slips):
    pieces = re.findall(r"[\w.]+|\W", re.sub(" +", " ", text))
    for place, slip in slips:
        pieces[place % len(pieces)] = slip
    return "".join(pieces)


@given(st.sampled_from(CURVES), slips)
@example(("town.inp", NETWORK.replace("50   70", "50 1e-320")), [])
def test_a_spoilt_curve_is_finite_or_is_refused(tmp_path_factory, curve, slips):
    folder, (name, text) = tmp_path_factory.mktemp("curve"), curve
    (folder / name).write_text(spoilt(text, slips), encoding="utf-8")
    with suppress(InputError):
        fitted = config_of(folder, one_pump(model={"curve": name, "curve_units": UNITS})).pumps["north", "P1"].curve
        assert np.isfinite(fitted.head[0])
        assert not np.isinf([fitted.head, fitted.power_per_weight, fitted.npshr]).any()


@given(st.sampled_from(RECORDINGS), slips, st.sampled_from([None, "unchanged"]))
def test_a_spoilt_recording_is_in_order_or_is_refused(saved, text, slips, empty_cells):
    with suppress(InputError):
        recorded = read_recorded(saved(spoilt(text, slips)), ["x"], timezone="Europe/Athens", empty_cells=empty_cells)
        assert len(recorded.time_ms)
        assert (np.diff(recorded.time_ms) > 0).all()


@pytest.mark.parametrize(("name", "encoding"), [("table.csv", "\0"), ("table.csv", "hex"), ("a\0b", None)])
def test_an_impossible_name_is_refused(saved, name, encoding):
    with pytest.raises(InputError):
        read_recorded(saved(RECORDINGS[0]).with_name(name), ["x"], encoding=encoding)
