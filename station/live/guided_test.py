"""One guided test, following its pump's live readings."""

import asyncio
import math
from collections.abc import Iterator, Mapping

import numpy as np

from station.config.installed import CentrifugalPump
from station.errors import StateError
from station.hydraulics.arrays import first_known, floats
from station.hydraulics.head import npsh_wanted
from station.live.cadence import Cadence
from station.live.clock import now_ms
from station.monitor.calibration import unit_line
from station.monitor.records import Record, State, finite, si_value
from station.store.field_tests import StoredTest
from station.studies.field_test.guide import WATCHED_FIELDS, Averager, next_bep_ratio
from station.studies.readings import Reading, Series

_NEAR_SHUTOFF = 0.25  # of the BEP's flow
_NOT_READINGS = ("running", "fault")


class GuidedTest:
    def __init__(self, test: StoredTest, cadence: Cadence) -> None:
        self.test, self._cadence, config = test, cadence, cadence.config
        self.pump = config.pumps[test.station, test.pump]
        self._column = list(cadence.latest.pumps.owners).index((test.station, test.pump))
        self._averager = Averager(test.averaging or config.field_test.averaging)
        wiring = cadence.monitor.wiring
        # The pump's own signal comes last, and so wins over its station's.
        self._channels = {
            channel.name: (column, channel)
            for owner in (None, test.pump)
            for column, channel in enumerate(wiring.channels)
            if (channel.station, channel.pump) == (test.station, owner) and channel.name not in _NOT_READINGS
        }
        owners = cadence.latest.pumps.owners
        beside = test.station if self.pump.station.arrangement == "parallel" else None
        self._neighbours = [
            column for column, owner in enumerate(owners) if owner[0] == beside and column != self._column
        ]
        self._shutoff_ms = 0
        self.extend_to(test.expires_ms or 0)

    def extend_to(self, expires_ms: int) -> None:
        """The time limit then runs on the monotonic clock."""
        self._deadline = asyncio.get_running_loop().time() + (expires_ms - now_ms()) / 1000
        self.test.expires_ms, self.test.state = expires_ms, "running" if self.seconds_left > 0 else "expired"
        self._quiet_alarms()

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - asyncio.get_running_loop().time(), 0.0)

    def end(self) -> None:
        self._deadline = -math.inf
        self._quiet_alarms()

    def follow(self) -> None:
        """Call once after each of the cadence's beats."""
        assessment, pumps = self._cadence.latest, self._cadence.latest.pumps
        duration_ms, running = int(pumps.duration_ms[0]), pumps.state[0, self._column] == State.RUNNING
        if running:
            readings = assessment.batch.values[0, [column for column, _ in self._channels.values()]]
            shared = "flow" in self._channels and self._channels["flow"][1].pump is None
            if shared and assessment.activity.on[0, self._neighbours].any():
                readings[list(self._channels).index("flow")] = np.nan  # the station's meter sees other pumps too
            self._averager.add(
                duration_ms, readings, floats([pumps.si(field)[0, self._column] for field in WATCHED_FIELDS])
            )
        else:
            self._averager.clear()
        near_shutoff = running and pumps.si("bep_ratio")[0, self._column] < _NEAR_SHUTOFF
        self._shutoff_ms = self._shutoff_ms + duration_ms if near_shutoff else 0
        if self.test.state == "running" and not self.seconds_left:
            self.test.state = "expired"
        self._quiet_alarms()

    def _quiet_alarms(self) -> None:
        group, testing = self._cadence.monitor.centrifugal, self.seconds_left > 0
        if isinstance(self.pump, CentrifugalPump):  # none of a piston pump's alarms may rest
            column = group.instruments.owners.index(self.pump.owner)
            group.under_test[column] = testing
            group.may_dead_head[column] = testing and not self._too_long_near_shutoff

    @property
    def _too_long_near_shutoff(self) -> bool:
        return self._shutoff_ms > 1000 * self._cadence.config.field_test.shutoff_limit

    @property
    def is_steady(self) -> bool:
        flow = first_known(
            self.pump.sizes[0] / 3, self._cadence.latest.pumps.si("theoretical_flow_m3h")[0, self._column]
        )
        return self._averager.is_steady({"flow_m3h": float(flow), "discharge_pressure_kpa": 50e3})

    def point(self, typed: Mapping[str, Reading], *, force: bool) -> dict[str, str]:
        """The averaged readings, with those that were read by hand in their place."""
        means = self._averager.mean()
        if means is None and not (force and typed):
            raise StateError("the pump is not running, or its readings are unknown")
        if not force and not self.is_steady:
            raise StateError("the readings are not steady yet; wait, or take the point by force")
        point = {}
        for (name, (_, channel)), mean in zip(self._channels.items(), () if means is None else means, strict=False):
            if math.isfinite(mean):
                gain, offset = unit_line(self._cadence.config, channel)
                point[name] = Series(floats([(mean - offset) / gain]), channel.signal.unit).text(0)
        return point | {name: str(reading) for name, reading in typed.items()}

    def status(self) -> Record:
        record = self._cadence.latest.pumps.record(0, self._column)
        taken = [
            point["bep_ratio"] for point in (self.test.result or {}).get("points", ()) if point["bep_ratio"] is not None
        ]
        target = next_bep_ratio(taken) if taken else None
        bep_flow = self.pump.curve.bep_flow if isinstance(self.pump, CentrifugalPump) else math.nan
        flow = (target or math.nan) * bep_flow * si_value(record, "speed_rpm") / self.pump.rated_speed
        return {
            "live": record,
            "steady": self.is_steady,
            "averaged_pct": 100 * self._averager.filled,
            "seconds_left": round(self.seconds_left),
            "next_flow_m3h": finite(3600 * flow),
            "instruction": self._instruction(record, flow, enough=bool(taken) and target is None),
            "warnings": list(self._warnings(record)),
        }

    def _instruction(self, record: Record, flow: float, *, enough: bool) -> str:
        if record["state"] != "running":
            return "Start the pump, and wait until it has settled."
        if not self.test.points:
            return "Open the discharge valve fully. Take the first point when the readings are steady."
        if not isinstance(self.pump, CentrifugalPump):
            return (
                "Raise the discharge pressure by a step, well within the pump's rating, and take a point when the "
                "readings are steady. Never shut the valve. Finish after three points or more."
            )
        if enough:
            return "That is enough points. Open the discharge valve again, and finish the test."
        if math.isnan(flow):
            return "Throttle the discharge valve a step further, and take a point when the readings are steady."
        return (
            f"Throttle the discharge valve to about {self._cadence.config.display.flow(flow)}, and take a point when "
            "the readings are steady."
        )

    def _warnings(self, record: Record) -> Iterator[str]:
        show, rule = self._cadence.config.display, self.pump.alarms.cavitation_risk
        if self._too_long_near_shutoff:
            yield (
                f"The pump has been near shut-off for {self._shutoff_ms / 1000:.0f} s, and is heating up. Open the "
                "valve."
            )
        elif self._shutoff_ms:
            yield f"Near shut-off: stay here for {self._cadence.config.field_test.shutoff_limit:g} s at most."
        if si_value(record, "npsh_available_m") < npsh_wanted(
            si_value(record, "npsh_required_m"), rule.factor, rule.margin
        ):
            yield (
                f"The NPSH margin is low, at {show.head(si_value(record, 'npsh_margin_m'))}. Cavitation would spoil "
                "this point."
            )
        if self.test.state == "expired":
            yield "The time limit has passed, so the pump's alarms are back. Extend the test, or finish it."
