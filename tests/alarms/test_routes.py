import csv
import io

from station.influx.outbox import streams
from tests.alarms.bench import finding, service_in
from tests.support import eventually

ALARMS = "/api/v1/alarms"


async def act(http, path, expect=200, **body):
    answer = await http.post(f"{ALARMS}/{path}", json=body or None)
    assert answer.status_code == expect, answer.text
    return answer.json()


async def get(http, path="", **parameters):
    return (await http.get(ALARMS + path, params=parameters)).raise_for_status().json()


async def test_silence_holds_through_recurrence_and_restart_until_it_expires(tmp_path):
    async with service_in(tmp_path) as (hub, http):
        await hub.desk.submit([finding(), finding("dry_run", "high")])
        assert (await hub.desk.acknowledge(1, "ana", None)).record()["acknowledged_by"] == "ana"
        shelved = await act(http, "1/shelve", duration="2 h", comment="Valve on order")
        await act(http, "2/out-of-service")
        await hub.desk.submit([finding(raised=False), finding("dry_run", raised=False)])
        assert await get(http) == []
    async with service_in(tmp_path) as (hub, http):
        assert [each["state"] for each in await get(http, "/silenced")] == ["out_of_service", "shelved"]
        await hub.desk.submit([finding()])
        (again,) = await get(http)
        assert (again["id"], again["state"], again["shelved_until"]) == (3, "shelved", shelved["shelved_until"])
        assert (await act(http, "2/return-to-service"))["state"] == "normal"
        await act(http, "1/acknowledge", 409)
        assert (await act(http, "1/shelve", duration="0.3 s"))["id"] == 3
        await eventually(lambda: not hub.desk.silenced)
        assert [(each["state"], each["shelved_until"]) for each in await get(http)] == [("unacknowledged", None)]
        journal = (await get(http, "/journal", kind="low_flow"))[::-1]
        assert [line["user"] for line in journal if line["action"] == "acknowledged"] == ["ana"]
        assert (journal[2]["comment"], journal[2]["shelved_until"]) == ("Valve on order", shelved["shelved_until"])
        assert journal[-1]["action"] == "shelving_expired"
        lines, _ = await hub.writer.read(lambda store: streams(hub.config)[0].after(store, 0, 99))
        assert ["standing=1" in line for line in lines if "low_flow" in line] == [1, 1, 1, 0, 0, 1, 1, 1]


async def test_refusals_filters_and_exports(tmp_path):
    async with service_in(tmp_path) as (hub, http):
        await hub.desk.submit([finding(), finding("dry_run", "high", station="south")])
        for duration in ("31 d", "0 s", "-1 h", "2", "2 m3/h", "1e308 h", "nan s"):
            await act(http, "1/shelve", 422, duration=duration)
        for body in ({"comment": "x"}, {"until": "2001-01-01"}, {"until": "soon"}, {"until": "x", "duration": "1 h"}):
            await act(http, "1/shelve", 422, **body)
        await act(http, "1/unshelve", 409)
        await act(http, "1/return-to-service", 409)
        await act(http, "9/out-of-service", 404)
        until = (await act(http, "1/shelve", duration="1 d"))["shelved_until"]
        assert (await act(http, "1/shelve", until=until))["shelved_until"] == until
        await act(http, "1/acknowledge", 409)
        comment = '=HYPERLINK("x"), <b>\nnow</b>'
        assert (await act(http, "1/unshelve", comment=comment))["comment"] == comment
        for wanted, ids in (
            ({}, [2, 1]),
            ({"limit": 1}, [2]),
            ({"station": "north", "pump": "P1"}, [1]),
            ({"priority": "high"}, [2]),
            ({"end": "2001-01-01"}, []),
            ({"start": until}, [2, 1]),
        ):
            assert [each["id"] for each in await get(http, "/history", **wanted)] == ids
        assert await get(http, "/journal", start=until) == []
        for path in ("history", "journal"):
            export = await http.get(f"{ALARMS}/{path}?format=csv&kind=low_flow")
            row = next(csv.DictReader(io.StringIO(export.content.decode("utf-8-sig"))))
            assert (row["comment"], row["station"]) == (f"'{comment}", "north")
