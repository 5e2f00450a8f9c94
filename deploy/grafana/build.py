"""Writes the dashboards' JSON. Run it after a change: python deploy/grafana/build.py"""

import json
from functools import partial
from pathlib import Path

FOLDER = Path(__file__).parent / "dashboards"
# Without a version, Grafana takes an XY chart's options for those of an old release and rewrites them.
GRAFANA_VERSION = "12.1.1"
SOURCE = {"type": "influxdb", "uid": "${datasource}"}
BLUE, GREY, TEAL, AMBER, RED = "#4878a8", "#8a9199", "#5b9a94", "#d19a2e", "#c4483e"
LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}
UNITS = {
    "_kwh_m3": ("kWh/m³", 3),
    "_m3h_m": ("m³/h per m", 2),
    "_kwh_per_year": ("kWh a year", 0),
    "_kpa": ("kPa", 0),
    "_m3h": ("m³/h", 1),
    "_kwh": ("kWh", 0),
    "_m3": ("m³", 0),
    "_kw": ("kW", 1),
    "_rpm": ("rpm", 0),
    "_pct": ("%", 1),
    "_pts": ("points", 1),
    "_m": ("m", 1),
    "hours_run": ("h", 1),
}

# A name goes into a query only as an escaped regular expression, where quotes and commas mean nothing.
OF_STATION = '"station" =~ /^${station:regex}$/'
OF_PUMP = OF_STATION + ' AND "pump" =~ /^${pump:regex}$/'
# The empty name matches the alarms of a whole station, and those of the service.
ALARMS_OF_PUMP = '"station" =~ /^(${station:regex})?$/ AND "pump" =~ /^(${pump:regex})?$/'
OF_VALVE = OF_STATION + ' AND "valve" =~ /^${valve:regex}$/'
FRESH = "time > now() - ${fresh}"
BY_PUMP = '"station", "pump"'
BY_VALVE = '"station", "valve"'
PUMP_LABEL = "$tag_station / $tag_pump"


def number_format(field):
    if field == "bep_ratio":
        return {"unit": "percentunit", "decimals": 0}
    if field in ("cavitation_index", "loss_coefficient"):
        return {"decimals": 2}
    for ending, (unit, decimals) in UNITS.items():
        if field.endswith(ending):
            return {"unit": f"suffix: {unit}", "decimals": decimals}
    return {}


def fixed(colour):
    return {"mode": "fixed", "fixedColor": colour}


def override(name, properties):
    return {
        "matcher": {"id": "byName", "options": name},
        "properties": [{"id": key, "value": value} for key, value in properties.items()],
    }


def formats(columns):
    return [override(label, number_format(field)) for label, field in columns.items() if number_format(field)]


def colour_words(colours):
    options = {word: {"color": colour, "index": index} for index, (word, colour) in enumerate(colours.items())}
    return [{"type": "value", "options": options}]


STATES = colour_words({"running": BLUE, "starting": TEAL, "stopped": GREY, "unknown": AMBER})
PRIORITIES = colour_words({"high": RED, "medium": AMBER, "low": GREY})
COLOURED_TEXT = {"custom.cellOptions": {"type": "color-text"}}


def selection(columns, function=""):
    pattern = function + '("{}") AS "{}"' if function else '"{}" AS "{}"'
    return ", ".join(pattern.format(field, label) for label, field in columns.items())


def rows(query):
    return {"query": query, "resultFormat": "table"}


def series(query, alias):
    return {"query": query, "resultFormat": "time_series", "alias": alias}


def newest(measurement, columns, where, group=BY_PUMP):
    """The newest whole record, if it is fresh. last() would reach back past a field that has become unknown.

    The columns must include one that every record has.
    """
    return rows(
        f'SELECT {selection(columns)} FROM "{measurement}" WHERE {where} AND {FRESH} '
        f"GROUP BY {group} ORDER BY time DESC LIMIT 1"
    )


