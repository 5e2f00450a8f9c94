import asyncio
from contextlib import closing

import pytest
import pytest_asyncio
from asyncua import Client, ua
from pytest import approx

from simulators.opcua import OpcUaPlc
from simulators.plant import Fault
from simulators.scenarios import single_pump_plant

# One server for them all, since it takes seconds to build.
pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def plc():
    async with OpcUaPlc(single_pump_plant(noise=0), "north") as plc:
        yield plc


async def node(client, identifier):
    return client.get_node(ua.NodeId(identifier, await client.get_namespace_index("urn:station:simulator")))


async def read(plc, identifier):
    async with Client(plc.url, timeout=10) as client:
        return await (await node(client, identifier)).read_data_value(raise_on_bad_status=False)


async def test_the_nodes_hold_the_readings(plc):
    assert (await read(plc, "P1.Flow")).Value.Value == approx(180, rel=0.01)
    assert (await read(plc, "P1.Running")).Value.Value is True
    assert (await read(plc, "SuctionLevel")).Value.Value == 4.5


async def test_a_pump_can_be_found_by_browsing(plc):
    async with Client(plc.url, timeout=10) as client:
        folder = await client.nodes.objects.get_child(["2:north", "2:P1"])
        names = {(await child.read_browse_name()).Name for child in await folder.get_children()}
    assert names == {"SuctionPressure", "DischargePressure", "Flow", "Speed", "ElectricalPower", "Running"}


async def test_a_broken_transmitter_has_a_bad_status_until_it_is_mended(plc):
    plc.station.set_fault("P1", Fault.BROKEN_TRANSMITTER)
    await plc.publish()
    assert (await read(plc, "P1.DischargePressure")).StatusCode.name == "BadSensorFailure"
    plc.station.clear_fault("P1", Fault.BROKEN_TRANSMITTER)
    await plc.publish()
    assert (await read(plc, "P1.DischargePressure")).Value.Value == approx(4.555, abs=0.005)


async def test_a_write_is_refused(plc):
    async with Client(plc.url, timeout=10) as client:
        with pytest.raises(ua.UaStatusCodeError, match=r"BadUserAccessDenied|BadNotWritable"):
            await (await node(client, "P1.Speed")).write_value(1000.0)


async def test_a_stop_drops_connections_and_a_restart_keeps_the_port(plc):
    url = plc.url
    reader, writer = await asyncio.open_connection(plc.host, plc.port)
    with closing(writer):
        await read(plc, "P1.Flow")  # by now the server has accepted the earlier connection too
        await plc.stop()
        assert await asyncio.wait_for(reader.read(), 10) == b""
    await plc.publish()
    await plc.start()
    endpoints = await Client(url, timeout=10).connect_and_get_server_endpoints()
    assert [endpoint.EndpointUrl for endpoint in endpoints] == [url]
    assert (await read(plc, "P1.Speed")).Value.Value == 2950
