"""How far a result may be from the truth, given its instruments. Bounds are of 95 %, and add in quadrature."""

from functools import reduce

import numpy as np

from station.config.installed import InstalledPump
from station.config.signals import Accuracy
from station.hydraulics.arrays import Array, Values, floats, ratio
from station.monitor.centrifugal.temperatures import Thermal
from station.monitor.heads import Heads
from station.monitor.instruments import AnyInstruments, Readings

USUAL_ACCURACY = {
    "suction_pressure": Accuracy(0.005, 1e3),
    "discharge_pressure": Accuracy(0.005, 1e3),
    "flow": Accuracy(0.01),
    "speed": Accuracy(0.002),
    "shaft_power": Accuracy(0.01),
    "electrical_power": Accuracy(0.01),
    "torque": Accuracy(0.005),
    "current": Accuracy(0.01),
    "voltage": Accuracy(0.005),
    "power_factor": Accuracy(0.02),
    "suction_level": Accuracy(amount=0.03),
    "delivery_level": Accuracy(amount=0.03),
    "temperature_rise": Accuracy(amount=0.001),
}
_MOTOR_MODEL = 0.01  # of the shaft power
_LOSS_MODEL = 0.2  # of pipe losses that were computed and not measured
_WEATHER = 2500.0  # Pa, around the standard atmosphere


def quadrature(*parts: Values) -> Array:
    return floats(np.sqrt(reduce(np.add, map(np.square, parts))))


def stated_accuracy(pump: InstalledPump, name: str) -> Accuracy:
    signal = getattr(pump.pump.signals, name, None) or getattr(pump.station.signals, name, None)
    return USUAL_ACCURACY[name] if signal is None or signal.accuracy is None else signal.accuracy


class Uncertainty:
    def __init__(self, instruments: AnyInstruments, heads: Heads) -> None:
        self._instruments, self._heads = instruments, heads
        self._accuracies = {
            name: floats([stated_accuracy(pump, name) for pump in instruments.pumps]).reshape(-1, 2).T
            for name in USUAL_ACCURACY
        }
        self._weather = np.where(instruments.station_taps["atmospheric_pressure"].present, 0.0, _WEATHER)

    def of(self, name: str, reading: Values) -> Array:
        share, amount = self._accuracies[name]
        return quadrature(share * reading, amount)

    def share_of(self, name: str, reading: Values) -> Array:
        share, amount = self._accuracies[name]
        return (
            quadrature(share, np.where(amount > 0, ratio(amount, np.abs(reading)), 0.0))
            if amount.any()
            else floats(share)
        )

    def suction(self, readings: Readings) -> Array:
        by_gauge = self.of("suction_pressure", readings.suction_pressure) / readings.site.liquid.weight
        return floats(
            np.where(self._heads.suction_by_gauge, by_gauge, self.of("suction_level", readings.suction_level))
        )

    def head(self, readings: Readings, head: Array) -> Array:
        by_gauge = self.of("discharge_pressure", readings.discharge_pressure) / readings.site.liquid.weight
        measured = quadrature(self.suction(readings), by_gauge)
        if self._heads.measured.all():
            return measured
        levels = quadrature(*(self._accuracies[name][1] for name in ("suction_level", "delivery_level")))
        by_levels = quadrature(levels, _LOSS_MODEL * np.nan_to_num(head - self._heads.lift(readings)))
        # With no main described, its losses are missing altogether, and no bound can be given.
        return floats(
            np.where(self._heads.measured, measured, np.where(self._heads.needs_main_flow, by_levels, np.nan))
        )

    def shaft_power_share(self, readings: Readings) -> Array:
        has = self._instruments.has
        by_current = quadrature(
            self.share_of("current", readings.current),
            *(self._accuracies[name][0] for name in ("voltage", "power_factor")),
        )
        electrical = np.where(
            has("electrical_power"), self.share_of("electrical_power", readings.electrical_power), by_current
        )
        torque = ratio(readings.shaft_power, 2 * np.pi * readings.speed) if has("torque").any() else 1.0
        by_torque = quadrature(self.share_of("torque", torque), self.share_of("speed", readings.speed))
        inferred = np.where(has("torque"), by_torque, quadrature(electrical, _MOTOR_MODEL))
        return floats(np.where(has("shaft_power"), self.share_of("shaft_power", readings.shaft_power), inferred))

    def efficiency(self, readings: Readings, flow: Array, head: Array, efficiency: Array) -> Array:
        shares = self.share_of("flow", flow), ratio(self.head(readings, head), head), self.shaft_power_share(readings)
        return efficiency * quadrature(*shares)

    def thermal_share(self, readings: Readings, head: Array, thermal: Thermal) -> Array:
        """Of the thermodynamic efficiency. An error in head is in both energies, and so partly cancels."""
        by_head = (1 - thermal.efficiency) * ratio(self.head(readings, head), head)
        return quadrature(thermal.per_kelvin * self.of("temperature_rise", readings.temperature_rise), by_head)

    def npsh_margin(self, readings: Readings, flow: Array, required: Array) -> Array:
        """NPSHr is taken to follow the square of the flow. The maker's own tolerance on it is not counted."""
        weather = self._weather / readings.site.liquid.weight
        return quadrature(self.suction(readings), weather, 2 * required * self.share_of("flow", flow))