def panel(kind, title, size, targets, options, defaults, overrides=(), **more):
    return {
        "type": kind,
        "title": title,
        "pluginVersion": GRAFANA_VERSION,
        "gridPos": {"w": size[0], "h": size[1]},
        "datasource": SOURCE,
        "targets": [
            {"refId": chr(ord("A") + index), "datasource": SOURCE, "rawQuery": True, **target}
            for index, target in enumerate(targets)
        ],
        "options": options,
        "fieldConfig": {"defaults": defaults, "overrides": list(overrides)},
        **more,
    }


def table(title, size, target, overrides, hidden=(), steps=(), renamed=None, **more):
    organize = {"excludeByName": dict.fromkeys(hidden, True), "renameByName": renamed or {}}
    return panel(
        "table",
        title,
        size,
        [target],
        {"frameIndex": 0, "showHeader": True, "cellHeight": "sm"},
        {"noValue": "–", "color": fixed("text")},
        overrides,
        transformations=[*steps, {"id": "organize", "options": organize}],
        **more,
    )


def chart(title, target, field, overrides=(), style=None, **more):
    custom = {"drawStyle": "line", "lineWidth": 2, "showPoints": "auto", "spanNulls": False} | (style or {})
    defaults = {**number_format(field), "color": {"mode": "shades", "fixedColor": BLUE}, "custom": custom}
    options = {"legend": LEGEND, "tooltip": {"mode": "multi", "sort": "none"}}
    return panel("timeseries", title, (12, 8), [target], options, defaults, overrides, **more)


def over_time(columns, measurement, where, group="", function="mean"):
    groups = ", ".join(filter(None, ["time($__interval)", group]))
    return (
        f'SELECT {selection(columns, function)} FROM "{measurement}" WHERE {where} AND $timeFilter '
        f"GROUP BY {groups} fill(null)"
    )


def trend(measurement, where, title, columns, **more):
    """The first column is the measurement, and the others are what it is held against."""
    first, *others = columns
    dashed = {"color": fixed(GREY), "custom.lineStyle": {"fill": "dash", "dash": [8, 6]}}
    overrides = [override(first, {"color": fixed(BLUE)}), *(override(label, dashed) for label in others)]
    return chart(title, series(over_time(columns, measurement, where), "$col"), columns[first], overrides, **more)


pump_trend = partial(trend, "pump", OF_PUMP)
valve_trend = partial(trend, "valve", OF_VALVE)


def station_trend(title, field):
    query = over_time({title: field}, "station", OF_STATION, '"station"')
    return chart(title, series(query, "$tag_station"), field)


def standing_alarms(where=ALARMS_OF_PUMP, equipment="pump"):
    # Two alarms can share their tags, and InfluxQL cannot group by the field "id". So Grafana picks each one's
    # newest change.
    query = (
        'SELECT "id", "standing", "priority", "state", "message", "advice" FROM "alarm" '
        f'WHERE {where} GROUP BY "station", "{equipment}", "kind" ORDER BY time DESC LIMIT 100'
    )
    keys, shown = ("station", equipment, "kind", "id"), ("Time", "priority", "state", "message", "advice")
    fields = {name: {"operation": "groupby", "aggregations": []} for name in keys}
    fields |= {name: {"operation": "aggregate", "aggregations": ["first"]} for name in (*shown, "standing")}
    is_standing = {"fieldName": "standing (first)", "config": {"id": "equal", "options": {"value": 1}}}
    return table(
        "Standing alarms",
        (24, 6),
        rows(query),
        [override("priority", {"mappings": PRIORITIES, **COLOURED_TEXT})],
        hidden=["id", "standing (first)"],
        steps=[
            {"id": "groupBy", "options": {"fields": fields}},
            {"id": "filterByValue", "options": {"type": "include", "match": "all", "filters": [is_standing]}},
        ],
        renamed={f"{name} (first)": name for name in shown} | {"Time (first)": "changed"},
        description="As the service last reported them, whatever the time range.",
    )


def states(height):
    query = over_time({"State": "state"}, "pump", OF_PUMP, BY_PUMP, "last")
    options = {
        "mergeValues": True,
        "showValue": "auto",
        "rowHeight": 0.8,
        "legend": LEGEND | {"showLegend": False},
        "tooltip": {"mode": "single", "sort": "none"},
    }
    defaults = {"color": fixed(GREY), "mappings": STATES, "custom": {"fillOpacity": 70, "lineWidth": 0}}
    return panel("state-timeline", "State", (24, height), [series(query, PUMP_LABEL)], options, defaults)


