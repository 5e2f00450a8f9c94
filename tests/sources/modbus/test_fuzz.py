"""Any bytes from a device are the registers that were sent, or no reading."""

import struct
from contextlib import suppress
from typing import get_args

from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest

from station.config.signals import WORDS_OF_TYPE, ByteOrder
from station.sources.modbus.blocks import Span
from station.sources.modbus.decoding import Decoder, Encoding
from station.sources.modbus.link import Refused, _contents
from station.sources.modbus.transport import _drop_malformed_frames
from station.sources.slate import SourceError
from tests.sources.modbus.device import crc

ENCODINGS = st.builds(Encoding, st.sampled_from(list(WORDS_OF_TYPE)), st.sampled_from(get_args(ByteOrder)), st.none())
BODIES = st.tuples(
    st.sampled_from([3, 3, 3, 1, 4, 0x83, 0x81]) | st.integers(0, 255),
    st.sampled_from([4, 2, 0]) | st.integers(0, 255),
    st.binary(min_size=4, max_size=4) | st.binary(max_size=12),
).map(lambda parts: bytes(parts[:2]) + parts[2])


@given(st.lists(st.tuples(st.integers(0, 4), ENCODINGS), min_size=1), st.binary(min_size=16, max_size=16))
def test_any_registers_give_one_number_for_each_value(values, data):
    assert len(Decoder(values).decode(struct.unpack(">8H", data))) == len(values)


@given(BODIES, st.booleans(), st.binary(max_size=6), st.integers(0, 3))
def test_any_reply_is_its_registers_or_no_reading(body, is_rtu, noise, cut):
    framer = (FramerRTU if is_rtu else FramerSocket)(DecodePDU(is_server=False))
    _drop_malformed_frames(framer)
    frame = b"\1" + body + crc(b"\1" + body) if is_rtu else struct.pack(">HHHB", 7, 0, len(body) + 1, 1) + body
    request = ReadHoldingRegistersRequest(count=2, dev_id=1, transaction_id=0 if is_rtu else 7)
    for data in (frame, noise + frame, frame + noise, frame[: len(frame) - cut]):
        if reply := framer.handleFrame(data, 1, request.transaction_id)[1]:
            with suppress(Refused, SourceError):
                assert struct.pack(">2H", *_contents(reply, request, Span("holding", 0, 2))) in data
