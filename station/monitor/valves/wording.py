"""What each alarm on a valve says: what was measured, against what, and what to do."""

import math

from station.display import Display
from station.hydraulics.arrays import Array
from station.hydraulics.valves import reducing_valve_size
from station.monitor.findings import Wording, cell
from station.monitor.valves.passage import Passage, PassageFinder


class ValveWording:
    def __init__(self, finder: PassageFinder, passage: Passage, display: Display) -> None:
        self._valves, self._passage, self._show = finder.valves, passage, display

    def cavitation(self, row: int, valve: int) -> Wording:
        show, passage, critical = self._show, self._passage, self._valves[valve].valve.critical_sigma
        index = show.plain(cell(passage.cavitation_index, row, valve))
        limit = f"below the critical {critical:g}" if critical else "and the pressures' ratio is over 4:1"
        return Wording(
            f"it drops from {show.pressure(cell(passage.upstream, row, valve))} to "
            f"{show.pressure(cell(passage.downstream, row, valve))}. Its cavitation index is {index}, {limit}.",
            "Its seat and body are being eroded. Lower the pressure upstream, or take the drop in two valves in "
            "series.",
        )

    def implausible(self, row: int, valve: int) -> Wording:
        show, passage = self._show, self._passage
        return Wording(
            f"{show.flow(cell(passage.flow, row, valve))} cannot pass from "
            f"{show.pressure(cell(passage.upstream, row, valve))} up to "
            f"{show.pressure(cell(passage.downstream, row, valve))}.",
            "Check that the two pressures are not swapped, their units, and that the flow is this valve's.",
        )

    def nearly_closed(self, row: int, valve: int) -> Wording:
        own = self._valves[valve]
        hours = own.alarms.valve_nearly_closed.delay / 3600
        return Wording(
            f"it is {self._show.percent(cell(self._passage.position, row, valve))} open, and has been throttling like "
            f"this for {hours:.2g} h.",
            "A gate valve is no throttle: its disc chatters and wears. Open it, and throttle with a valve made for it."
            if own.valve.type == "gate"
            else "Its seat wears, and it controls badly. Fit a smaller valve for low flows." + self._size(row, valve),
        )

    def strainer_clogged(self, row: int, valve: int) -> Wording:
        show, passage = self._show, self._passage
        clean, flow = cell(passage.open_drop, row, valve), cell(passage.flow, row, valve)
        against = (
            f"{show.pressure(clean)} when clean, at {show.flow(flow)}"
            if math.isfinite(clean) and cell(passage.flowing, row, valve)
            else f"a limit of {show.pressure(self._valves[valve].alarms.strainer_clogged.max_drop)}"
        )
        drop = cell(passage.upstream - passage.downstream, row, valve)
        return Wording(f"it drops {show.pressure(drop)}, against {against}.", "Clean it, before its basket bursts.")

    def setting_missed(self, row: int, valve: int) -> Wording:
        passage, kind = self._passage, self._valves[valve].valve.type
        unit = self._show.flow if kind == "flow_control" else self._show.pressure
        held, setting = cell(passage.held, row, valve), cell(passage.setting, row, valve)
        closes_too_little = (held > setting) != (kind == "sustaining")
        return Wording(
            f"it holds {unit(held)}, and is set to {unit(setting)}.",
            "It does not close enough. Look for debris on its seat, a torn diaphragm or a blocked pilot filter."
            if closes_too_little
            else "It does not open enough. Check its pilot or its actuator, and that its stem moves freely.",
        )

    def hunting(self, excess: Array, row: int, valve: int) -> Wording:
        rule = self._valves[valve].alarms.valve_hunting
        return Wording(
            f"it has swung across its setting, by over {self._show.percent(rule.band)} each way, "
            f"{cell(excess, row, valve) + rule.limit:.0f} times within {rule.window / 60:.3g} min.",
            "Bleed the air from its bonnet, and slow its pilot. It may be too large for the "
            f"flow.{self._size(row, valve)}",
        )

    def _size(self, row: int, valve: int) -> str:
        flow, drop = cell(self._passage.flow, row, valve), cell(self._passage.drop, row, valve)
        # With room for twice the present flow.
        size = reducing_valve_size(flow, 2 * flow, drop)
        if size is None or size >= self._valves[valve].valve.diameter:
            return ""
        return f" A bore of {self._show.diameter(size)} would pass twice the present {self._show.flow(flow)}."
