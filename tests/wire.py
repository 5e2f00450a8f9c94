"""A TCP relay that watches what a client sends, and can leave its connections half open."""

import asyncio
import struct
from contextlib import suppress


class Relay:
    def __init__(self, target_port):
        self._target_port = target_port
        self._sent = []
        self._swallowed_below = 0

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._server.close()

    @property
    def connections(self):
        return len(self._sent)

    def swallow_open_connections(self):
        self._swallowed_below = self.connections

    def opcua_requests(self):
        """The names of the services that were asked for on unencrypted channels."""
        from asyncua.ua.object_ids import ObjectIdNames

        for stream in map(bytes, self._sent):
            while stream:
                if stream[:3] == b"MSG":
                    yield ObjectIdNames[struct.unpack_from("<H", stream, 26)[0]]
                stream = stream[struct.unpack_from("<I", stream, 4)[0] :]

    async def _relay(self, from_client, to_client):
        number, sent = self.connections, bytearray()
        self._sent.append(sent)

        async def pump(reader, writer, copy):
            with suppress(OSError):
                while data := await reader.read(65_536):
                    copy += data
                    if number >= self._swallowed_below:
                        writer.write(data)
            writer.close()

        with suppress(OSError):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._target_port)
            await asyncio.gather(pump(from_client, to_server, sent), pump(from_server, to_client, bytearray()))
        to_client.close()
