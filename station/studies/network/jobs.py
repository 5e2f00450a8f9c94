"""What is asked of EPANET's process, and what it answers. SI units; pumps and nodes go by their IDs in the file."""

from dataclasses import dataclass

# Where water has nowhere to come from or to go, EPANET's heads run to millions of metres.
UNBOUNDED_HEAD = 10_000.0
INPUT_FILE = "network.inp"


class RefusedError(Exception):
    """Its arguments are pairs of a problem and the line of the file that has it, which may be empty."""


@dataclass(frozen=True)
class Scene:
    """The moment of the file's run, the station's pumps, and the tanks whose head is known better than by the file.

    A time that is `optional` gives way to the start where the run does not reach it.
    """

    seconds: int = 0
    of_day: bool = False
    optional: bool = False
    pumps: tuple[str, ...] = ()
    heads: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Moment:
    """The state that the file's run was stopped at, and what there is to say about it."""

    elapsed: int
    clock: str
    us_units: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SweepJob:
    """The head across some pumps, each with its share of the total flow. Above `highest_head` it may be coarse."""

    scene: Scene
    shares: tuple[tuple[str, float], ...]
    in_series: bool
    most_flow: float
    highest_head: float


Samples = list[tuple[float, list[float]]]  # flows, each with the head across every pump


@dataclass(frozen=True)
class Sweep:
    """`alone` has the samples of each pump running by itself, unless they all join the same two nodes."""

    moment: Moment
    together: Samples
    alone: list[Samples]


@dataclass(frozen=True)
class Delivery:
    """What one of the file's pumps gives."""

    pump: str
    flow: float
    head: float | None = None


@dataclass(frozen=True)
class StateJob:
    """With no `deliveries`, the pumps do as the file says. With `by_head` they hold a curve, and else their flow."""

    scene: Scene
    deliveries: tuple[Delivery, ...] | None = None
    by_head: bool = False


@dataclass(frozen=True)
class Junction:
    """A head is None where no water reaches the node."""

    name: str
    elevation: float
    has_customers: bool
    demand: float
    head: float | None
    static_head: float | None


@dataclass(frozen=True)
class Link:
    """The flow, and the fall in head, are from the link's first node to its second."""

    name: str
    kind: str
    flow: float
    velocity: float | None
    head_loss: float | None


@dataclass(frozen=True)
class State:
    """`floats` says that the pumps' flow alone does not settle the heads, since no tank takes up the difference."""

    moment: Moment
    junctions: list[Junction]
    links: list[Link]
    floats: bool