def curve_chart():
    flow, head = "flow_at_rated_speed_m3h", "head_at_rated_speed_m"
    curve = f'SELECT last("flow_m3h") AS "Flow", "head_m" AS "Rated curve" FROM "pump_curve" WHERE {OF_PUMP}'
    trail = (
        f'SELECT {selection({"Flow": flow, "Time range": head}, "mean")} FROM "pump" '
        f'WHERE {OF_PUMP} AND $timeFilter AND "state" = \'running\' AND "{flow}" >= 0 AND "{head}" >= 0 '
        "GROUP BY time($__interval) fill(none)"
    )
    live = (
        f'SELECT {selection({"Flow": flow, "Now": head})} FROM (SELECT last("state"), "{flow}", "{head}" FROM "pump" '
        f'WHERE {OF_PUMP} AND {FRESH}) WHERE "{flow}" >= 0 AND "{head}" >= 0'
    )
    looks = {
        "Rated curve": {"color": fixed(GREY), "custom.show": "lines", "custom.lineWidth": 2},
        "Time range": {"color": fixed(TEAL), "custom.pointSize.fixed": 4},
        "Now": {"color": fixed(BLUE), "custom.pointSize.fixed": 16, "custom.fillOpacity": 100},
    }
    # A manual mapping finds its frames by position, which shifts when a query has no rows.
    options = {
        "mapping": "auto",
        "series": [{"x": {"matcher": {"id": "byName", "options": "Flow"}}}],
        "legend": LEGEND,
        "tooltip": {"mode": "single", "sort": "none"},
    }
    return panel(
        "xychart",
        "Operating point on the rated curve",
        (12, 16),
        [rows(curve + ' GROUP BY "point"'), rows(trail), rows(live)],
        options,
        {**number_format(head), "min": 0, "custom": {"show": "points", "pointSize": {"fixed": 5}}},
        [
            override("Flow", number_format(flow)),
            *(override(label, {"displayName": label, **look}) for label, look in looks.items()),
        ],
        description="Flow and head are scaled to the rated speed by the affinity laws.",
    )


NOW = {
    "State": "state",
    "Flow": "flow_m3h",
    "Head": "head_m",
    "Speed": "speed_rpm",
    "Power": "electrical_power_kw",
    "Efficiency": "efficiency_pct",
    "BEP ratio": "bep_ratio",
    "NPSH margin": "npsh_margin_m",
    "Estimated": "estimated",
}


def fleet_panels():
    station_now = {
        "Pumps running": "pumps_running",
        "Flow": "flow_m3h",
        "Power": "electrical_power_kw",
        "Specific energy": "specific_energy_kwh_m3",
        "Estimated": "estimated",
    }
    link = {
        "title": "Open this pump",
        "url": "/d/station-pump?${datasource:queryparam}&${__url_time_range}"
        "&var-station=${__data.fields.station:percentencode}&var-pump=${__data.fields.pump:percentencode}",
    }
    return [
        standing_alarms(),
        table(
            "Pumps now",
            (24, 9),
            newest("pump", NOW, OF_PUMP),
            [
                *formats(NOW),
                override("State", {"mappings": STATES, **COLOURED_TEXT}),
                override("pump", {"links": [link]}),
            ],
            description="A pump with no fresh record is not listed.",
        ),
        table("Stations now", (24, 6), newest("station", station_now, OF_STATION, '"station"'), formats(station_now)),
        states(8),
        station_trend("Flow", "flow_m3h"),
        station_trend("Electrical power", "electrical_power_kw"),
    ]


def now(columns, target):
    options = {
        "reduceOptions": {"calcs": ["last"], "fields": f"/^({'|'.join(columns)})$/", "values": False},
        "colorMode": "none",
        "graphMode": "none",
        "justifyMode": "center",
        "orientation": "vertical",
        "textMode": "value_and_name",
        "text": {"titleSize": 14, "valueSize": 22},
        "percentChangeColorMode": "standard",
        "showPercentChange": False,
        "wideLayout": True,
    }
    return panel("stat", "Now", (24, 4), [target], options, {"noValue": "–"}, formats(columns))


