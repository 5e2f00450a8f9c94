"""The pressure at every node of a network, against a minimum and a static maximum."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from station.config.network import PASCALS_A_METRE, PressureLimits, parse_pressure_head
from station.display import DISPLAYS, Shown, UnitSystem
from station.errors import InputError
from station.monitor.records import from_si
from station.studies.network.jobs import Junction, State
from station.studies.prediction.results import Result, moment_fields

_SLACK = 0.005  # m; so that a node on a limit keeps it


@dataclass(frozen=True)
class Criteria:
    """Nodes without demand are a pump's suction, a tank's inlet and the like, and are judged only with `all_nodes`."""

    limits: PressureLimits
    all_nodes: bool = False
    units: UnitSystem | None = None


def limits_with(usual: PressureLimits | None, lowest: str | None, highest: str | None) -> PressureLimits:
    """Those that are written take the place of the usual ones."""
    usual = usual or PressureLimits.model_construct()

    def head(name: str, written: str | None, otherwise: float) -> float:
        try:
            return otherwise if written is None else parse_pressure_head(written)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    return PressureLimits.model_construct(
        min_pressure=head("min pressure", lowest, usual.min_pressure),
        max_static_pressure=head("max static pressure", highest, usual.max_static_pressure),
    )


def pressure_unit(units: UnitSystem) -> Shown:
    """For a pressure head: metres, or psi."""
    show = DISPLAYS[units]
    return replace(show.pressure, size=show.pressure.size / PASCALS_A_METRE) if units == "us" else show.head


def judge(state: State, criteria: Criteria) -> Result:
    units: UnitSystem = criteria.units or ("us" if state.moment.us_units else "metric")
    nodes = [_node(each, criteria) for each in state.junctions]
    judged = [node for node in nodes if node["judged"]]

    def extreme(field: str, sign: int) -> Result | None:
        known = (node for node in judged if node[field] is not None)
        return max(known, key=lambda node: sign * node[field], default=None)

    return moment_fields(state.moment) | {
        "units": units,
        "verdict": "fail" if any(node["problems"] for node in judged) else "pass" if judged else "inconclusive",
        "min_pressure_m": criteria.limits.min_pressure,
        "max_static_pressure_m": criteria.limits.max_static_pressure,
        "lowest": extreme("pressure_m", -1),
        "highest_static": extreme("static_pressure_m", 1),
        "nodes": nodes,
        "links": [
            {
                "link": link.name,
                "kind": link.kind,
                "flow_m3h": link.flow * from_si("flow_m3h"),
                "velocity_m_s": link.velocity,
                "head_loss_m": link.head_loss,
            }
            for link in state.links
        ],
        "warnings": [*state.moment.warnings, *_warnings(judged, criteria.limits, pressure_unit(units))],
    }


def _node(node: Junction, criteria: Criteria) -> Result:
    pressure, static = (None if head is None else head - node.elevation for head in (node.head, node.static_head))
    judged, limits = node.has_customers or criteria.all_nodes, criteria.limits
    at_rest = pressure if static is None else static
    problems = {
        "cut_off": pressure is None and node.has_customers,
        "low": pressure is not None and pressure < limits.min_pressure - _SLACK,
        "high": at_rest is not None and at_rest > limits.max_static_pressure + _SLACK,
    }
    return {
        "node": node.name,
        "elevation_m": node.elevation,
        "demand_m3h": node.demand * from_si("demand_m3h"),
        "head_m": node.head,
        "pressure_m": pressure,
        "static_pressure_m": static,
        "judged": judged,
        "problems": [name for name, stands in problems.items() if stands and judged],
    }


def _warnings(judged: list[Result], limits: PressureLimits, shown: Shown) -> Iterator[str]:
    if not judged:
        yield "No node has a demand, so none was judged. Ask for all nodes."
    supplied = [node for node in judged if node["pressure_m"] is not None]
    if below := [node for node in supplied if node["pressure_m"] < 0]:
        yield f"The pressure is below the atmosphere's at {_some(below)}, where the demand cannot really be met."
    if boosted := [node for node in supplied if node["static_pressure_m"] is None]:
        yield f"Only pumps feed {_some(boosted)}, so the working pressure stands in for the static one."
    most = limits.max_static_pressure
    if pushed := [node for node in supplied if node["pressure_m"] > most + _SLACK and "high" not in node["problems"]]:
        highest = max(node["pressure_m"] for node in pushed)
        yield f"Pumping raises {_some(pushed)} above {shown(most)}, to as much as {shown(highest)}."


def _some(nodes: list[Result]) -> str:
    names = ", ".join(node["node"] for node in nodes[:5])
    return f"node{'s' * (len(nodes) > 1)} {names}" + (f" and {len(nodes) - 5} more" if len(nodes) > 5 else "")
