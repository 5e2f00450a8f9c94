import asyncio
import json
import subprocess
from contextlib import asynccontextmanager

import pytest
from pytest import approx

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from tests.support import STATION, eventually, quick_configuration, started, write_config

TESTS = "/api/v1/pumps/north/P1/tests"


@asynccontextmanager
async def plant_to_test(folder, **field_test):
    plant = single_pump_plant(seed=4)
    plcs = [ModbusPlc(plant, "north")]
    async with Rig(plant, plcs, interval=0.05):
        yield (
            plant,
            write_config(folder, quick_configuration(plant, plcs, field_test={"averaging": "1.5 s", **field_test})),
        )


def throttle_to(pump, flow):
    low, high = 0.0, 1.0
    for _ in range(16):
        pump.set_valve(opening := (low + high) / 2)
        low, high = (opening, high) if pump.truth.flow_m3h < flow else (low, opening)


async def take(service, pump, path, method="POST", **body):
    """Once the service has seen the valve's new place, and calls it steady."""
    flow = pump.truth.flow_m3h
    await service.until("pumps/north/P1", lambda record: record["flow_m3h"] == approx(flow, rel=0.03))

    async def taken():
        response = await service.http.request(method, path, json=body)
        assert response.status_code in (200, 409), response.text
        return response.is_success and response.json()

    return await eventually(taken)


@pytest.mark.parametrize("wear", [0, 7])
async def test_a_guided_test_finds_the_wear_and_outlives_a_restart(tmp_path, wear):
    async with plant_to_test(tmp_path) as (plant, config):
        pump = plant.station("north").pump("P1")
        plant.set_fault("north", "P1", Fault.WEAR, wear)
        async with started("run", config) as service:
            path = f"/api/v1/tests/{(await service.http.post(TESTS)).json()['id']}"
            assert (await service.http.post(TESTS)).status_code == 409
            await take(service, pump, f"{path}/points", readings={"discharge_pressure": "1 bar"})
            service.process.kill()
            await service.process.wait()
        async with started("run", config) as service:
            test = await take(service, pump, f"{path}/points/1", "PUT")
            while test["next_flow_m3h"]:
                throttle_to(pump, test["next_flow_m3h"])
                test = await take(service, pump, f"{path}/points")
            assert await service.get("alarms") == []
            result = (await service.http.post(f"{path}/finish")).json()["result"]
            print(wear, result["efficiency_loss_pts"], result["efficiency_deviation_pts"], result["verdict"])
            assert len(result["points"]) >= 4 and result["efficiency_loss_pts"] == approx(wear, abs=1)
            assert result["cause"].startswith("Wear" if wear else "None")
            await service.until_standing("low_flow")
            assert (await service.http.post(f"{path}/adopt")).is_success
            assert (await service.get("pumps/north/P1/baseline"))["baseline_pct"] == 100
            assert "Pump test: north/P1" in (await service.http.get(f"{path}/report")).text


async def test_hazards_are_alarmed_during_a_test_and_its_time_is_limited(tmp_path):
    async with plant_to_test(tmp_path, shutoff_limit="1 s") as (plant, config), started("run", config) as service:
        await service.http.post(TESTS)
        for fault, kind, warning in (
            (Fault.CLOGGED_STRAINER, "cavitation", "NPSH margin is low"),
            (Fault.CLOSED_VALVE, "dead_head", "heating up"),
        ):
            plant.set_fault("north", "P1", fault)
            await service.until_standing(kind)
            assert warning in (await service.get("tests/1"))["warnings"][0]
            plant.clear_fault("north", "P1", fault)
        plant.set_fault("north", "P1", Fault.THROTTLED)
        await service.until_standing()
        await service.http.post("/api/v1/tests/1/extend", json={"time_limit": "1 s"})
        await service.until_standing("low_flow")
        assert (await service.get("tests/1"))["state"] == "expired"
        refused = await service.http.post(f"{TESTS}/sheet", content=b"flow [bar]\n1\n")
        assert (refused.status_code, refused.json()["detail"][:6]) == (422, "sheet:")


async def test_the_terminal_guides_a_test(tmp_path):
    async with plant_to_test(tmp_path) as (_, config), started("run", config) as service:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        terminal = await asyncio.create_subprocess_exec(
            *STATION, "test", config, "north/P1", "--live", "--url", service.url, "--json", **pipes
        )
        while b"STEADY" not in (line := await asyncio.wait_for(terminal.stderr.readline(), 60)):
            assert line
        terminal.stdin.write(b"nonsense\nforce flow=50 l/s\nfinish\n")
        printed, told = await asyncio.wait_for(asyncio.gather(terminal.stdout.read(), terminal.stderr.read()), 60)
        assert await terminal.wait() == 0 and b"not a command" in told
        assert json.loads(printed)["points"][0]["flow_m3h"] == approx(180)
