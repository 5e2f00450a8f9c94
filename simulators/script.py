"""Things that happen to a plant at set times."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from simulators.plant import Plant


@dataclass(frozen=True)
class Action:
    at: float  # in seconds of the plant's time
    apply: Callable[[Plant], object]


@dataclass(frozen=True)
class Script:
    """With a `period`, in seconds, the actions repeat for ever. It keeps no state, so plants can share one."""

    actions: Sequence[Action] = ()
    period: float | None = None

    def __post_init__(self) -> None:
        if self.period is not None and not 0 < self.period < math.inf:
            raise ValueError(f"a script's period is more than 0 seconds, not {self.period}")
        if any(not 0 <= action.at < (self.period or math.inf) for action in self.actions):
            raise ValueError("each action must fall at or after 0, and before the end of the script's period")

    def play(self, plant: Plant, seconds: float) -> None:
        """Step the plant, applying each action at its own time. One at the very end waits for the next call."""
        end = plant.time + seconds
        for time, action in self._due(plant.time, end):
            _step_to(plant, time)
            action.apply(plant)
        _step_to(plant, end)

    def _due(self, start: float, end: float) -> Iterator[tuple[float, Action]]:
        in_order = sorted(self.actions, key=lambda action: action.at)
        for origin in self._origins(start, end):
            yield from ((origin + action.at, action) for action in in_order if start <= origin + action.at < end)

    def _origins(self, start: float, end: float) -> list[float]:
        """When each round of the script begins, for the rounds that touch this span."""
        if self.period is None:
            return [0.0]
        return [index * self.period for index in range(int(start // self.period), int(end // self.period) + 1)]


def _step_to(plant: Plant, time: float) -> None:
    plant.step(time - plant.time)
    plant.time = time  # exactly, or rounding could skip an action or apply it twice
