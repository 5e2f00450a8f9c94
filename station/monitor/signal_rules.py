"""The alarm on each signal that cannot be believed."""

import numpy as np

from station.config.root import Config
from station.hydraulics.arrays import Mask
from station.monitor.calibration import unit_line
from station.monitor.findings import AlarmKey, Finding, Latch, Wording, truth
from station.monitor.inputs import Batch, Wiring
from station.monitor.samples import Quality

_CHECK_INSTRUMENT = "Check the instrument and its wiring."
FAULTS = {
    Quality.BAD_STATUS: Wording("has a bad status", _CHECK_INSTRUMENT),
    Quality.UNCERTAIN: Wording("has an uncertain status", "Check the instrument, and the server's link to it."),
    Quality.REFUSED: Wording("is refused by its source", "Check its register or node against the PLC's manual."),
    Quality.MISSING_CODE: Wording("reads the code for no reading", _CHECK_INSTRUMENT),
    Quality.NOT_A_NUMBER: Wording("is not a number", f"{_CHECK_INSTRUMENT} Then check its type and byte order."),
    Quality.LOOP_FAILURE: Wording("is outside 3.8 to 20.5 mA", "Check the loop for a broken wire or a short circuit."),
    Quality.FROZEN: Wording(
        "is frozen while the pump's other signals move", "Check the instrument, its impulse line and its input card."
    ),
    Quality.OUT_OF_RANGE: Wording("is out of range", f"{_CHECK_INSTRUMENT} Then check its unit, scale and byte order."),
}


class SignalRules:
    def __init__(self, config: Config, wiring: Wiring) -> None:
        self._config, self._wiring = config, wiring
        channels = wiring.channels
        keys = [AlarmKey(each.station, each.pump, "signal_fault", each.name, each.valve) for each in channels]
        self.latch = Latch(keys, [config.alarms_of(*channel.owner).signal_fault for channel in channels])
        column_of = {owner: column for column, owner in enumerate(config.pumps)}
        self._pump_of_channel = np.array(
            [column_of.get((channel.station, channel.pump or ""), -1) for channel in channels], dtype=np.int64
        )

    def judge(self, batch: Batch, pump_resting: Mask, findings: list[Finding]) -> None:
        """A drive that is switched off often answers with nonsense, so a resting pump's signals raise nothing."""
        faulty = batch.quality > Quality.ABSENT
        known = batch.quality != Quality.ABSENT
        if faulty.any() and pump_resting.size:
            known &= ~(faulty & pump_resting[:, self._pump_of_channel] & (self._pump_of_channel >= 0))
        self.latch.update(
            batch.samples, truth(faulty, known), lambda row, column: self._describe(batch, row, column), findings
        )

    def _describe(self, batch: Batch, row: int, column: int) -> Wording:
        channel, quality = self._wiring.channels[column], Quality(int(batch.quality[row, column]))
        fault, reading = FAULTS[quality], ""
        if quality in (Quality.OUT_OF_RANGE, Quality.FROZEN):
            gain, offset = unit_line(self._config, channel)
            value = (self._wiring.calibration.convert(batch.samples.raw[row])[column] - offset) / gain
            reading = f", at {value:.5g} {channel.signal.unit.symbol if channel.signal.unit else ''}".rstrip()
        elif quality in (Quality.MISSING_CODE, Quality.LOOP_FAILURE):
            reading = f" (raw value {batch.samples.raw[row, column]:.10g})"
        return Wording(
            f"{channel.name} {fault.evidence}{reading}.", f"{fault.advice} What depends on it is unknown meanwhile."
        )
