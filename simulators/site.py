"""What every kind of station offers to the plant and to a PLC."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Generic, Protocol, TypeVar

from simulators.controls import DrivenPump
from simulators.faults import Fault, Faults, checked_severity
from simulators.instruments import Instruments, Readings

PumpKind_co = TypeVar("PumpKind_co", bound=DrivenPump, covariant=True)


class Site(ABC, Generic[PumpKind_co]):
    """Always at its duty point: the water column has no inertia, so a valve or a fault acts at once."""

    possible_faults: ClassVar[frozenset[Fault]]
    _own_defaults: ClassVar[Mapping[Fault, float]] = {}  # where a fault's usual severity does not suit this kind

    readings: Readings

    def __init__(self, name: str, pumps: Mapping[str, PumpKind_co], instruments: Instruments) -> None:
        self.name = name
        self.pumps = pumps
        self._instruments = instruments

    def pump(self, name: str) -> PumpKind_co:
        if name not in self.pumps:
            raise ValueError(f'station {self.name} has no pump "{name}"; it has {", ".join(self.pumps) or "none"}')
        return self.pumps[name]

    @property
    def ramping(self) -> bool:
        return any(pump.ramping for pump in self.pumps.values())

    def set_fault(self, equipment: str | None, fault: Fault, severity: float | None = None) -> None:
        if fault not in self.possible_faults:
            possible = ", ".join(sorted(self.possible_faults))
            raise ValueError(f"station {self.name} cannot have the fault {fault}; it can have {possible}")
        severity = checked_severity(fault, self._own_defaults.get(fault) if severity is None else severity)
        for faults in self._fault_lists(equipment, fault):
            faults[fault] = severity
        self._settle()

    def clear_fault(self, equipment: str | None, fault: Fault) -> None:
        for faults in self._fault_lists(equipment, fault):
            faults.pop(fault, None)
        self._settle()

    @abstractmethod
    def advance(self, time: float, seconds: float) -> None:
        """Move on from the plant's `time`."""

    @abstractmethod
    def _settle(self) -> None:
        """Find the duty point, and read the instruments once, so that two PLCs see the same noise."""

    def _fault_lists(self, equipment: str | None, fault: Fault) -> list[Faults]:
        pumps = self.pumps.values() if equipment is None else [self.pump(equipment)]
        return [pump.faults for pump in pumps]


class SiteDesign(Protocol):
    @property
    def name(self) -> str: ...

    def build(self, instruments: Instruments) -> Site[DrivenPump]: ...
