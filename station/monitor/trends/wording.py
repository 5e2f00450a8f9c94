"""What each diagnosis says: its evidence, and what to do."""

import math

from station.config.root import Config
from station.hydraulics.arrays import Array
from station.monitor.findings import Wording, cell
from station.monitor.trends.clogging import Clogs
from station.monitor.trends.drift import DriftBlocks
from station.monitor.trends.system import SystemBlocks

_SUDDEN = 0.15  # of the friction head, over its recent mean


def clogging_wording(config: Config, clogs: Clogs, block: int, pump: int) -> Wording:
    return Wording(
        f"efficiency fell by {config.display.points(cell(clogs.fall, block, pump))} during the last run, and came "
        "back after the stop.",
        "This is rags or air, and not wear. Flush or reverse the pump, shorten its runs, and check the screen and the "
        "submergence.",
    )


class TrendWording:
    def __init__(self, config: Config, drift: DriftBlocks, system: SystemBlocks) -> None:
        self._tariff, self._show = config.tariff, config.display
        self._drift, self._system = drift, system

    def efficiency_drift(self, block: int, pump: int) -> Wording:
        show, drift = self._show, self._drift
        energy = cell(drift.energy_per_year, block, pump)
        money = f", or {self._tariff.text(energy)}," if self._tariff else ""
        witness = (
            "Without a system curve, a flow meter that reads low would look the same: check it first."
            if math.isnan(cell(drift.slow_meter.agreement, block, pump))
            else "The system curve does not put it down to the flow meter."
        )
        return Wording(
            f"efficiency is {show.points.number(-cell(drift.drift, block, pump))} ± "
            f"{show.points(cell(drift.interval, block, pump))} below its baseline, and head has changed by "
            f"{show.fine_percent(cell(drift.head_drift, block, pump))}. "
            f"That wastes {show.energy(energy)}{money} a year.",
            f"The pump is worn. {witness} Inspect the wear rings and the impeller, and reset the baseline after "
            "the overhaul.",
        )

    def flow_meter_drift(self, error: Array, block: int, column: int) -> Wording:
        factor = math.expm1(cell(error, block, column))
        return Wording(
            f"the flow meter reads {self._show.fine_percent(abs(factor))} {'high' if factor > 0 else 'low'}: the pump "
            "curve and the system curve both seem to have moved, by that one factor in flow.",
            "Calibrate the meter, and clean its electrodes. Efficiencies are wrong meanwhile; the drift allows for it.",
        )

    def system_resistance(self, change: Array, block: int, station: int) -> Wording:
        slow = self._system.slow
        usual = cell(slow["residual"], block, station) / cell(slow["friction"], block, station)
        if cell(change, block, station) - usual > _SUDDEN:
            advice = "It rose at once: look for a valve that was left throttled, or a blockage."
        else:
            advice = "It rose slowly: deposits or air pockets. Check the air valves, and clean the main."
        return Wording(self._friction(block, station), advice)

    def burst(self, block: int, station: int) -> Wording:
        return Wording(
            f"the main suddenly needs less head: {self._friction(block, station)}",
            "Look for a burst, an open washout or a new draw-off along the main. If it was cleaned or changed, reset "
            "the station's baseline.",
        )

    def _friction(self, block: int, station: int) -> str:
        show = self._show
        flow, friction, residual = (
            cell(self._system.quick[name], block, station) for name in ("flow", "friction", "residual")
        )
        return (
            f"at {show.flow(flow)} the friction head is {show.head(friction + residual)}, against "
            f"{show.head(friction)} in the baseline ({100 * residual / friction:+.0f} %)."
        )
