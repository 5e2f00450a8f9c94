"""High and low alarms on levels and pressures."""

from functools import partial
from itertools import product

import numpy as np

from station.config.installed import Channel
from station.config.root import Config
from station.config.signals import LevelSignal, PressureSignal
from station.hydraulics.arrays import Array, Mask, floats
from station.monitor.findings import AlarmKey, Finding, Latch, Wording
from station.monitor.inputs import Batch, Wiring

_ADVICE = {
    "high_level": "It may overflow. Check the inflow, and that the pumps and valves which should lower it are working.",
    "low_level": "It may run empty. Check the inflow, and slow or stop the pumps that draw from it.",
    "high_pressure": "Look for a shut valve, a blockage, or a reducing valve that has failed.",
    "low_pressure": "Look for a burst, a failed supply or a stopped pump.",
}


class LimitRules:
    def __init__(self, config: Config, wiring: Wiring) -> None:
        self._show, self._watched = config.display, list[tuple[Channel, str]]()
        columns, limits = [], []
        for (column, channel), side in product(enumerate(wiring.channels), ("high", "low")):
            if isinstance(channel.signal, LevelSignal | PressureSignal) and (limit := getattr(channel.signal, side)):
                quantity = "level" if isinstance(channel.signal, LevelSignal) else "pressure"
                self._watched.append((channel, f"{side}_{quantity}"))
                columns.append(column)
                limits.append(limit.value)
        self._columns, self._limits = np.array(columns, dtype=np.int64), floats(limits)
        self._signs = floats([1 if kind.startswith("high") else -1 for _, kind in self._watched])
        self.latch = Latch(
            [AlarmKey(each.station, each.pump, kind, each.name, each.valve) for each, kind in self._watched],
            [config.alarms_of(*each.owner).rule(kind) for each, kind in self._watched],
        )
        # A pump's own pressures fall when it stops, and that is no fault.
        column_of: dict[object, int] = {owner: column for column, owner in enumerate(config.pumps)}
        self._rests_with = np.array(
            [column_of.get(each.owner, -1) if kind == "low_pressure" else -1 for each, kind in self._watched], np.int64
        )

    def judge(self, batch: Batch, pump_resting: Mask, findings: list[Finding]) -> None:
        if not self._watched:
            return
        values = batch.values[:, self._columns]
        rest = pump_resting[:, self._rests_with] & (self._rests_with >= 0) if pump_resting.size else False
        excess = self._signs * (values - self._limits)
        self.latch.update(batch.samples, excess, partial(self._describe, values), findings, rest)

    def _describe(self, values: Array, row: int, column: int) -> Wording:
        channel, kind = self._watched[column]
        unit = self._show.head if kind.endswith("level") else self._show.pressure
        side = "above" if kind.startswith("high") else "below"
        return Wording(
            f"{channel.name} is {unit(values[row, column])}, {side} the limit of {unit(self._limits[column])}.",
            _ADVICE[kind],
        )
