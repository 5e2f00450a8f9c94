"""What monitoring has found out about pumps and mains, in the form that predictions use. SI units."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class PresentPump:
    """How a pump has lately differed from its rated curves, at equal flow and speed."""

    head_factor: float
    efficiency_change: float  # -0.03 is three points below the rated efficiency; NaN without a power signal


@dataclass(frozen=True)
class LearntSystem:
    """The head needed is lift + offset + main·Q² + branch·q², for a station's flow Q and a pump's flow q.

    In series it is the sum of the pumps' heads, and q is Q. `lift` is the recent mean of the static lift.
    """

    lift: float
    offset: float
    main: float
    branch: float


@dataclass(frozen=True)
class Learnt:
    """Pumps and stations that have not run for long enough are left out."""

    pumps: dict[tuple[str, str], PresentPump] = field(default_factory=dict)
    systems: dict[str, LearntSystem] = field(default_factory=dict)
