"""A file's controls and rules, and the links that they switch together with a pump, such as its bypass."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from epanet import toolkit as en

from station.studies.network.project import Project

Actions = dict[int, float]  # a setting for each link, or SET_OPEN or SET_CLOSED


def companions(project: Project, pumps: Collection[int], running: Collection[int]) -> Actions:
    """The settings that go with these pumps running, and with the others standing.

    A link counts only if it is switched at both a start and a stop, which a coincidence of times seldom is.
    """
    groups, settings = list(_simultaneous(project)), {}
    for pump in sorted(pumps, key=lambda pump: pump in running):
        at_start: Actions = {}
        at_stop: Actions = {}
        for actions in groups:
            if pump in actions:
                (at_start if actions[pump] > 0 else at_stop).update(actions)
        for link in at_start.keys() & at_stop.keys():
            if not project.is_pump(link) and at_start[link] != at_stop[link]:
                settings[link] = (at_start if pump in running else at_stop)[link]
    return settings


def switch(project: Project, link: int, setting: float) -> bool:
    """Whether that opened or closed the link."""
    was_open = project(en.getlinkvalue, link, en.STATUS) != en.CLOSED
    if setting in (en.SET_OPEN, en.SET_CLOSED) or project(en.getlinktype, link) == en.PIPE:
        project(en.setlinkvalue, link, en.STATUS, en.OPEN if setting > 0 else en.CLOSED)
    else:
        project(en.setlinkvalue, link, en.SETTING, setting)
    return bool(was_open != (project(en.getlinkvalue, link, en.STATUS) != en.CLOSED))


@contextmanager
def rules_kept(project: Project) -> Iterator[None]:
    """Adding a junction renumbers the tanks, and EPANET 2.3 then points rules on the first one at the junction."""
    watched = []
    for rule in range(1, project(en.getcount, en.RULECOUNT) + 1):
        for premise in range(1, project(en.getrule, rule)[0] + 1):
            _, kind, node, *_ = project(en.getpremise, rule, premise)
            if kind == en.R_NODE and not project.is_junction(node):
                watched.append((rule, premise, len(project.nodes) - node))
    yield
    for rule, premise, from_the_end in watched:
        project(en.setpremiseindex, rule, premise, len(project.nodes) - from_the_end)


def _simultaneous(project: Project) -> Iterator[Actions]:
    by_trigger: dict[tuple[int, int, float], Actions] = {}
    for control in range(1, project(en.getcount, en.CONTROLCOUNT) + 1):
        kind, link, setting, node, level = project(en.getcontrol, control)
        by_trigger.setdefault((kind, node, level), {})[link] = setting
    yield from by_trigger.values()
    of_status = {en.R_IS_OPEN: en.SET_OPEN, en.R_IS_CLOSED: en.SET_CLOSED}
    for rule in range(1, project(en.getcount, en.RULECOUNT) + 1):
        _, then_count, else_count, _ = project(en.getrule, rule)
        for read, count in ((en.getthenaction, then_count), (en.getelseaction, else_count)):
            actions = (project(read, rule, index + 1) for index in range(count))
            yield {link: of_status.get(status, setting) for link, status, setting in actions}
