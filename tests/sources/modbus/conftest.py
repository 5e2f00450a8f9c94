import asyncio

import pytest

from tests.sources.modbus.device import Device


@pytest.fixture(params=["tcp", "rtu-tcp", "serial"])
def transport(request):
    return request.param


@pytest.fixture
async def device(transport, tmp_path, caplog):
    """Every test also shows that only reads reach the wire, and that nothing fails unexpectedly."""
    unhandled = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: unhandled.append(context))
    device = Device(transport, tmp_path)
    await device.start()
    yield device
    await device.stop()
    assert {request.function for request in device.requests} <= {1, 2, 3, 4}
    assert not unhandled
    assert not [record for record in caplog.get_records("call") if record.exc_info]
