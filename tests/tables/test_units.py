import subprocess
import sys
from contextlib import suppress

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.tables.units import Dimension, parse_quantity, parse_unit, split_heading

# For each dimension: its SI unit in pint's words, and our spellings with pint's.
SPELLINGS = {
    Dimension.LENGTH: ("m", {"mm": "mm", "µm": "um", "KM": "km", "ft": "ft", "in": "inch", "yd": "yd", "mi": "mile"}),
    Dimension.FLOW: ("m**3/s", {
        "m³/h": "m**3/hour", "M3/HR": "m**3/hour", "m^3/d": "m**3/day", "L/s": "l/s", "l/min": "l/min",
        "Ml/d": "Ml/day", "ML/day": "Ml/day", "MLD": "Ml/day", "mL/d": "ml/day", "ml/min": "ml/min",
        "MGD": "Mgal/day", "GPM": "gal/min", "US gpm": "gal/min", "igpm": "imperial_gallon/min", "cfs": "ft**3/s",
        "bpd": "oil_barrel/day", "litres per second": "l/s",
    }),
    Dimension.MASS_FLOW: ("kg/s", {"kg/h": "kg/hour", "t/h": "tonne/hour", "lb/min": "lb/min"}),
    Dimension.PRESSURE: ("Pa", {
        "bar": "bar", "mbar": "mbar", "KPA": "kPa", "MPa": "MPa", "mPa": "mPa", "psi": "psi", "atm": "atm",
        "kgf/cm²": "kgf/cm**2", "mmHg": "mmHg", "inHg": "inHg", "torr": "torr", "mH₂O": "mH2O", "m w.c.": "mH2O",
        "ftH2O": "ftH2O", "inWC": "inch_H2O", "m": "mH2O", "ft": "ftH2O",
    }),
    Dimension.POWER: ("W", {"kw": "kW", "MW": "MW", "mW": "mW", "HP": "hp", "PS": "metric_horsepower"}),
    Dimension.TORQUE: ("N*m", {"N·m": "N*m", "kN m": "kN*m", "lbf·ft": "lbf*ft", "in-lb": "lbf*inch"}),
    Dimension.ROTATION: ("turn/s", {"RPM": "rpm", "1/min": "rpm", "min⁻¹": "rpm", "rad/s": "rad/s"}),
    Dimension.FREQUENCY: ("Hz", {"hz": "Hz"}),
    Dimension.RATIO: ("", {"%": "percent", "-": ""}),
    Dimension.TEMPERATURE: ("K", {"°C": "degC", "℃": "degC", "deg F": "degF", "K": "K"}),
    Dimension.TEMPERATURE_DIFFERENCE: ("K", {"mK": "mK", "degC": "delta_degC", "°F": "delta_degF"}),
    Dimension.TIME: ("s", {"ms": "ms", "min": "min", "h": "hour", "d": "day", "weeks": "week", "year": "year"}),
    Dimension.CURRENT: ("A", {"A": "A", "mA": "mA"}),
    Dimension.VOLTAGE: ("V", {"V": "V", "kV": "kV"}),
    Dimension.VELOCITY: ("m/s", {"m/s": "m/s", "ft/s": "ft/s"}),
    Dimension.DENSITY: ("kg/m**3", {"kg/m³": "kg/m**3", "g/cm3": "g/cm**3", "lb/ft3": "lb/ft**3"}),
    Dimension.VISCOSITY: ("Pa*s", {"mPa·s": "mPa*s", "cP": "cP", "Pa s": "Pa*s"}),
    Dimension.KINEMATIC_VISCOSITY: ("m**2/s", {"cSt": "cSt", "mm²/s": "mm**2/s"}),
    Dimension.VOLUME: ("m**3", {"m³": "m**3", "l": "liter", "gal": "gallon"}),
    Dimension.INERTIA: ("kg*m**2", {"kg m²": "kg*m**2", "lb·ft2": "lb*ft**2"}),
    Dimension.DATA_SIZE: ("byte", {"MB": "MB", "gb": "GB", "GiB": "GiB"}),
}  # fmt: skip


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize("dimension", Dimension)
def test_conversions_agree_with_pint(registry, dimension):
    si, spellings = SPELLINGS[dimension]
    for ours, theirs in spellings.items():
        expected = registry.Quantity(7.0, theirs).to(si).magnitude
        assert parse_unit(ours, dimension).to_si(np.array([7.0])) == pytest.approx([expected], rel=1e-9, abs=0), ours


@pytest.mark.parametrize("text", ["bara", "kPaa", "psia", "bar(a)", "bar abs", "PSI (abs)"])
def test_a_marked_pressure_is_absolute(text):
    assert parse_unit(text, Dimension.PRESSURE).absolute


@pytest.mark.parametrize("text", ["bar", "barg", "kPa", "Pa", "psig", "bar(g)", "mmHg"])
def test_other_pressures_are_gauge(text):
    assert not parse_unit(text, Dimension.PRESSURE).absolute


@pytest.mark.parametrize(
    ("text", "value"), [("2900 rpm", 2900 / 60), ("60%", 0.6), ("1,5 m", 1.5), ("0,125 m", 0.125), ("−2e1mm", -0.02)]
)
def test_a_quantity_is_read_in_si(text, value):
    assert parse_quantity(text, Dimension.ROTATION, Dimension.RATIO, Dimension.LENGTH).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "dimension", "message"),
    [
        ("3 bar", Dimension.FLOW, '"bar" is a pressure; a flow needs m3/h, l/s or gpm'),
        ("3 furlongs", Dimension.LENGTH, "not a known unit"),
        ("2900", Dimension.ROTATION, '"2900 rpm"'),
        ("1,450 rpm", Dimension.ROTATION, '"1450 rpm" or "1.450 rpm"'),
        ("1 450 rpm", Dimension.ROTATION, '"1450 rpm"'),
        ("nan m", Dimension.LENGTH, "not a number"),
        ("1e999 m", Dimension.LENGTH, "finite"),
        ("2 mw", Dimension.POWER, "mW or MW"),
        ("2 ml/d", Dimension.FLOW, "mL/d or Ml/d"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_mend(text, dimension, message):
    with pytest.raises(ValueError, match=message):
        parse_quantity(text, dimension)


@given(st.text("0123456789.,e-+ m3/h%()a", max_size=12))
def test_any_text_is_a_finite_quantity_or_is_refused(text):
    with suppress(ValueError):
        assert np.isfinite(parse_quantity(text).value)


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        (" Shaft Power [kW] ", ("shaft_power", "kW")),
        ("FLOW(m3/h)", ("flow", "m3/h")),
        ("suction-pressure (bar(a))", ("suction_pressure", "bar(a)")),
        ("node", ("node", None)),
    ],
)
def test_a_heading_splits_into_name_and_unit(heading, parts):
    assert split_heading(heading) == parts


def test_a_csv_curve_is_read_without_the_heavy_libraries(saved):
    script = (
        "import sys; from station.tables.curves import read_curve; read_curve(sys.argv[1]);"
        "assert not {'polars', 'python_calamine', 'charset_normalizer', 'pint'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, saved("Q [l/s],H [m]\n1,2\n")], check=True)
