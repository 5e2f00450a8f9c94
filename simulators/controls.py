"""The start, stop and speed of a pump of any kind."""

import math

from simulators.drive import DriveTrain
from simulators.faults import Faults

_HIGHEST_SPEED = 1.2


class DrivenPump:
    def __init__(self, name: str, drive: DriveTrain, speed: float, *, running: bool) -> None:
        self.name = name
        self.faults: Faults = {}
        self.usual_speed = speed
        self._drive = drive
        self._started = running
        self._set_point = speed
        self._speed = self._target_speed

    def start(self) -> None:
        """Ramp up to the set point, as the plant steps."""
        self._started = True

    def stop(self) -> None:
        """Ramp down to rest, as the plant steps."""
        self._started = False

    def set_speed(self, fraction: float) -> None:
        """Change the set point, as a fraction of the rated speed. It does not start a stopped pump."""
        if not 0 <= fraction <= _HIGHEST_SPEED:
            raise ValueError(f"a speed is from 0 to {_HIGHEST_SPEED} of the rated one, not {fraction}")
        self._set_point = fraction

    @property
    def ramping(self) -> bool:
        return self._speed != self._target_speed

    def advance(self, seconds: float) -> None:
        speed = self._drive.ramp(self._speed, self._target_speed, seconds)
        # Rounding must not leave a stopped pump turning at 1e-17 of its speed.
        self._speed = self._target_speed if math.isclose(speed, self._target_speed, abs_tol=1e-9) else speed

    @property
    def _target_speed(self) -> float:
        return self._set_point if self._started else 0.0
