"""The service in its own process, reading the simulated plant over real sockets."""

import signal
from contextlib import asynccontextmanager

import pytest
from pytest import approx

from simulators.modbus import ModbusPlc
from simulators.opcua import OpcUaPlc
from simulators.plant import Fault
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from tests.support import quick_configuration, started, write_config

ALARM_OF_FAULT = {
    Fault.THROTTLED: "low_flow",
    Fault.LOW_HEAD: "high_flow",
    Fault.LOW_SUCTION: "cavitation_risk",
    Fault.CLOGGED_STRAINER: "cavitation",
    Fault.CLOSED_VALVE: "dead_head",
    Fault.LOST_PRIME: "dry_run",
    Fault.BINDING: "motor_overload",
    Fault.BROKEN_TRANSMITTER: "signal_fault",
}
P1 = "pumps/north/P1"


@asynccontextmanager
async def plant_behind(folder, *kinds):
    plant = single_pump_plant(noise=0)
    plcs = [kind(plant, "north") for kind in kinds]
    async with Rig(plant, plcs, interval=0.05):
        yield plant, plcs, write_config(folder, quick_configuration(plant, plcs))


@pytest.mark.parametrize("kind", [ModbusPlc, OpcUaPlc])
async def test_the_truth_is_recovered_and_each_alarm_comes_and_goes(tmp_path, kind):
    async with plant_behind(tmp_path, kind) as (plant, (plc,), config), started("run", config) as service:
        record = await service.until(P1, lambda pump: pump["state"] == "running")
        truth = plant.station("north").pump("P1").truth
        assert record["head_m"] == approx(truth.head_m, abs=0.05)
        assert record["efficiency_pct"] == approx(truth.efficiency_pct, abs=0.4)
        assert record["npsh_available_m"] == approx(truth.npsh_available_m, abs=0.03)
        assert record["npsh_required_m"] == approx(truth.npsh_required_m, abs=0.03)
        assert record["bep_ratio"] == approx(truth.bep_ratio, abs=0.01)
        for fault, expected in ALARM_OF_FAULT.items():
            plant.set_fault("north", "P1", fault)
            (alarm,) = await service.until_standing(expected)
            assert alarm["message"].startswith("north/P1 ") and alarm["advice"]
            plant.clear_fault("north", "P1", fault)
            await service.until_standing()
        await plc.stop()
        (lost,) = await service.until_standing("source_lost")
        assert plc.url in lost["advice"]
        record = await service.get(P1)
        assert record["state"] == "unknown" and not any(isinstance(value, float) for value in record.values())
        await plc.start()
        await service.until_standing()


async def test_one_pump_draws_on_two_sources(tmp_path):
    async with plant_behind(tmp_path, ModbusPlc, OpcUaPlc) as (_, plcs, config), started("run", config) as service:
        await service.until(P1, lambda pump: pump["efficiency_pct"] == approx(80, abs=0.5))
        await plcs[0].stop()
        record = await service.until(P1, lambda pump: pump["head_m"] is None)
        assert record["efficiency_pct"] is None and record["flow_m3h"] == approx(180, rel=0.03)


async def test_alarms_and_records_outlive_a_restart(tmp_path):
    async with plant_behind(tmp_path, ModbusPlc) as (plant, _, config):
        plant.set_fault("north", "P1", Fault.THROTTLED)
        async with started("run", config) as service:
            (alarm,) = await service.until_standing("low_flow")
            answer = await service.http.post(f"/api/v1/alarms/{alarm['id']}/acknowledge", json={"comment": "On my way"})
            assert answer.json()["state"] == "acknowledged"
            shown = await service.get(P1)
            service.process.send_signal(signal.SIGTERM)
            assert await service.process.wait() == 0
        async with started("run", config) as service:
            await service.until(P1, lambda pump: pump["state"] == "running")
            assert await service.get("alarms") == [alarm | {"state": "acknowledged", "comment": "On my way"}]
            assert shown in await service.get(f"{P1}/history")
            plant.clear_fault("north", "P1", Fault.THROTTLED)
            await service.until("alarms", lambda alarms: alarms == [])


async def test_the_routes(tmp_path):
    async with plant_behind(tmp_path, ModbusPlc) as (_, _, config), started("run", config) as service:
        (station,) = await service.until("stations", lambda stations: stations[0]["pumps_running"] == 1)
        assert station["flow_m3h"] == approx(180, rel=0.03)
        assert [pump["pump"] for pump in await service.get("pumps")] == ["P1"]
        assert (await service.get(f"{P1}/history", step="1h"))[-1]["head_m"] == approx(50, rel=0.02)
        assert await service.get(f"{P1}/history", start="2020-01-01", end="2020-01-02T00:00:00+02:00") == []
        statuses = {
            "/healthz": 200,
            "/docs": 200,
            "/api/v1/pumps/north/P9": 404,
            f"/api/v1/{P1}/history?start=yesterday": 422,
            f"/api/v1/{P1}/history?step=0": 422,
        }
        assert {path: (await service.http.get(path)).status_code for path in statuses} == statuses
        assert (await service.http.post("/api/v1/alarms/77/acknowledge")).status_code == 404
        assert "://" not in (await service.http.get("/docs")).text
        assert 'station_source_up{source="north_modbus"} 1.0' in (await service.http.get("/metrics")).text