def pump_panels():
    of_pistons, of_wells = {"description": "Piston pumps only."}, {"description": "Pumps in a well only."}
    return [
        now(NOW, newest("pump", NOW, OF_PUMP)),
        curve_chart(),
        pump_trend("BEP ratio", {"Flow over the BEP's": "bep_ratio"}),
        pump_trend("NPSH", {"Available": "npsh_available_m", "Required": "npsh_required_m"}),
        standing_alarms(),
        pump_trend("Efficiency", {"Measured": "efficiency_pct", "Expected": "expected_efficiency_pct"}),
        pump_trend(
            "Efficiency drift",
            {"From the rated curve": "efficiency_deviation_pts", "From the baseline": "efficiency_drift_pts"},
            description="Drift from the baseline appears once the pump has one.",
        ),
        pump_trend("Flow", {"Flow": "flow_m3h"}),
        pump_trend("Head", {"Measured": "head_m", "Expected": "expected_head_m"}),
        pump_trend("Shaft power", {"Measured": "shaft_power_kw", "Expected": "expected_power_kw"}),
        pump_trend("Speed", {"Speed": "speed_rpm"}),
        states(4),
        pump_trend("Slip", {"Measured": "slip_pct", "Expected": "expected_slip_pct"}, **of_pistons),
        pump_trend("Highest speed", {"Speed": "speed_rpm", "Without separation": "max_speed_rpm"}, **of_pistons),
        pump_trend("Well level", {"Level": "suction_level_m", "At rest": "rest_level_m"}, **of_wells),
        pump_trend("Specific capacity", {"Flow over drawdown": "specific_capacity_m3h_m"}, **of_wells),
    ]


def valve_panels():
    pressures = {"Downstream": "downstream_pressure_kpa", "Upstream": "upstream_pressure_kpa"}
    columns = dict(reversed(pressures.items())) | {
        "Flow": "flow_m3h",
        "Position": "position_pct",
        "Cavitation index": "cavitation_index",
        "Throttled away": "wasted_kwh_per_year",
        "Estimated": "estimated",
    }
    return [
        now(columns, newest("valve", columns, OF_VALVE, BY_VALVE)),
        standing_alarms(OF_VALVE, "valve"),
        valve_trend("Pressure", pressures),
        valve_trend("Error from the setting", {"Error": "setting_error_pct"}),
        valve_trend("Flow", {"Flow": "flow_m3h"}),
        valve_trend("Position", {"Open": "position_pct"}),
        valve_trend("Kv", {"Measured": "kv_m3h", "Expected": "expected_kv_m3h"}),
        valve_trend("Cavitation index", {"σ": "cavitation_index"}, description="The lower, the nearer to cavitation."),
        valve_trend("Power lost", {"By throttling": "throttling_power_kw", "In all": "lost_power_kw"}),
        valve_trend("Loss coefficient", {"K": "loss_coefficient"}),
    ]


def energy_panels():
    days = f'FROM "pump_day" WHERE {OF_PUMP} AND $timeFilter'
    totals = {
        "Energy": "energy_kwh",
        "Cost": "energy_cost",
        "Volume": "volume_m3",
        "Hours run": "hours_run",
        "Starts": "starts",
    }

    def daily(title, field, value=None, where="", stacked=True):
        value = value or f'"{field}"'
        query = f'SELECT {value} AS "{title}" {days}{where} GROUP BY {BY_PUMP}'
        style = {"drawStyle": "points", "showPoints": "always", "pointSize": 7}
        if stacked:
            style = {"drawStyle": "bars", "barAlignment": 1, "fillOpacity": 60, "stacking": {"mode": "normal"}}
        return chart(title, series(query, PUMP_LABEL), field, style=style)

    return [
        table(
            "Totals",
            (24, 8),
            rows(f"SELECT {selection(totals, 'sum')} {days} GROUP BY {BY_PUMP}"),
            [*formats(totals), override("Cost", {"decimals": 2})],
            hidden=["Time"],
            description="Of the days that begin in the time range. The cost is in the tariff's currency.",
        ),
        daily("Energy a day", "energy_kwh"),
        daily("Volume a day", "volume_m3"),
        daily("Specific energy", "_kwh_m3", '"energy_kwh" / "volume_m3"', ' AND "volume_m3" > 0', stacked=False),
        daily("Hours run a day", "hours_run"),
        station_trend("Electrical power of each station", "electrical_power_kw"),
        daily("Starts a day", "starts", stacked=False),
    ]


