"""Alarm limits and their defaults. They can be set for the fleet, a station or a pump, and the nearest wins."""

from typing import Annotated, Literal

from pydantic import Field

from station.config.section import Section
from station.config.values import Delay, Length, Pressure, Share, Span

Priority = Literal["low", "medium", "high"]

PREFERRED_REGION = (0.7, 1.2)  # of the BEP flow, after ANSI/HI 9.6.3
SERVICE_KINDS = ("store_failed", "influxdb_refused", "influxdb_lost", "data_dropped")
_LONGEST_USUAL_CLEAR_DELAY = 10.0


class Rule(Section):
    enabled: bool = True
    priority: Priority = "medium"
    delay: Delay = 30.0
    clear_delay: Delay | None = None

    @classmethod
    def expand(cls, written: object) -> object:
        if not isinstance(written, str):
            return written
        if written.lower() not in ("true", "false", "on", "off"):
            raise ValueError("expected settings such as {delay: 30 s}, or off")
        return {"enabled": written}

    @property
    def seconds_to_clear(self) -> float:
        return min(self.delay, _LONGEST_USUAL_CLEAR_DELAY) if self.clear_delay is None else self.clear_delay


class SlowRule(Rule):
    """An alarm with a delay of its own kind, which does not follow the common `delay`."""


class ShareRule(Rule):
    limit: Share = 0.0
    deadband: Share = 0.05


class SlowShareRule(SlowRule, ShareRule):
    pass


class CyclingRule(SlowRule):
    limit: Annotated[int, Field(ge=1, le=3600)] = 10
    deadband: Annotated[int, Field(ge=0)] = 3


class SignalRule(Rule):
    frozen_after: Delay = 1800.0


class Drift(Section):
    """Running time."""

    baseline: Span = 168 * 3600.0
    window: Span = 72 * 3600.0


class HeadRule(Rule):
    deadband: Length = 0.3


class SubmergenceRule(HeadRule):
    limit: Length = 2.0


class PressureRule(Rule):
    deadband: Pressure = 10e3


class SurgeRule(SlowRule, PressureRule):
    pass


class SlipRule(ShareRule):
    over_expected: Share = 0.07


class StrainerRule(ShareRule):
    max_drop: Pressure = 50e3


class HuntingRule(CyclingRule):
    band: Share = 0.03
    window: Span = 600.0


class OpeningRule(SlowShareRule):
    limit: Share = 0.1


class WellRule(SlowShareRule):
    submergence_lost: Share = 0.5


class CavitationRiskRule(HeadRule):
    margin: Length = 1.0
    factor: Annotated[float, Field(ge=1, le=20)] = 1.1


class Alarms(Section):
    start_delay: Delay = 60.0
    delay: Delay | None = None

    low_flow: ShareRule = ShareRule.model_construct(limit=0.6)
    high_flow: ShareRule = ShareRule.model_construct(limit=1.2)
    cavitation_risk: CavitationRiskRule = CavitationRiskRule.model_construct()
    cavitation: HeadRule = HeadRule.model_construct(priority="high")
    dead_head: ShareRule = ShareRule.model_construct(limit=0.05, priority="high")
    dry_run: ShareRule = ShareRule.model_construct(limit=0.05, priority="high")
    motor_overload: ShareRule = ShareRule.model_construct(limit=1.0, deadband=0.03, priority="high")
    pump_fault: Rule = Rule.model_construct(priority="high")
    signal_fault: SignalRule = SignalRule.model_construct(priority="low")
    source_lost: Rule = Rule.model_construct()
    reverse_flow: ShareRule = ShareRule.model_construct(limit=0.03, deadband=0.015)

    separation: HeadRule = HeadRule.model_construct(priority="high")
    overpressure: ShareRule = ShareRule.model_construct(limit=1.0, delay=5.0, priority="high")
    rising_slip: SlipRule = SlipRule.model_construct(limit=0.03, deadband=0.01, priority="low")

    valve_cavitation: ShareRule = ShareRule.model_construct(limit=1.0, deadband=0.1)
    valve_nearly_closed: OpeningRule = OpeningRule.model_construct(
        deadband=0.03, delay=3600.0, clear_delay=600.0, priority="low"
    )
    strainer_clogged: StrainerRule = StrainerRule.model_construct(limit=2.5, deadband=0.5)
    setting_missed: ShareRule = ShareRule.model_construct(limit=0.1, deadband=0.03)
    valve_hunting: HuntingRule = HuntingRule.model_construct(limit=6, deadband=4, delay=0.0)

    low_submergence: SubmergenceRule = SubmergenceRule.model_construct(priority="high")
    well_decline: WellRule = WellRule.model_construct(limit=0.25, deadband=0.05, delay=0.0, priority="low")
    high_level: HeadRule = HeadRule.model_construct(deadband=0.1)
    low_level: HeadRule = HeadRule.model_construct(deadband=0.1)
    high_pressure: PressureRule = PressureRule.model_construct()
    low_pressure: PressureRule = PressureRule.model_construct()
    surge: SurgeRule = SurgeRule.model_construct(priority="high", delay=0.0, clear_delay=120.0)

    short_cycling: CyclingRule = CyclingRule.model_construct(delay=0.0)
    efficiency_drift: SlowShareRule = SlowShareRule.model_construct(
        limit=0.02, deadband=0.005, delay=0.0, priority="low"
    )
    clogging: SlowShareRule = SlowShareRule.model_construct(limit=0.04, deadband=0.01, delay=0.0)
    flow_meter_drift: SlowShareRule = SlowShareRule.model_construct(
        limit=0.03, deadband=0.01, delay=0.0, priority="low"
    )
    system_resistance: SlowShareRule = SlowShareRule.model_construct(
        limit=0.25, deadband=0.08, delay=1800.0, clear_delay=1800.0
    )
    burst: SlowShareRule = SlowShareRule.model_construct(
        limit=0.1, deadband=0.04, delay=600.0, clear_delay=1800.0, priority="high"
    )

    store_failed: SlowRule = SlowRule.model_construct(priority="high", delay=0.0)
    influxdb_refused: SlowRule = SlowRule.model_construct(delay=0.0)
    influxdb_lost: SlowRule = SlowRule.model_construct(priority="low", delay=300.0)
    data_dropped: SlowRule = SlowRule.model_construct(delay=0.0)
    notification_failed: SlowRule = SlowRule.model_construct(priority="low", delay=300.0)

    def rule(self, kind: str) -> Rule:
        found: Rule = getattr(self, kind)
        return found

    def overridden_by(self, nearer: "Alarms") -> "Alarms":
        """These settings with those that a nearer section states, key by key."""
        if not nearer.model_fields_set:
            return self
        changes: dict[str, object] = {}
        for name, own in self:
            stated = getattr(nearer, name) if name in nearer.model_fields_set else None
            if isinstance(own, Rule):
                keys = {} if nearer.delay is None or isinstance(own, SlowRule) else {"delay": nearer.delay}
                if stated is not None:
                    keys |= {key: getattr(stated, key) for key in stated.model_fields_set}
                changes[name] = own.model_copy(update=keys)
            elif stated is not None:
                changes[name] = stated
        return self.model_copy(update=changes)


DEFAULT_ALARMS = Alarms.model_construct()
KINDS = sorted(name for name, setting in DEFAULT_ALARMS if isinstance(setting, Rule))
