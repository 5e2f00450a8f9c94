"""A pump's head and efficiency curves from an EPANET .inp file, read without EPANET."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from station.errors import InputError
from station.hydraulics.arrays import Array
from station.hydraulics.fitting import Points
from station.tables.cells import AmbiguousNumberError, parse_number, quoted
from station.tables.curve_points import CurvePoints
from station.tables.networks import Stamp, network_lines, stamp_of, words_of
from station.tables.units import Dimension, parse_unit

_US_FLOWS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_SI_FLOWS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
_MOST_LISTED = 24


class _Entry(NamedTuple):
    line: int
    words: list[str]


@dataclass
class _Network:
    """The entries about pumps, by ID, each without its ID."""

    path: Path
    units: _Entry | None = None
    pumps: dict[str, list[_Entry]] = field(default_factory=dict)
    curves: dict[str, list[_Entry]] = field(default_factory=dict)
    efficiencies: dict[str, _Entry] = field(default_factory=dict)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}:{line}: {message}")


def read_network_curve(path: Path, pump_id: str | None) -> CurvePoints:
    """The curves of one pump, which need not be named where the file has no other."""
    network = _read(path, stamp_of(path))
    name = _chosen_pump(network, pump_id)
    pump, *twins = network.pumps[name]
    if twins:
        raise network.error(twins[0].line, f"pump {quoted(name)} is also on line {pump.line}; keep one")
    if (head_id := _setting(pump, "HEAD")) is None:
        fault = "has a constant POWER and no curve" if _setting(pump, "POWER") else "names no HEAD curve"
        others = [other for other, entries in network.pumps.items() if _setting(entries[0], "HEAD")]
        raise network.error(
            pump.line, f"pump {quoted(name)} {fault}; give its maker's curve. Pumps with a curve: {_listed(others)}"
        )
    flow_unit, head_unit = _units(network)
    flows, heads = _curve(network, head_id, pump.line, name)
    points = {"head": (flows * flow_unit, heads * head_unit)}
    notes = [] if network.units else [f"{path.name} states no Units, so its curve is in gpm and ft, as in EPANET"]
    if len(flows) == 1:
        notes.append(f"{path.name} gives one point of its head curve; the rest is EPANET's standard shape")
    if (speed := _setting(pump, "SPEED")) and parse_number(speed, ".") not in (0, 1):
        notes.append(f"{path.name} runs it at SPEED {speed}; the curve is taken at speed 1, which must be rated_speed")
    if entry := network.efficiencies.get(_known_id(name, network.efficiencies, network.pumps) or ""):
        at_flows, percents = _curve(network, entry.words[0], entry.line, name)
        if doubt := _efficiency_doubt(flows, at_flows, percents):
            notes.append(f"efficiency curve {quoted(entry.words[0])} of {path.name} is not used: {doubt}")
        else:
            points["efficiency"] = at_flows * flow_unit, percents / 100
    else:
        notes.append(f"{path.name} has no efficiency curve for it; a global efficiency is no rating, and is not used")
    return CurvePoints(points, notes)


@lru_cache(4)
def _read(path: Path, _stamp: Stamp) -> _Network:
    """As in EPANET, a keyword is known by its first letters."""
    network = _Network(path)
    for line, section, text in network_lines(path):
        if section not in ("PUMPS", "CURVES", "ENERGY", "OPTIONS") or text.startswith("["):
            continue
        first, *rest = words_of(text) or [""]
        if section in ("PUMPS", "CURVES"):
            (network.pumps if section == "PUMPS" else network.curves).setdefault(first, []).append(_Entry(line, rest))
        elif section == "OPTIONS" and first.upper().startswith("UNIT") and rest:
            network.units = _Entry(line, rest)
        elif first.upper().startswith("PUMP") and len(rest) > 2 and rest[1].upper().startswith("EFFI"):
            network.efficiencies[rest[0]] = _Entry(line, rest[2:])
    return network


def _chosen_pump(network: _Network, pump_id: str | None) -> str:
    path, pumps = network.path, list(network.pumps)
    if not pumps:
        raise InputError(f"{path}: has no pumps")
    if pump_id is None and len(pumps) == 1:
        return pumps[0]
    if pump_id is None:
        raise InputError(f'{path}: has the pumps {_listed(pumps)}; name one, as in "{path.name}#{pumps[0]}"')
    if (name := _known_id(pump_id, pumps)) is None:
        raise InputError(f"{path}: has no pump {quoted(pump_id)}; its pumps are {_listed(pumps)}")
    return name


def _known_id(name: str, known: Collection[str], taken: Collection[str] = ()) -> str | None:
    """Letter case counts only where it tells two IDs apart."""
    if name in known:
        return name
    alike = [each for each in known if each.casefold() == name.casefold() and each not in taken]
    return alike[0] if len(alike) == 1 else None


def _setting(pump: _Entry, keyword: str) -> str | None:
    """Pairs of a keyword and its value follow the pump's two nodes."""
    pairs = zip(pump.words[2::2], pump.words[3::2], strict=False)
    return {key.upper()[:4]: value for key, value in pairs}.get(keyword[:4])


def _units(network: _Network) -> tuple[float, float]:
    """The sizes of the units of flow and of head. The first decides the second."""
    line, words = network.units or _Entry(1, ["GPM"])
    name = "LPS" if words[0].upper() == "SI" else words[0].upper()
    if name not in _US_FLOWS + _SI_FLOWS:
        raise network.error(line, f"{quoted(words[0])} is not one of EPANET's Units: {_listed(_US_FLOWS + _SI_FLOWS)}")
    return parse_unit(name, Dimension.FLOW).factor, parse_unit("ft" if name in _US_FLOWS else "m").factor


def _curve(network: _Network, curve_id: str, line: int, pump: str) -> Points:
    if (name := _known_id(curve_id, network.curves)) is None:
        raise network.error(
            line,
            f"pump {quoted(pump)} names curve {quoted(curve_id)}, which [CURVES] lacks. "
            f"Curves: {_listed(network.curves)}. Pumps: {_listed(network.pumps)}",
        )
    flows, values = np.array([_point(network, entry) for entry in network.curves[name]]).T
    return flows, values


def _point(network: _Network, entry: _Entry) -> tuple[float, float]:
    """EPANET 2.3 may write the curve's type after a point."""
    try:
        numbers = [parse_number(word, None if "," in word else ".") for word in entry.words]
    except AmbiguousNumberError as error:
        raise network.error(entry.line, f"{error}; write one of those") from None
    flow, value, extra = [*numbers, None, None, None][:3]
    if flow is None or value is None or extra is not None or min(flow, value) < 0:
        raise network.error(entry.line, "expected a curve's ID, one flow and one value, neither of them negative")
    return flow, value


def _efficiency_doubt(head_flows: Array, flows: Array, percents: Array) -> str | None:
    """Why a curve that serves EPANET's energy bill cannot stand for the pump's rating."""
    rated = (flows > 0) & (percents > 0)
    if percents.max() >= 100 or percents.max() <= 1 or not rated.any():
        return "its values are not a pump's percentages"
    if rated.sum() > 1:
        return None if np.ptp(percents[rated]) else "it is one figure for every flow"
    design_flow = head_flows[len(head_flows) // 2] if len(head_flows) in (1, 3) else np.nan
    if abs(flows[rated][0] - design_flow) <= 0.02 * design_flow:
        return None
    return "it has one point, which is not at the head curve's design flow"


def _listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(name[:40] for name in list(names)[:_MOST_LISTED]) + more or "none"
