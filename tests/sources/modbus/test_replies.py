"""A reply that is not the answer to the request is never data."""

import asyncio

import pytest

from station.sources.polling import poll_once
from tests.sources.modbus.bench import HASTY, on_rtu, on_tcp, poll_until, readers_of, values, words
from tests.support import eventually

WRONG = b"\x03\x04\x66\x66\x66\x66"
ANYWHERE = {
    "short": lambda frame, request: frame(request, b"\x03\x02\x66\x66"),
    "long": lambda frame, request: frame(request, b"\x03\x06" + b"\x66" * 6),
    "odd": lambda frame, request: frame(request, b"\x03\x05" + b"\x66" * 5),
    "padded": lambda frame, request: frame(request, WRONG + b"\x66\x66"),
    "less than its count": lambda frame, request: frame(request, WRONG[:-2]),
    "cut off": lambda frame, request: frame(request, WRONG)[:-3],
    "wrong unit": lambda frame, request: frame(request._replace(unit=9), WRONG),
    "wrong function": lambda frame, request: frame(request, b"\x04" + WRONG[1:]),
    "unknown function": lambda frame, request: frame(request, b"\x63" + WRONG[1:]),
    "garbage": lambda frame, request: bytes(range(7, 250, 5)),
}
ON_TCP = {
    "wrong transaction": lambda frame, request: frame(request._replace(transaction=999), WRONG),
    "transaction 0": lambda frame, request: frame(request._replace(transaction=0), WRONG),
}
ON_RTU = {"bad crc": lambda frame, request: frame(request, WRONG).replace(b"\x66", b"\x67", 1)}
CASES = [
    pytest.param(transport, spoil, id=f"{transport}, {name}")
    for transport, own in (("tcp", ON_TCP), ("rtu-tcp", ON_RTU), ("serial", ON_RTU))
    for name, spoil in (ANYWHERE | own).items()
]


@pytest.mark.parametrize(("transport", "spoil"), CASES)
async def test_a_spoilt_reply_fails_the_poll_and_the_reader_recovers(device, tmp_path, spoil):
    async def spoilt(request):
        return spoil(device.frame, request)

    device.put({0: 10, 1: 11})
    device.script.append(spoilt)
    async with readers_of(tmp_path, device.url, words(0, 1), **HASTY) as [reader]:
        assert not await poll_once(reader)
        assert values(reader) == [None, None]
        await poll_until(reader, [10, 11])


@pytest.mark.parametrize("overtaken_by", [1, 3, 5, 8])
async def test_a_late_reply_is_not_the_answer_to_a_later_request_of_its_size(device, tmp_path, overtaken_by):
    async def late(request):
        seen = device.requests.index(request) + 1
        while len(device.requests) < seen + overtaken_by:  # noqa: ASYNC110
            await asyncio.sleep(0.002)
        device.delay = 0.01  # so that the replies behind it arrive one by one
        return device.frame(request, WRONG)

    device.put({0: 10, 1: 11, 50: 60, 51: 61})
    async with readers_of(tmp_path, device.url, words(0, 1, 50, 51), timeout="0.3 s") as [reader]:
        await poll_until(reader, [10, 11, 60, 61])
        device.script.append(late)
        for _ in range(3):
            await poll_until(reader, [10, 11, 60, 61])


@on_rtu
async def test_a_device_that_is_always_too_slow_gives_no_wrong_value(device, tmp_path):
    device.put({address: 10 + address for address in range(60)})
    device.delay = 0.07
    async with readers_of(tmp_path, device.url, words(0, 50), timeout="0.05 s") as [reader]:
        for _ in range(12):
            await poll_once(reader)
            assert values(reader) in ([None, None], [10, 60], [10, None], [None, 60])
        device.delay = 0
        await poll_until(reader, [10, 60])


@on_tcp
@pytest.mark.parametrize(("code", "reason"), [(6, "busy"), (11, "behind the gateway does not answer")])
async def test_a_busy_device_or_an_absent_unit_is_not_a_bad_address(device, tmp_path, code, reason):
    async def excuse(request):
        return device.frame(request, bytes([0x83, code]))

    device.put({0: 10, 1: 11})
    device.script.append(excuse)
    async with readers_of(tmp_path, device.url, words(0, 1)) as [reader]:
        assert not await poll_once(reader)
        assert reason in reader.slate.failure
        await poll_until(reader, [10, 11])
    assert device.spans == [(0, 2), (0, 2)]


@on_tcp
@pytest.mark.parametrize("turns", range(8))
async def test_a_poll_is_cancelled_even_as_its_reply_arrives(device, tmp_path, turns):
    def cancel_after(turns):
        if turns:
            asyncio.get_running_loop().call_soon(cancel_after, turns - 1)
        else:
            cancelled.append(poll.cancel())

    async def answer(request):
        cancel_after(turns)
        return device.frame(request, device.answer(request))

    device.put({0: 10})
    device.script.append(answer)
    cancelled = []
    async with readers_of(tmp_path, device.url, words(0)) as [reader]:
        poll = asyncio.create_task(poll_once(reader))
        await eventually(lambda: cancelled and poll.done())
    assert poll.cancelled() == cancelled[0]
