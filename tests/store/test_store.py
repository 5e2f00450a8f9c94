import asyncio
import csv
import io
from contextlib import closing

import pytest
from pytest import approx

from station.errors import InputError
from station.live.clock import now_ms
from station.monitor.records import PUMP
from station.store import counters, schema
from station.store.database import FILE_NAME, Database
from station.store.history import raw_history, stepped_history
from station.store.retention import note_arrivals, prune_minutes, prune_raw
from tests.support import config_of, one_pump, run_station, started, station_json, write_config

DAY_MS = 86_400_000
START_MS = 1_774_735_200_000  # 2026-03-29 00:00 in Athens, a day of 23 hours
P1 = ("north", "P1")


def write_log(folder, minutes, name="log.csv"):
    """Every 30 s: 40 and 50 m³/h in turn at 12 kW, but stopped for the second hour."""
    lines = ["timestamp,north.P1.flow,north.P1.speed,north.P1.electrical_power"]
    for row in (2 * minute + half for minute in minutes for half in (0, 1)):
        values = "0,0,0" if 120 <= row < 240 else f"{40 + 10 * (row % 2)},2900,12"
        lines.append(f"{START_MS // 1000 + 30 * row},{values}")
    (folder / name).write_text("\n".join(lines))
    return folder / name


@pytest.fixture
def document():
    settings = {"timezone": "Europe/Athens", "http": {"listen": "127.0.0.1:0"}}
    return one_pump("flow", "speed", "electrical_power", top=settings)


def load(folder, document, minutes):
    return station_json("replay", write_config(folder, document), write_log(folder, minutes), "--load")["loaded"]


def count(database, table):
    return database.connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


async def test_a_loaded_file_is_served_raw_rolled_up_by_day_and_as_csv(tmp_path, document):
    assert await asyncio.to_thread(load, tmp_path, document, range(25 * 60)) == {"records": 2 * 3000, "alarms": 2}
    period = {"start": "2026-03-29T00:00:00+02:00", "end": "2026-03-29T01:59:59+02:00"}
    async with started("run", tmp_path / "station.yaml") as service:
        history = "pumps/north/P1/history"
        assert len(await service.get(history, **period)) == 240
        for step, statistic, flows in (("1h", "mean", [45, 0]), ("2h", "mean", [22.5]), ("1h", "max", [50, 0])):
            assert [
                each["flow_m3h"] for each in await service.get(history, step=step, statistic=statistic, **period)
            ] == flows
        assert (await service.get(history, step="5m", statistic="min", **period))[0]["flow_m3h"] == 40
        assert (await service.get(history, step="90", **period))[0]["flow_m3h"] == approx(130 / 3)
        first, second, *_ = await service.get("pumps/north/P1/days")
        assert [first[name] for name in ("hours_run", "starts", "energy_kwh", "volume_m3")] == approx([22, 1, 264, 990])
        assert (second["time"], second["hours_run"]) == ("2026-03-29T21:00:00Z", 2)
        text = (await service.http.get(f"/api/v1/{history}", params=period | {"format": "csv"})).content.decode(
            "utf-8-sig"
        )
        row = next(csv.DictReader(io.StringIO(text)))
        assert (row["flow_m3h"], row["head_m"], row["state"]) == ("40.0", "", "running")
        assert await service.get("alarms") == []


