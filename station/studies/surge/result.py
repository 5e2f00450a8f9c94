"""A surge study's result, as `station surge --json` prints it."""

from typing import Any

import numpy as np

from station.hydraulics.pipes import velocity
from station.hydraulics.profile import between_air_valves, turning_points
from station.monitor.records import finite
from station.studies.surge.layout import Layout
from station.studies.surge.run import Run
from station.studies.surge.verdict import Verdict

Result = dict[str, Any]


def describe(run: Run) -> Result:
    layout, verdict, profile = run.layout, Verdict(run), run.layout.study.profile
    steady, highest, lowest = verdict.pressures

    def extreme(index: int, pressure: float) -> Result:
        return {
            "pressure_m": float(pressure),
            "chainage_m": float(verdict.chainage[index]),
            "place": verdict.place(index),
        }

    air_valves, drains = _air_valves_and_drains(layout)
    return {
        "verdict": verdict.word,
        "failures": list(verdict.failures()),
        "warnings": list(verdict.cautions()),
        "flow_m3h": 3600 * run.flow,
        "return_time_s": layout.return_time,
        "vapour_m": layout.vapour_head,
        "highest": extreme(int(highest.argmax()), highest.max()),
        "lowest": extreme(int(lowest.argmin()), lowest.min()),
        "column_parts": verdict.parts,
        "largest_cavity_m3": float(run.transient.largest_cavity.max()),
        "duration_s": float(run.transient.time[-1]),
        "time_step_s": run.step,
        "reaches": len(run.chainage) - 1,
        "pipes": [
            {
                "length_m": float(each.pipe.length),
                "diameter_m": float(each.pipe.diameter),
                "wave_speed_m_s": each.wave_speed,
                "velocity_m_s": float(velocity(run.flow, each.pipe.diameter)),
            }
            for each in layout.stretches
        ],
        "pumps": [
            {"pump": each.name, "inertia_kg_m2": finite(each.inertia), "check_valve_shuts_s": pump.shut_at}
            for each, pump in zip(layout.pumps, run.pumps, strict=True)
        ],
        "protection": [
            {"kind": each.kind, "node": profile.nodes[each.node], "runs_empty": bool(each.runs_empty), **each.figures()}
            for each in run.protection
        ],
        "nodes": [
            {
                "node": node,
                "chainage_m": float(profile.chainage[index]),
                "elevation_m": float(profile.elevation[index]),
                "steady_m": float(steady[index]),
                "max_m": float(highest[index]),
                "min_m": float(lowest[index]),
                "rating_m": finite(verdict.rating[index]),
            }
            for index, node in enumerate(profile.nodes)
        ],
        "air_valves": air_valves,
        "drains": drains,
    }


def _air_valves_and_drains(layout: Layout) -> tuple[list[Result], list[Result]]:
    profile = layout.study.profile
    # A rise of less than the bore cannot hold a pocket of air across the pipe.
    highs, lows = turning_points(profile.elevation, min(float(each.pipe.diameter) for each in layout.stretches))

    def at(chainage: float, node: int | None = None) -> Result:
        name = None if node is None else profile.nodes[node]
        return {"node": name, "chainage_m": float(chainage), "elevation_m": profile.elevation_at(chainage)}

    between = between_air_valves(profile.chainage[np.r_[0, highs, -1].astype(int)].tolist())
    air_valves = [*(at(profile.chainage[node], node) for node in highs), *map(at, between)]
    return sorted(air_valves, key=lambda each: each["chainage_m"]), [at(profile.chainage[node], node) for node in lows]
