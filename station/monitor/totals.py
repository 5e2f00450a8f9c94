"""The station record: a station's own signals, and the sums over its pumps."""

import numpy as np

from station.hydraulics.arrays import Array, Mask, Values, first_known, floats, ratio
from station.monitor.records import STATION, Records, State
from station.monitor.series import Grouping
from station.monitor.site import Site, Sites


def station_records(sites: Sites, site: Site, pumps: Records, grouping: Grouping) -> Records:
    stopped, on = pumps.state == State.STOPPED, pumps.state >= State.STARTING
    has_pumps = grouping.total(np.ones(len(pumps.owners))) > 0
    running = grouping.total(np.where(on | stopped, on, np.nan))

    def summed(field: str) -> tuple[Array, Mask]:
        """A stopped pump that has no reading adds nothing. With no reading at all, the sum is unknown."""
        values = pumps.si(field)
        total = grouping.total(np.where(stopped, first_known(values, 0.0), values))
        known = grouping.total(np.isfinite(values)) > 0
        inferred = grouping.total(on & pumps.inferred.get(field, False)) > 0
        return floats(np.where(known, total, np.nan)), inferred

    flow, flow_inferred = summed("flow_m3h")
    if sites.in_series.any():
        flows = pumps.si("flow_m3h")
        seen = np.isfinite(flows)
        in_line = ratio(grouping.total(np.where(seen, flows, 0.0)), grouping.total(seen))
        flow = np.where(sites.in_series, in_line, flow)
    has_meter = sites.taps["flow"].present
    flow, flow_inferred = np.where(has_meter, site.flow, flow), flow_inferred & ~has_meter
    power, power_inferred = summed("electrical_power_kw")
    delivering = grouping.total(np.isfinite(pumps.si("specific_energy_kwh_m3"))) > 0
    values: dict[str, Values] = {
        "flow_m3h": flow,
        "suction_level_m": site.suction_level,
        "delivery_level_m": site.delivery_level,
        "suction_pressure_kpa": site.suction_pressure,
        "discharge_pressure_kpa": site.discharge_pressure,
        "electrical_power_kw": power,
        "specific_energy_kwh_m3": ratio(power, np.where(delivering, flow, np.nan)),
        "pumps_running": np.where(has_pumps, running, np.nan),
    }
    inferred = {
        "flow_m3h": flow_inferred,
        "electrical_power_kw": power_inferred,
        "specific_energy_kwh_m3": flow_inferred | power_inferred,
    }
    stateless = np.zeros(running.shape, dtype=np.int8)
    return Records(STATION, sites.owners, pumps.time_ms, pumps.duration_ms, values, inferred, stateless)
