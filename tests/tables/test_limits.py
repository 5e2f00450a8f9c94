import os
import re
import zipfile

import pytest

from station import InputError, load_config
from station.tables import delimited, sheet, workbook
from station.tables.curves import read_curve
from station.tables.recorded import read_recorded

CURVE = [["flow [l/s]", "head [m]"], [10, 20]]


def with_sheet_changed(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, change(part) if name.endswith("sheet1.xml") else part)
    return path


@pytest.mark.parametrize("read", [load_config, read_curve, lambda path: read_recorded(path, ["x"])], ids=range(3))
@pytest.mark.parametrize("name", ["pipe.csv", "pipe.inp"])
def test_a_pipe_is_refused_and_not_waited_for(tmp_path, read, name):
    os.mkfifo(tmp_path / name)
    with pytest.raises(InputError, match="a device or a pipe"):
        read(tmp_path / name)


def test_an_endless_line_is_refused_however_late_it_comes(saved, tmp_path):
    with pytest.raises(InputError, match=":302: the line is longer"):
        read_recorded(saved("time,x\n" + "2024-11-13 10:00,1\n" * 300 + "9" * 2_000_000), ["x"])
    with pytest.raises(InputError, match=":2: the line is longer"):
        read_curve(saved("[PUMPS]\n" + "9" * 2_000_000).rename(tmp_path / "town.inp"))


@pytest.mark.parametrize(
    ("module", "limit", "rows"), [(sheet, "MAX_SHEET_ROWS", "1,2\n"), (delimited, "MAX_EMPTY_LINES", ",\n")]
)
def test_a_small_table_has_only_so_many_rows(saved, monkeypatch, module, limit, rows):
    monkeypatch.setattr(module, limit, 300)
    with pytest.raises(InputError, match=" 300 "):
        read_curve(saved("flow [l/s],head [m]\n" + rows * 400))


def test_a_workbook_that_unpacks_too_far_is_refused(saved_workbook, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        read_curve(with_sheet_changed(saved_workbook(Curve=CURVE), lambda part: part + b" " * 1_000_000))


def test_a_sheet_is_judged_by_its_cells_and_not_by_its_declared_size(saved_workbook):
    def declaring(corner):
        return lambda part: re.sub(rb'ref="A1:\w+"', b'ref="A1:%s"' % corner, part)

    assert read_curve(with_sheet_changed(saved_workbook(Curve=CURVE), declaring(b"AMJ1048576"))).points
    with pytest.raises(InputError, match="XFD2003"):
        read_curve(with_sheet_changed(saved_workbook(Curve=[*CURVE, *[[]] * 2000, {"XFD": 1}]), declaring(b"B2")))


@pytest.mark.parametrize(
    ("first", "wrapping", "levels"),
    [("[x, x]", "[{}]", 12), ("{x: 1}", "{{<<: [{}]}}", 12), ("x" * 1_000_000, "[{}]", 3)],
    ids=["lists", "merges", "text"],
)
def test_an_alias_bomb_is_refused_before_it_is_built(saved, first, wrapping, levels):
    lines = [f"a{n}: &a{n} " + wrapping.format(", ".join([f"*a{n - 1}"] * 9)) for n in range(1, levels)]
    with pytest.raises(InputError, match="with its aliases"):
        load_config(saved("\n".join([f"a0: &a0 {first}", *lines])))