def test_loading_twice_adds_nothing_even_after_retention_but_a_gap_can_be_filled(tmp_path, document):
    with_gap = [*range(30), *range(50, 60)]
    assert load(tmp_path, document, with_gap)["records"] == 2 * 80
    assert load(tmp_path, document, with_gap) == {"records": 0, "alarms": 0}
    storage = config_of(tmp_path, document).storage
    with closing(Database(storage.path)) as database:
        with database.transaction() as connection:
            note_arrivals(connection, now_ms())
            assert prune_raw(connection, storage, now_ms() + 6 * DAY_MS, forwarding=False).rows == 0
            prune_raw(connection, storage, now_ms() + 8 * DAY_MS, forwarding=False)
            assert (count(database, "pump_records"), count(database, "pump_minutes")) == (0, 40)
            prune_minutes(connection, storage, now_ms() + 401 * DAY_MS)
        assert [count(database, table) for table in ("pump_minutes", "pump_hours", "days", "alarms")] == [0, 1, 1, 1]
    assert load(tmp_path, document, range(60)) == {"records": 2 * 40, "alarms": 0}
    with closing(Database(storage.path)) as database:
        (hour,) = stepped_history(database.connection, PUMP, P1, START_MS, START_MS + 1, 3_600_000)
        assert hour["flow_m3h"] == 45
        assert database.connection.execute("SELECT hours_run FROM days").fetchall() == [(approx(1),)]


def test_retention_keeps_what_is_unsent_until_the_cap_and_then_counts_it(tmp_path, document):
    load(tmp_path, document, range(50))
    storage, later = config_of(tmp_path, document).storage, now_ms() + 30 * DAY_MS
    with closing(Database(storage.path)) as database, database.transaction() as connection:
        note_arrivals(connection, now_ms())
        counters.advance(connection, counters.sent("pump_records"), 10)
        assert prune_raw(connection, storage, later, forwarding=True) == (10, 0)
        pruned = prune_raw(connection, storage.model_copy(update={"max_raw_size": 10e3}), later, forwarding=True)
        left = list(raw_history(connection, PUMP, P1, 0, later))
        assert 20 < len(left) < 60 and left[-1]["time"] == "2026-03-28T22:49:30Z"
        assert (
            pruned.unsent
            == counters.read(connection, counters.DROPPED)
            == 190 - len(left) - count(database, "station_records")
        )


def test_a_store_from_a_newer_release_is_refused_and_left_untouched(tmp_path, document):
    with closing(Database(tmp_path / "data")) as database:
        database.connection.execute("PRAGMA user_version = 99")
    before = {path: path.read_bytes() for path in (tmp_path / "data").iterdir()}
    assert "a newer release" in run_station("run", write_config(tmp_path, document), expect=2).stderr
    assert {path: path.read_bytes() for path in (tmp_path / "data").iterdir()} == before


def test_a_migration_keeps_the_data_and_a_failed_one_changes_nothing(tmp_path, document, monkeypatch):
    load(tmp_path, document, range(5))
    released = schema.MIGRATIONS
    monkeypatch.setattr(schema, "VERSION", len(released) + 1)
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "DELETE FROM pump_records; SELECT no_such_column"))
    with pytest.raises(Exception, match="no_such_column"):
        Database(tmp_path / "data")
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "CREATE TABLE later (note TEXT)"))
    with closing(Database(tmp_path / "data")) as database:
        assert (count(database, "pump_records"), count(database, "later")) == (10, 0)


def test_two_writers_cannot_share_a_folder(tmp_path):
    with closing(Database(tmp_path)), pytest.raises(InputError, match="another station process"):
        Database(tmp_path)
    Database(tmp_path).close()


def test_a_damaged_store_is_an_error_and_is_not_replaced(tmp_path, document):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / FILE_NAME).write_bytes(b"not a database" * 100)
    assert "cannot open the store" in run_station("run", write_config(tmp_path, document), expect=1).stderr
    assert (tmp_path / "data" / FILE_NAME).read_bytes().startswith(b"not a")


async def test_a_backup_of_a_running_service_restores(tmp_path, document):
    config = write_config(tmp_path, document)
    (tmp_path / "restored").mkdir()
    async with started("run", config) as service:
        shown = await service.until("pumps/north/P1/history", bool)
        await asyncio.to_thread(run_station, "backup", config, tmp_path / "restored")
    async with started("run", config, "--storage", tmp_path / "restored") as service:
        assert (await service.get("pumps/north/P1/history"))[: len(shown)] == shown
