"""The file's run, stopped at one moment, with the station's pumps taken out of its hands."""

from collections.abc import Collection, Iterable, Mapping

from epanet import toolkit as en

from station.studies.network.controls import companions, rules_kept, switch
from station.studies.network.jobs import UNBOUNDED_HEAD, Delivery, Moment, RefusedError, Scene
from station.studies.network.project import HELPER, Project

_DAY = 86_400
_LEVEL_SLACK = 0.5  # m; a gauge may read a little beyond the file's range for its tank
_FINE_ACCURACY, _MANY_TRIALS = 1e-4, 200


class Stage:
    """`fed` are the pumps whose flow will be set. Each of the `curves` stands in for a pump, through one point."""

    def __init__(self, project: Project, scene: Scene, fed: Iterable[str] = (), curves: Iterable[Delivery] = ()):
        self.project, self._scene, self._added = project, scene, 0
        self.warnings: list[str] = []
        known = {project.link_name(link): link for link in project.links if project.is_pump(link)}
        if missing := [name for name in scene.pumps if name not in known]:
            raise RefusedError(*((f'it has no pump "{name}"', "") for name in missing))
        self.pumps = {name: known[name] for name in scene.pumps}
        # Links and nodes cannot be added once the run has begun.
        project(en.addpattern, HELPER)
        with rules_kept(project):
            self._taps = {name: (self._add_tap(name, 0), self._add_tap(name, 1)) for name in fed}
        self.stand_ins = {each.pump: self._add_pump(each) for each in curves}
        self._elapsed = self._wanted_time()
        self._run()
        self._set_heads()
        self._when_all_stand = companions(project, list(filter(project.is_pump, project.links)), ())

    @property
    def moment(self) -> Moment:
        clock = _hours((self.project(en.gettimeparam, en.STARTTIME) + self._elapsed) % _DAY)
        return Moment(self._elapsed, clock, self.project.us_units, tuple(dict.fromkeys(self.warnings)))

    def _freeze(self) -> None:
        """Every link stays as it is now. Rules act only as time passes, and so need no removing."""
        project = self.project
        for control in range(project(en.getcount, en.CONTROLCOUNT), 0, -1):
            project(en.deletecontrol, control)
        for link in filter(project.is_pump, project.links):
            project(en.setlinkvalue, link, en.LINKPATTERN, 0)
        project(en.setoption, en.ACCURACY, min(project(en.getoption, en.ACCURACY), _FINE_ACCURACY))
        project(en.setoption, en.TRIALS, max(project(en.getoption, en.TRIALS), _MANY_TRIALS))

    def take_over(self, running: Collection[str]) -> None:
        project = self.project
        for link, setting in companions(project, self.pumps.values(), [self.pumps[name] for name in running]).items():
            if switch(project, link, setting):
                self.warnings.append(
                    f"Link {project.link_name(link)} is taken as {'open' if setting > 0 else 'closed'}, "
                    "since the file switches it together with the pumps."
                )
        self._freeze()
        for link in self.pumps.values():
            project(en.setlinkvalue, link, en.STATUS, en.CLOSED)
        for link in self.stand_ins.values():
            project(en.setlinkvalue, link, en.STATUS, en.OPEN)

    def stop_all_pumps(self) -> None:
        self._freeze()
        self.feed({})
        for link, setting in self._when_all_stand.items():
            switch(self.project, link, setting)
        for link in filter(self.project.is_pump, self.project.links):
            self.project(en.setlinkvalue, link, en.STATUS, en.CLOSED)

    def feed(self, flows: Mapping[str, float]) -> None:
        """Draw each pump's flow at its suction, and put it back at its discharge."""
        scale = self.project.flow_unit * self.project(en.getoption, en.DEMANDMULT)
        for name, taps in self._taps.items():
            for tap, sign in zip(taps, (1, -1), strict=True):
                self.project(en.setbasedemand, tap, 1, sign * flows.get(name, 0.0) / scale)

    def _new_name(self) -> str:
        self._added += 1
        return f"{HELPER}{self._added}"

    def _add_tap(self, pump: str, end: int) -> int:
        """A node of its own, so deep that a pressure-driven analysis never cuts its demand."""
        project, name = self.project, self._new_name()
        tap = project(en.addnode, name, en.JUNCTION)
        project(en.setjuncdata, tap, -UNBOUNDED_HEAD / project.length_unit, 0.0, HELPER)
        pipe = self._add_link(name, en.PIPE, project(en.getlinknodes, self.pumps[pump])[end], tap)
        project(en.setlinkvalue, pipe, en.DIAMETER, 20 if project.us_units else 500)
        return int(tap)

    def _add_pump(self, point: Delivery) -> int:
        project, name = self.project, self._new_name()
        link = self._add_link(name, en.PUMP, *project(en.getlinknodes, self.pumps[point.pump]))
        project(en.addcurve, name)
        curve = project(en.getcurveindex, name)
        project(en.setcurvevalue, curve, 1, point.flow / project.flow_unit, (point.head or 0.0) / project.length_unit)
        project(en.setheadcurveindex, link, curve)
        project(en.setlinkvalue, link, en.INITSTATUS, en.CLOSED)
        return link

    def _add_link(self, name: str, kind: int, start: int, end: int) -> int:
        return int(self.project(en.addlink, name, kind, *map(self.project.plain_id, (start, end))))

    def _wanted_time(self) -> int:
        scene, duration = self._scene, self.project(en.gettimeparam, en.DURATION)
        start = self.project(en.gettimeparam, en.STARTTIME)
        elapsed = (scene.seconds - start) % _DAY if scene.of_day else scene.seconds
        if elapsed <= duration:
            return int(elapsed)
        if scene.optional:
            return 0
        lasts = f"lasts {duration / 3600:g} h from {_hours(start)}" if duration else "is one steady state"
        raise RefusedError((f"its run {lasts}, and does not reach the time that is asked for", ""))

    def _run(self) -> None:
        project, now, unbalanced = self.project, 0, []
        project(en.setoption, en.UNBALANCED, max(project(en.getoption, en.UNBALANCED), 10))
        project.checked(en.openH)
        project(en.initH, en.NOSAVE)
        while now < self._elapsed:
            if not project.solve():
                unbalanced.append(now)
            if self._elapsed - now < project(en.gettimeparam, en.HYDSTEP):
                project(en.settimeparam, en.HYDSTEP, self._elapsed - now)
            if not (step := project.checked(en.nextH)):
                raise RefusedError((f"EPANET stopped {_hours(now)} into the run", ""))
            now += step
        project.solve()  # the controls of this moment act
        if unbalanced:
            self.warnings.append(
                f"EPANET could not balance the network {_hours(unbalanced[0])} into the run, "
                "so the tanks' levels are doubtful."
            )

    def _set_heads(self) -> None:
        project = self.project
        tanks = {project.node_name(node): node for node in project.nodes if not project.is_junction(node)}
        for name, head in self._scene.heads:
            if (node := tanks.get(name)) is None:
                raise RefusedError((f'it has no tank or reservoir "{name}"', ""))
            if project(en.getnodetype, node) == en.RESERVOIR:
                project(en.setnodevalue, node, en.PATTERN, 0)
                project(en.setnodevalue, node, en.TANKLEVEL, head / project.length_unit)
                continue
            floor, low, high = (project.height(node, what) for what in (en.ELEVATION, en.MINLEVEL, en.MAXLEVEL))
            if not low - _LEVEL_SLACK <= head - floor <= high + _LEVEL_SLACK:
                given, lowest, highest = (each / project.length_unit for each in (head, floor + low, floor + high))
                unit = "ft" if project.us_units else "m"
                text = f"the level puts tank {name} at {given:.1f} {unit}, outside its {lowest:.1f} to {highest:.1f}"
                raise RefusedError((f'{text} {unit}; check the level, and the network\'s "datum"', ""))
            self.set_level(node, head - floor)

    def set_level(self, tank: int, level: float) -> float | None:
        """Held a hair within the tank's range, which rounding could otherwise leave. Returns it in the file's unit."""
        low, high = (self.project.height(tank, what) for what in (en.MINLEVEL, en.MAXLEVEL))
        if high - low <= 2e-6:
            return None
        level = min(max(level, low + 1e-6), high - 1e-6) / self.project.length_unit
        self.project(en.setnodevalue, tank, en.TANKLEVEL, level)
        return level


def _hours(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds % 3600 // 60:02}"
