"""A long recorded file of one healthy pump."""

import numpy as np
import polars as pl

from tests.support import KPA_PER_M, NB_100, one_pump, write_config

SIGNALS = ("suction_pressure", "discharge_pressure", "flow", "speed", "electrical_power")


def write_log(folder, rows, step_s, end_ms):
    """Returns the configuration and the file."""
    random = np.random.default_rng(1)
    time_ms = end_ms - 1000 * step_s * np.arange(rows)[::-1]
    hours = time_ms / 3.6e6
    on = hours % 24 > 2
    speed, rated_flow = (0.92 + 0.06 * np.sin(hours / 3)) * on, 100 + 8 * np.sin(hours / 5)
    flows, heads, efficiencies, _ = NB_100["curve"].values()
    head = np.interp(rated_flow, flows, heads) * speed**2
    power = KPA_PER_M * rated_flow * speed / 3600 * head / (np.interp(rated_flow, flows, efficiencies) / 100) / 0.92
    values = (np.full(rows, 30.0), 30 + head * KPA_PER_M, rated_flow * speed, 2900 * speed, power)
    columns = {
        f"north.P1.{name}": (each * random.normal(1, 0.004, rows)).round(3)
        for name, each in zip(SIGNALS, values, strict=True)
    }
    frame = pl.DataFrame({"time": pl.Series(time_ms).cast(pl.Datetime("ms")), **columns})
    frame.write_csv(folder / "log.csv", datetime_format="%Y-%m-%d %H:%M:%S")
    motor = {"rated_power": "30 kW", "efficiency": "93 %"}
    return write_config(
        folder, one_pump(*SIGNALS, motor=motor, top={"http": {"listen": "127.0.0.1:0"}})
    ), folder / "log.csv"
