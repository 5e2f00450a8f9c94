"""An OPC UA server in front of one station."""

import math
from datetime import UTC

from asyncua import ua
from asyncua.common.node import Node
from asyncua.server.server import Server
from asyncua.ua.status_codes import StatusCodes

from simulators.instruments import Tag, owners
from simulators.plant import Plant
from simulators.plc import LOOPBACK, Plc

NAMESPACE = "urn:station:simulator"


class OpcUaPlc(Plc):
    protocol = "opcua"
    _scheme = "opc.tcp"

    def __init__(self, plant: Plant, station_name: str, port: int = 0, host: str = LOOPBACK) -> None:
        super().__init__(plant, station_name, port, host)
        self._server: Server | None = None  # kept across restarts: its standard address space takes seconds to build
        self._nodes: dict[Tag, Node] = {}
        self._serving = False

    async def start(self) -> None:
        if self._serving:
            return
        if self._server is None:
            self._server = await self._build_server()
        server = self._server
        await self._write_readings(server)
        server.set_endpoint(f"{self._scheme}://{self.host}:{self.port}")
        server.iserver.endpoints.clear()  # each start adds its own
        await server.start()
        assert server.bserver is not None
        self.port = server.bserver.port
        for endpoint in server.iserver.endpoints:
            endpoint.EndpointUrl = self.url  # which would otherwise name port 0
        self._serving = True

    async def stop(self) -> None:
        if self._serving and self._server is not None:
            self._serving = False
            await self._server.stop()

    async def publish(self) -> None:
        if self._serving and self._server is not None:
            await self._write_readings(self._server)

    def locate(self, tag: Tag) -> dict[str, str | float]:
        return {"node": f"nsu={NAMESPACE};s={_identifier(tag)}"}

    async def _build_server(self) -> Server:
        server = Server()
        await server.init()
        server.set_server_name(f"Simulated station {self.station.name}")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        server.disable_clock()  # its task delays every stop by up to a second; publishing keeps the time instead
        namespace = await server.register_namespace(NAMESPACE)

        def names(identifier: str, browse_name: str) -> tuple[ua.NodeId, ua.QualifiedName]:
            return ua.NodeId.from_string(f"ns={namespace};s={identifier}"), ua.QualifiedName(browse_name, namespace)

        root = await server.nodes.objects.add_folder(*names(f"Station.{self.station.name}", self.station.name))
        folders = {owner: await root.add_folder(*names(owner, owner)) for owner in owners(self.station.readings)}
        for tag, value in self.station.readings.items():
            folder = root if tag.owner is None else folders[tag.owner]
            self._nodes[tag] = await folder.add_variable(*names(_identifier(tag), _name(tag)), _variant(tag, value))
        return server

    async def _write_readings(self, server: Server) -> None:
        now = ua.DateTime.now(UTC)
        for tag, value in self.station.readings.items():
            status = StatusCodes.BadSensorFailure if math.isnan(value) else StatusCodes.Good
            stamped = ua.DataValue(
                _variant(tag, value), ua.StatusCode(ua.UInt32(status)), SourceTimestamp=now, ServerTimestamp=now
            )
            await server.write_attribute_value(self._nodes[tag].nodeid, stamped)
        await server.iserver.current_time_node.write_value(now, ua.VariantType.DateTime)


def _name(tag: Tag) -> str:
    return tag.signal.title().replace("_", "")


def _identifier(tag: Tag) -> str:
    return _name(tag) if tag.owner is None else f"{tag.owner}.{_name(tag)}"


def _variant(tag: Tag, value: float) -> ua.Variant:
    if tag.signal == "running":
        return ua.Variant(bool(value), ua.VariantType.Boolean)
    return ua.Variant(value, ua.VariantType.Double)
