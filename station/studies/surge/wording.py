"""A surge study's result in sentences, for the command and the report alike."""

from collections.abc import Iterator

from station.display import Display
from station.studies.surge.result import Result


def facts(result: Result, show: Display) -> Iterator[tuple[str, str]]:
    """Each is a heading and its text."""
    speeds = " and ".join(dict.fromkeys(show.velocity(pipe["velocity_m_s"]) for pipe in result["pipes"]))
    waves = " and ".join(
        dict.fromkeys(f"{pipe['wave_speed_m_s'] / show.velocity.size:.0f}" for pipe in result["pipes"])
    )
    yield "Steady flow", f"{show.flow(result['flow_m3h'] / 3600)}, at {speeds}"
    yield "Wave", f"{waves} {show.velocity.symbol}; it returns in {result['return_time_s']:.3g} s"
    for name in ("highest", "lowest"):
        yield f"{name.capitalize()} pressure", f"{show.head(result[name]['pressure_m'])}, at {result[name]['place']}"
    if "shortest_closure_s" in result:
        found = result["shortest_closure_s"]
        yield (
            "Shortest safe closure",
            "none; this is the longest tried" if found is None else f"{found:g} s, as shown here",
        )
    if "smallest_vessel_m3" in result:
        found = result["smallest_vessel_m3"]
        size = f"{(found or 0) / show.volume.size:.3g} {show.volume.symbol} in all, with no margin, as shown here"
        yield "Smallest air vessel", "none is enough; this is the largest tried" if found is None else size
    for pump in result["pumps"]:
        if pump["inertia_kg_m2"] is not None:
            shuts = pump["check_valve_shuts_s"]
            valve = "stays open" if shuts is None else f"shuts after {shuts:.3g} s"
            yield f"Pump {pump['pump']}", f"{pump['inertia_kg_m2']:.3g} kg m²; its check valve {valve}"
    for device in result["protection"]:
        yield device["kind"].replace("_", " ").capitalize(), f"at node {device['node']}{_device_figures(device, show)}"


def _device_figures(device: Result, show: Display) -> str:
    if "most_air_m3" in device:
        return f"; its air swings from {show.volume(device['least_air_m3'])} to {show.volume(device['most_air_m3'])}"
    if "given_m3" in device:
        return (
            f"; its level swings from {show.head(device['lowest_level_m'])} to {show.head(device['highest_level_m'])}"
        )
    return f"; it spills {show.volume(device['spilt_m3'])}" if "spilt_m3" in device else ""


def places(found: list[Result], show: Display) -> str:
    names = (f"node {each['node']}" if each["node"] else show.distance(each["chainage_m"]) for each in found)
    return ", ".join(names) or "none"
