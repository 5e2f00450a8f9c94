"""What the simulated PLCs have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

from simulators.instruments import Tag
from simulators.plant import Plant

LOOPBACK = "127.0.0.1"


class Plc(ABC):
    """A read-only server in front of one station. Port 0 picks a free port, which a restart then keeps."""

    protocol: ClassVar[str]
    _scheme: ClassVar[str]

    def __init__(self, plant: Plant, station_name: str, port: int = 0, host: str = LOOPBACK) -> None:
        if not 0 <= port <= 65535:
            raise ValueError(f"a port is from 0 to 65535, not {port}")
        self.station = plant.station(station_name)
        self.host = host
        self.port = port

    @property
    def url(self) -> str:
        if self.port == 0:
            raise RuntimeError(f"the {self.protocol} PLC of {self.station.name} has no port until it is started")
        return f"{self._scheme}://{self.host}:{self.port}"

    @abstractmethod
    async def start(self) -> None:
        """Serve the present readings, unless already serving. Raises OSError if the port cannot be had."""

    @abstractmethod
    async def stop(self) -> None:
        """Stop listening and drop every connection, unless already stopped."""

    @abstractmethod
    async def publish(self) -> None:
        """Copy the station's present readings into the server. A stopped PLC does nothing."""

    @abstractmethod
    def locate(self, tag: Tag) -> dict[str, str | float]:
        """Where a client finds a signal and how to decode it, in the keys of a configuration file."""

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.stop()
