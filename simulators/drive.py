"""A motor on a variable-speed drive, and what the two lose between the supply and the shaft."""

from dataclasses import dataclass

from simulators.arrays import Value

# The loss at full load, split into shares that are constant, go with the load, and go with its square.
_MOTOR_LOSSES = (0.33, 0.08, 0.59)  # iron and windage, stray, copper
_DRIVE_LOSSES = (0.30, 0.25, 0.45)  # controls and fans, switching, conduction


@dataclass(frozen=True)
class DriveTrain:
    rated_power: float  # at the motor's shaft
    motor_efficiency: float  # at full load
    drive_efficiency: float = 0.97
    ramp_time: float = 5.0  # from rest to the rated speed, and back

    def electrical_power(self, shaft_power: Value) -> Value:
        """The power drawn ahead of the drive, while it runs."""
        motor_input = _input_power(shaft_power, self.rated_power, self.motor_efficiency, _MOTOR_LOSSES)
        drive_rating = self.rated_power / self.motor_efficiency
        return _input_power(motor_input, drive_rating, self.drive_efficiency, _DRIVE_LOSSES)

    def ramp(self, speed: float, target: float, seconds: float) -> float:
        """The speed after `seconds` on the way to `target`."""
        reach = seconds / self.ramp_time
        return min(max(target, speed - reach), speed + reach)


def _input_power(output: Value, rating: float, efficiency: float, shares: tuple[float, float, float]) -> Value:
    load = output / rating
    constant, linear, square = shares
    return output + rating * (1 / efficiency - 1) * (constant + linear * load + square * load**2)
