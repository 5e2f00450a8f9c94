"""The results for each kind of pump, put together in the configuration's order."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.config.installed import Owner
from station.hydraulics.arrays import first_known
from station.monitor.records import Records
from station.monitor.series import Grouping
from station.monitor.site import Site
from station.monitor.states import Activity


class Merger:
    def __init__(self, owners: Sequence[Owner], kinds: Sequence[Sequence[Owner]]) -> None:
        self._owners = list(owners)
        place_of = {owner: place for place, owner in enumerate(each for kind in kinds for each in kind)}
        self._order = np.array([place_of[owner] for owner in owners], dtype=np.int64)

    def records(self, *parts: Records) -> Records:
        return replace(
            parts[0],
            owners=self._owners,
            values={
                field: self._merged([part.si(field) for part in parts])
                for field in {field for part in parts for field in part.values}
            },
            inferred={
                field: self._merged([part.is_inferred(field) for part in parts])
                for field in {field for part in parts for field in part.inferred}
            },
            state=self._merged([part.state for part in parts]),
            started=self._merged([np.broadcast_to(part.started, part.shape) for part in parts]),
        )

    def activity(self, *parts: Activity) -> Activity:
        return Activity(*(self._merged([getattr(part, field.name) for part in parts]) for field in fields(Activity)))

    def _merged(self, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
        return np.hstack(parts).take(self._order, axis=1)


def beside(site: Site, others: Records, activity: Activity, grouping: Grouping) -> Site:
    """The site as pumps of one kind see it, with what those of another give."""
    flow = np.where(activity.stopped, first_known(others.si("flow_m3h"), 0.0), others.si("flow_m3h"))
    on = np.where(activity.on | activity.stopped, activity.on, np.nan)
    return replace(site, others_flow=grouping.total(flow), others_on=grouping.total(on))