def variables(several, equipment="pump"):
    def names(tag, where=""):
        variable = {
            "type": "query",
            "name": tag,
            "label": tag.title(),
            "datasource": SOURCE,
            "query": f'SHOW TAG VALUES FROM "{equipment}" WITH KEY = "{tag}"{where}',
            "refresh": 1,
            "sort": 7,
            "multi": several,
            "includeAll": several,
        }
        return variable | ({"allValue": ".*", "current": {"text": "All", "value": "$__all"}} if several else {})

    source = {"type": "datasource", "name": "datasource", "label": "Data source", "query": "influxdb", "refresh": 1}
    return [source, names("station"), names(equipment, f" WHERE {OF_STATION}")]


FRESH_VARIABLE = {
    "type": "custom",
    "name": "fresh",
    "label": "Current for",
    "description": "A record older than this is not shown as current.",
    "query": "15s,1m,5m,30m",
    "current": {"text": "1m", "value": "1m"},
}


def annotation(action, colour, enable, where):
    query = (
        f'SELECT "message", "kind", "priority" FROM "alarm" WHERE {where} AND $timeFilter '
        f"AND \"action\" = '{action}' ORDER BY time DESC LIMIT 500"
    )
    target = {"refId": "A", "query": query, "rawQuery": True, "fromAnnotations": True}
    return {
        "name": f"Alarms {action}",
        "datasource": SOURCE,
        "enable": enable,
        "iconColor": colour,
        "target": target | {"textColumn": "message", "tagsColumn": "kind,priority"},
    }


def laid_out(panels):
    """Each panel takes the highest free place, and then the leftmost."""
    depths = [0] * 24
    for number, each in enumerate(panels, 1):
        place = each["gridPos"]
        y, x = min((max(depths[x : x + place["w"]]), x) for x in range(25 - place["w"]))
        depths[x : x + place["w"]] = [y + place["h"]] * place["w"]
        yield {"id": number, **each, "gridPos": place | {"x": x, "y": y}}


def dashboard(name, panels, template, since, refresh, mark_alarms, alarms=ALARMS_OF_PUMP):
    marks = [annotation("raised", AMBER, mark_alarms, alarms), annotation("cleared", GREY, False, alarms)]
    return {
        "uid": f"station-{name}",
        "title": name.title(),
        "tags": ["station"],
        "schemaVersion": 41,
        "editable": True,
        "graphTooltip": 1,
        "timezone": "browser",
        "time": {"from": since, "to": "now"},
        "refresh": refresh,
        "links": [
            {
                "type": "dashboards",
                "title": "Dashboards",
                "tags": ["station"],
                "icon": "dashboard",
                "tooltip": "",
                **dict.fromkeys(("asDropdown", "includeVars", "keepTime", "targetBlank"), False),
            }
        ],
        "templating": {"list": template},
        "annotations": {"list": marks},
        "panels": list(laid_out(panels)),
    }


def dashboards():
    of_valves = [*variables(False, "valve"), FRESH_VARIABLE]
    return {
        "fleet": dashboard("fleet", fleet_panels(), [*variables(True), FRESH_VARIABLE], "now-3h", "30s", True),
        "pump": dashboard("pump", pump_panels(), [*variables(False), FRESH_VARIABLE], "now-3h", "10s", True),
        "valve": dashboard("valve", valve_panels(), of_valves, "now-3h", "10s", True, OF_VALVE),
        "energy": dashboard("energy", energy_panels(), variables(True), "now-7d/d", "5m", False),
    }


if __name__ == "__main__":
    for name, content in dashboards().items():
        text = json.dumps(content, indent=2, ensure_ascii=False)
        (FOLDER / f"{name}.json").write_text(text + "\n", encoding="utf-8")
