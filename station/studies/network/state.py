"""Every junction and link at one duty, and the heads with the water at rest."""

import re
from collections import defaultdict

from epanet import toolkit as en

from station.studies.network.jobs import UNBOUNDED_HEAD, Junction, Link, RefusedError, State, StateJob
from station.studies.network.project import HELPER, Project
from station.studies.network.stage import Stage

# Shares of the demands, tried in turn. With none at all, EPANET cannot tell which way a reducing valve works.
_AT_REST = (1e-3, 1e-2, 3e-2)
_ACCURACY_AT_REST = 0.01  # it is relative to the flows, which are then mostly rounding
_JUDGED_HERE = re.compile(f"Negative pressures|^Node .* disconnected|additional nodes|{HELPER}")
_KINDS = {en.CVPIPE: "pipe", en.PIPE: "pipe", en.PUMP: "pump"}


def state(project: Project, job: StateJob) -> State:
    running = [each for each in job.deliveries or () if each.flow > 0]
    fed = {} if job.by_head else {each.pump: each.flow for each in running}
    stage = Stage(project, job.scene, fed, running if job.by_head else ())
    if job.deliveries is not None:
        stage.take_over([each.pump for each in running])
        stage.feed(fed)
    project(en.clearreport)
    balanced = project.solve()
    ends = [node for name in fed for node in project(en.getlinknodes, stage.pumps[name])]
    if not balanced and not fed:
        raise RefusedError((f"EPANET cannot balance the network at {stage.moment.clock}", ""))
    if not balanced or any(abs(project.height(node)) > UNBOUNDED_HEAD for node in ends):
        return State(stage.moment, [], [], floats=True)
    said = (text.rstrip(". ") for text in project.reported() if not _JUDGED_HERE.search(text))
    stage.warnings += [f"EPANET warns: {text}." for text in said]

    heads = _heads(project, ends)
    nodes = [node for node in project.nodes if project.is_junction(node) and HELPER not in project.node_name(node)]
    demands = [project(en.getnodevalue, node, en.DEMAND) * project.flow_unit for node in nodes]
    customers = [_has_customers(project, node) for node in nodes]
    links = _links(stage, heads, fed)
    at_rest = _at_rest(stage)
    junctions = [
        Junction(
            project.node_name(node),
            project.height(node, en.ELEVATION),
            served,
            demand,
            heads.get(node),
            at_rest.get(node),
        )
        for node, served, demand in zip(nodes, customers, demands, strict=True)
    ]
    return State(stage.moment, junctions, links, floats=False)


def _has_customers(project: Project, node: int) -> bool:
    """At any time of day."""
    demands = range(1, project(en.getnumdemands, node) + 1)
    return any(project(en.getbasedemand, node, each) > 0 for each in demands)


def _heads(project: Project, fed: list[int]) -> dict[int, float]:
    """Of the nodes that open links join to a source. EPANET gives the others a head that means nothing."""
    neighbours = defaultdict(list)
    for link in project.links:
        if project(en.getlinkvalue, link, en.STATUS) != en.CLOSED:
            start, end = project(en.getlinknodes, link)
            neighbours[start].append(end)
            neighbours[end].append(start)
    waiting = [*fed, *(node for node in project.nodes if not project.is_junction(node))]
    heads = {}
    while waiting:
        if (node := waiting.pop()) not in heads:
            heads[node] = project.height(node)
            waiting += neighbours[node]
    return {node: head for node, head in heads.items() if abs(head) < UNBOUNDED_HEAD}


def _links(stage: Stage, heads: dict[int, float], fed: dict[str, float]) -> list[Link]:
    project, links = stage.project, []
    for link in project.links:
        if HELPER in (name := project.link_name(link)):
            continue
        start, end = project(en.getlinknodes, link)
        flow = project(en.getlinkvalue, stage.stand_ins.get(name, link), en.FLOW) * project.flow_unit
        kind = _KINDS.get(project(en.getlinktype, link), "valve")
        speed = None if kind == "pump" else project(en.getlinkvalue, link, en.VELOCITY) * project.length_unit
        loss = heads[start] - heads[end] if start in heads and end in heads else None
        links.append(Link(name, kind, fed.get(name, flow), speed, loss))
    return links


def _at_rest(stage: Stage) -> dict[int, float]:
    """With no demand, no pump, and every tank full. A full tank takes no water, so the highest sets the head."""
    project = stage.project
    stage.stop_all_pumps()
    project.accuracy = _ACCURACY_AT_REST
    project(en.setoption, en.ACCURACY, _ACCURACY_AT_REST)
    for node in project.nodes:
        if project.is_junction(node):
            project(en.setnodevalue, node, en.EMITTER, 0.0)
        elif project(en.getnodetype, node) == en.TANK:
            project(en.setnodevalue, node, en.CANOVERFLOW, 0)
            # EPANET counts a tank as full only if the two are equal to the last bit.
            if level := stage.set_level(node, project.height(node, en.MAXLEVEL)):
                project(en.setnodevalue, node, en.MAXLEVEL, level)
    for share in _AT_REST:
        project(en.setoption, en.DEMANDMULT, share)
        if project.solve():
            return _heads(project, [])
    stage.warnings.append("EPANET cannot balance the network with the water at rest.")
    return {}
