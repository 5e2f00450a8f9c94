"""One reading of every signal, with what looks wrong in it."""

import asyncio
from dataclasses import dataclass, field, replace

from station.config.root import Config
from station.monitor.engine import Monitor
from station.monitor.records import Record, finite
from station.monitor.samples import Quality
from station.monitor.signal_rules import FAULTS
from station.sources.modbus.alternatives import Alternative, read_alternatives
from station.sources.modbus.reader import ModbusReader
from station.sources.polling import Reader, poll_once
from station.sources.readers import open_readers
from station.sources.slate import Sampler, slates_for
from station.studies.plausibility import Plausibility

_TRIES = 4  # a device that ignores a bad address shows that only after a few polls


@dataclass
class SignalCheck:
    signal: str
    source: str
    raw: float | None
    value: float | None
    unit: str | None
    problem: str | None = None
    alternatives: list[Record] = field(default_factory=list)


@dataclass(frozen=True)
class LiveCheck:
    signals: list[SignalCheck]
    pumps: list[Record]
    problems: list[str]
    warnings: list[str]


async def check_live(config: Config, time_ms: int) -> LiveCheck:
    slates = list(slates_for(config).values())
    sampler = Sampler(slates, list(config.stations))
    monitor = Monitor(config, sampler.channels)
    async with open_readers(slates) as readers:
        await asyncio.gather(*map(_poll_patiently, readers))
        for slate in slates:
            slate.read_at = 0.0  # however long the slowest source took, none is stale
        assessment = monitor.assess(sampler.sample(0.0, time_ms, 0))
        judge = Plausibility(config, monitor, assessment)
        places = [(reader, slot) for reader in readers for slot in range(len(reader.slate.channels))]
        signals = [await _check_signal(judge, column, *place) for column, place in enumerate(places)]
    problems = [f"source {slate.name}: {slate.failure}" for slate in slates if slate.failure]
    problems += [f"{each.signal}: {each.problem}" for each in signals if each.problem]
    doubted = {judge.channels[column].station for column, each in enumerate(signals) if each.alternatives}
    pumps = [assessment.pumps.record(0, column) for column in range(len(config.pumps))]
    return LiveCheck(signals, pumps, problems, judge.mix_ups(unless_in=doubted))


async def _poll_patiently(reader: Reader) -> None:
    for _ in range(_TRIES if isinstance(reader, ModbusReader) else 1):
        if await poll_once(reader):
            return


async def _check_signal(judge: Plausibility, column: int, reader: Reader, slot: int) -> SignalCheck:
    channel, batch = judge.channels[column], judge.assessment.batch
    raw, quality = float(batch.samples.raw[0, column]), Quality(int(batch.quality[0, column]))
    unit = channel.signal.unit.symbol if channel.signal.unit else None
    check = SignalCheck(channel.label, reader.slate.name, finite(raw), finite(judge.in_own_unit(column, raw)), unit)
    if quality == Quality.ABSENT:
        return check
    if quality in (Quality.MISSING_CODE, Quality.LOOP_FAILURE):
        return replace(check, value=None, problem=FAULTS[quality].evidence)
    absurd = quality != Quality.GOOD or not judge.is_plausible(column, raw)
    alternatives = []
    if isinstance(reader, ModbusReader) and (absurd or judge.is_off_curve(column)):
        alternatives = await read_alternatives(reader.link, reader.slate.source, channel.signal)
    # Zero suits most signals, but is also what an unused register holds.
    plausible = [each for each in alternatives if each.raw != 0 and judge.is_plausible(column, each.raw)]
    fitting = [each for each in plausible if judge.fits_curve(column, each.raw)]
    if not absurd and not fitting:
        return check
    check.problem = "is implausible" if quality == Quality.GOOD else FAULTS[quality].evidence
    if remark := reader.slate.remarks.get(slot):
        check.problem += f" ({remark})"
    elif check.value is not None:
        check.problem += f", at {check.value:.6g} {unit or ''}".rstrip()
    check.problem += _remedy(judge, column, raw, fitting, plausible)
    check.alternatives = [
        {"setting": each.setting, "value": finite(judge.in_own_unit(column, each.raw)), "plausible": each in plausible}
        for each in alternatives
    ]
    return check


def _remedy(
    judge: Plausibility, column: int, raw: float, fitting: list[Alternative], plausible: list[Alternative]
) -> str:
    """What puts the pump on its curve comes before what is merely in range."""
    units = judge.fitting_units(column, raw)
    fitting_units = [unit for unit in units if judge.fits_curve(column, raw, unit)]
    if candidates := fitting or ([] if fitting_units else plausible):
        best = min(candidates, key=lambda each: judge.oddness(column, each.raw) + 0.3 * each.changes)
        return f"; the plausible reading is with {best.setting}"
    return f"; it would be plausible in {' or '.join(unit.symbol for unit in fitting_units or units)}" if units else ""
