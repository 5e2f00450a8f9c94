"""A small store of each release, with what that release answered from it.

`python -m tests.promises.stores` adds that of the store's present version. A released one is never made again.
"""

import asyncio
import gzip
import json
import tempfile
from pathlib import Path

import yaml

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.rig import Rig
from simulators.scenarios import demo_plant
from station.live.clock import now_ms
from station.monitor.records import iso_time
from station.store.schema import VERSION
from tests.support import quick_configuration, run_station, started, write_config

KEPT = Path(__file__).with_name("stores")
_FOR_EVER = "100 years"


async def _use(service, plant):
    """Leaves something in every table."""
    plant.set_fault("north", "P2", Fault.THROTTLED)
    (alarm,) = await service.until("alarms", lambda alarms: [each["kind"] for each in alarms] == ["low_flow"])
    for action in ("acknowledge", "out-of-service"):
        (
            await service.http.post(f"/api/v1/alarms/{alarm['id']}/{action}", json={"comment": "Βάνα 3"})
        ).raise_for_status()
    sheet = b"flow [m3/h],suction_pressure [bar],discharge_pressure [bar]\n120,0,5.5\n180,0,4.8\n220,0,4.2\n"
    (await service.http.post("/api/v1/pumps/north/P1/tests/sheet", content=sheet)).raise_for_status()
    (await service.http.post("/api/v1/pumps/north/P3/baseline/reset")).raise_for_status()
    plant.station("north").pump("P3").start()
    await service.until("pumps/north/P3", lambda record: record["state"] == "running")
    await service.until("pumps/hill/P1", lambda record: record["slip_drift_pts"] is not None)


async def _make(scratch, folder):
    plant = demo_plant(noise=0)
    plcs = [ModbusPlc(plant, name) for name in ("north", "hill", "town", "meadow")]
    storage = {"keep_raw": _FOR_EVER, "keep_minutes": _FOR_EVER, "upkeep_interval": "1 s"}
    async with Rig(plant, plcs):
        document = quick_configuration(plant, plcs, storage=storage, drift={"baseline": "3 s", "window": "2 s"})
        for source in document["sources"].values():
            source["interval"] = "0.5 s"
        async with started("run", write_config(scratch, document)) as service:
            await _use(service, plant)
    # With no sources, the service adds nothing to what was stored but empty records.
    for station in document["stations"].values():
        for owner in (station, *station.get("pumps", {}).values(), *station.get("valves", {}).values()):
            for name, signal in owner.get("signals", {}).items():
                if isinstance(signal, dict):
                    owner["signals"][name] = {"unit": signal.get("unit")}
    del document["sources"]
    config, period = write_config(scratch, document), f"start=2000-01-01T00:00:00Z&end={iso_time(now_ms())}"
    await asyncio.to_thread(run_station, "backup", config, scratch / "copy.sqlite3")
    owners = ("pumps/north/P2", "pumps/hill/P1", "pumps/meadow/B1", "valves/town/V1", "stations/north")
    paths = [f"{owner}/history?{period}{step}" for owner in owners for step in ("", "&step=1min")]
    paths.append(f"pumps/north/P2/history?{period}&step=1h")
    await asyncio.sleep(61 - now_ms() % 60_000 / 1000)  # so that the stored minutes are over
    paths += [f"{owner}/baseline" for owner in (*owners[:3], "pumps/meadow/B1/well", owners[-1])]
    paths += [
        f"alarms/journal?{period}",
        "alarms/silenced",
        "tests/1",
        "pumps/north/P1/days",
        f"stations/north/transients?{period}",
    ]
    async with started("run", config) as service:
        answers = {path: (await service.http.get(f"/api/v1/{path}")).raise_for_status().json() for path in paths}
    assert all(answers.values())
    folder.mkdir(parents=True)
    (folder / "station.yaml").write_text(yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=120))
    (folder / "station.sqlite3.gz").write_bytes(gzip.compress((scratch / "copy.sqlite3").read_bytes(), mtime=0))
    (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(_make(Path(name), KEPT / f"v{VERSION}"))
