"""The thermodynamic method, for pumps that have a `temperature_rise` signal."""

from typing import NamedTuple

import numpy as np

from station.hydraulics.arrays import Array, first_known, floats, ratio
from station.hydraulics.thermodynamic import thermodynamic_energies
from station.monitor.heads import Heads
from station.monitor.instruments import AnyInstruments, Readings

_ROUNDS = 4


class Thermal(NamedTuple):
    efficiency: Array
    flow: Array
    per_kelvin: Array  # the share by which an error in the temperature rise moves both


_UNKNOWN = Thermal(*np.full((3, 1, 1), np.nan))


class ThermalMethod:
    def __init__(self, instruments: AnyInstruments, heads: Heads) -> None:
        self._heads = heads
        self.applies = instruments.has("temperature_rise") & heads.measured
        self._loss = instruments.each(lambda pump: pump.pump.mechanical_loss)

    def assess(self, readings: Readings, flow_guess: Array) -> Thermal:
        """The velocities depend on the flow, so it is iterated. Without a power signal, the guess stands."""
        if not self.applies.any():
            return _UNKNOWN
        site, flow, one = readings.site, flow_guess, np.ones_like(flow_guess)
        for _ in range(_ROUNDS):
            head = self._heads.total(readings, flow, flow, one)
            suction = first_known(readings.suction_pressure, readings.discharge_pressure - site.liquid.weight * head)
            energies = thermodynamic_energies(
                head, suction, readings.discharge_pressure, site.temperature, readings.temperature_rise
            )
            found = energies.flow(readings.shaft_power, site.density, self._loss)
            flow = first_known(found, flow_guess)
        efficiency = energies.efficiency(np.where(self._loss > 0, ratio(self._loss, readings.shaft_power), 0.0))
        results = efficiency, found, ratio(energies.heat_capacity, energies.mechanical)
        return Thermal(*(floats(np.where(self.applies, each, np.nan)) for each in results))
