"""The plant: some stations, and the time that they share. It never reads a clock."""

import math
from collections.abc import Sequence

from simulators.controls import DrivenPump
from simulators.faults import Fault
from simulators.instruments import Instruments
from simulators.pump import Pump, PumpDesign, Truth
from simulators.pump_station import Station, StationDesign
from simulators.site import Site, SiteDesign

__all__ = ["Fault", "Plant", "Pump", "PumpDesign", "Station", "StationDesign", "Truth"]

# The longest time for which a flow is taken as constant.
_RAMP_STEP = 0.5
_STEADY_STEP = 60.0


class Plant:
    """The same seed and the same calls give the same readings. `noise` multiplies the instruments' usual noise."""

    def __init__(self, stations: Sequence[SiteDesign], seed: int = 0, noise: float = 1.0) -> None:
        if not 0 <= noise < math.inf:
            raise ValueError(f"noise is a multiplier of 0 or more, not {noise}")
        self.time = 0.0
        # Each station has its own stream of noise, so that adding one does not change the others.
        self.stations = {each.name: each.build(Instruments(noise, f"{seed}/{each.name}")) for each in stations}
        if len(self.stations) < len(stations):
            raise ValueError("each station needs a different name")

    def station(self, name: str) -> Site[DrivenPump]:
        if name not in self.stations:
            raise ValueError(f'the plant has no station "{name}"; it has {", ".join(self.stations)}')
        return self.stations[name]

    def step(self, seconds: float) -> None:
        """Let any length of time pass."""
        if not 0 <= seconds < math.inf:
            raise ValueError(f"a step is 0 seconds or more, not {seconds}")
        for station in self.stations.values():
            left = seconds
            while left > 0:
                part = min(left, _RAMP_STEP if station.ramping else _STEADY_STEP)
                station.advance(self.time + seconds - left, part)
                left -= part
        self.time += seconds

    def set_fault(self, station: str, equipment: str | None, fault: Fault, severity: float | None = None) -> None:
        """Switch a fault on at once, for one pump or valve or (None) for all. A tank's fault always affects all."""
        self.station(station).set_fault(equipment, Fault(fault), severity)

    def clear_fault(self, station: str, equipment: str | None, fault: Fault) -> None:
        self.station(station).clear_fault(equipment, Fault(fault))
