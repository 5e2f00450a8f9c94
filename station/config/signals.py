"""Where a signal's readings come from, and what they mean."""

import re
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, PlainValidator, field_validator

from station.config.section import Context, Problem, Section, Written
from station.config.values import Number, WholeNumber
from station.errors import nearest_hint
from station.hydraulics.liquids import HIGHEST_TEMPERATURE, LOWEST_TEMPERATURE
from station.tables.units import Dimension, Quantity, Unit, parse_quantity, parse_unit

RegisterTable = Literal["holding", "input", "coil", "discrete"]
RegisterType = Literal["bool", "int16", "uint16", "int32", "uint32", "float32", "float64"]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]

WORDS_OF_TYPE: dict[RegisterType, int] = {
    "bool": 1, "int16": 1, "uint16": 1, "int32": 2, "uint32": 2, "float32": 2, "float64": 4,
}  # fmt: skip
BIT_TABLES = ("coil", "discrete")
_TABLE_OF_PREFIX: dict[str, RegisterTable] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_MODBUS_KEYS = ("register", "address", "table", "type", "order", "bit")
_NODE = re.compile(
    r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8}|b=.+)"
)
_TRUTHS = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0}


class Location(NamedTuple):
    table: RegisterTable
    address: int


def parse_register(written: object) -> Location:
    """A manual's one-based number: the first digit names the table, and 40001 is address 0."""
    text = str(written)
    if not re.fullmatch(r"[0134][0-9]{4,5}", text) or not 1 <= int(text[1:]) <= 65_536:
        raise ValueError(
            f'"{text}" is not a register number such as 40001, 400001, 30001, 10001 or 00001; '
            'for a zero-based address on the wire, use "address" with "table"'
        )
    return Location(_TABLE_OF_PREFIX[text[0]], int(text[1:]) - 1)


class Accuracy(NamedTuple):
    """Bounds of 95 %: a share of the reading, and an amount in SI."""

    share: float = 0.0
    amount: float = 0.0


def _two_ends(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or ends[0] == ends[1]:
        raise ValueError("expected two different numbers: the values at 4 mA and at 20 mA")
    return ends


Range = Annotated[tuple[Number, ...], AfterValidator(_two_ends)]


def parse_node(written: object) -> str:
    if not _NODE.fullmatch(text := str(written)):
        raise ValueError('expected a node id such as "ns=2;s=P1.Flow", "ns=3;i=1001" or "nsu=urn:plc;s=P1.Flow"')
    return text


class Signal(Section):
    """A constant, or a reading from a source or from a recorded file's column."""

    dimensions: ClassVar[tuple[Dimension, ...]] = ()
    needs_unit: ClassVar[bool] = True
    possible: ClassVar[tuple[float, float, str] | None] = None

    value: Number | None = None
    unit: Unit | None = None
    scale: float = 1.0
    offset: float = 0.0
    raw_range: Range | None = None
    range: Range | None = None
    failure_limits: bool = True
    missing: tuple[Number, ...] = ()
    accuracy: Accuracy | None = None
    minimum: float | None = None
    maximum: float | None = None
    source: str | None = None
    column: str | None = None
    column_is_scaled: bool = False
    numbered: Annotated[Location | None, PlainValidator(parse_register), Field(alias="register")] = None
    address: Annotated[WholeNumber, Field(ge=0, le=65_535)] | None = None
    table: RegisterTable | None = None
    type: RegisterType = "bool"
    order: ByteOrder = "ABCD"
    bit: Annotated[int, Field(ge=0, le=31)] | None = None
    node: Annotated[str | None, PlainValidator(parse_node)] = None

    @property
    def location(self) -> Location:
        return self.numbered or Location(self.table or "holding", self.address or 0)

    @property
    def line(self) -> tuple[float, float]:
        """The gain and offset from a raw value to the signal's unit."""
        if self.raw_range is None or self.range is None:
            return self.scale, self.offset
        gain = (self.range[1] - self.range[0]) / (self.raw_range[1] - self.raw_range[0])
        return gain, self.range[0] - gain * self.raw_range[0] + self.offset

    @field_validator("unit", mode="plain")
    @classmethod
    def _parse_unit(cls, written: object) -> Unit:
        if not cls.dimensions:
            raise ValueError("this signal is on or off, and has no unit")
        return parse_unit(str(written), *cls.dimensions)

    @field_validator("accuracy", mode="plain")
    @classmethod
    def _parse_accuracy(cls, written: object) -> Accuracy:
        own = [each for each in cls.dimensions[:1] if each != Dimension.RATIO]
        own = [Dimension.TEMPERATURE_DIFFERENCE if each == Dimension.TEMPERATURE else each for each in own]
        value, unit = parse_quantity(str(written), Dimension.RATIO, *own)
        if value < 0:
            raise ValueError("an accuracy cannot be negative")
        return Accuracy(share=value) if unit.dimension == Dimension.RATIO else Accuracy(amount=value)

    @field_validator("scale")
    @classmethod
    def _scale_keeps_the_reading(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of zero would wipe out the reading")
        return scale

    @classmethod
    def expand(cls, written: object) -> object:
        return cls.constant(written) if isinstance(written, str) else written

    @classmethod
    def constant(cls, written: str) -> Self:
        if not cls.needs_unit and not (cls.dimensions and written.endswith("%")):
            if not re.fullmatch(r"[01](\.\d*)?", text := str(_TRUTHS.get(written.lower(), written))) or float(text) > 1:
                raise ValueError("expected a number from 0 to 1" if cls.dimensions else "expected true or false")
            return cls.model_construct(value=float(text))
        value, unit = parse_quantity(written, *cls.dimensions)
        if cls.possible and not cls.possible[0] <= value <= cls.possible[1]:
            raise ValueError(f'"{written}" is out of range; it must be {cls.possible[2]}')
        return cls.model_construct(value=(value - unit.offset) / unit.factor, unit=unit)

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if cls.needs_unit and "unit" not in written:
            yield (), 'say what the readings are in, with "unit"'
        if "value" in written and ("source" in written or "column" in written):
            yield ("value",), "a constant has no source or column"
        if ("raw_range" in written) != ("range" in written):
            yield (), '"raw_range" and "range" go together'
        elif "range" in written and "scale" in written:
            yield ("scale",), "the ranges give the scale; leave out one or the other"
        source, sources = written.get("source"), context.section("sources")
        if source is None:
            if stray := [key for key in (*_MODBUS_KEYS, "node") if key in written]:
                yield (), f'"{stray[0]}" needs a "source" to be read from'
        elif not isinstance(source, str) or source not in sources:
            yield ("source",), f'no source is named "{source}"; {nearest_hint(str(source), sources)}'
        elif (url := str(context.section("sources", source).get("url")).lower()).startswith("modbus"):
            yield from _check_modbus(written)
        elif url.startswith("opc"):
            yield from _check_node(written)


def _check_modbus(written: Written) -> Iterator[Problem]:
    if "node" in written:
        yield ("node",), 'a Modbus source has no nodes; give "register", or "address" with "table"'
        return
    if "register" in written and ("address" in written or "table" in written):
        yield (), 'give either "register" (one-based, as in a manual) or "address" with "table" (zero-based)'
    elif "register" not in written and not ("address" in written and "table" in written):
        yield (), 'a Modbus signal needs "register" (as 40001), or "address" with "table"'
    else:
        table = _TABLE_OF_PREFIX.get(str(written["register"])[:1]) if "register" in written else written["table"]
        if table in BIT_TABLES and written.get("type", "bool") != "bool":
            yield ("type",), "coils and discrete inputs are single bits, of type bool"
        elif table not in BIT_TABLES and "type" not in written and "bit" not in written:
            yield (), f'say how the register is encoded, with "type": {", ".join(WORDS_OF_TYPE)}'
        elif str(bit := written.get("bit", "")).isdecimal():
            kind = "" if table in BIT_TABLES else str(written.get("type", "bool"))
            if int(bit) >= {"bool": 16, "int16": 16, "uint16": 16, "int32": 32, "uint32": 32}.get(kind, 0):
                yield ("bit",), "a bit is 0 to 15 of a register, or 0 to 31 of an int32 or uint32"


def _check_node(written: Written) -> Iterator[Problem]:
    for key in _MODBUS_KEYS:
        if key in written:
            yield (key,), 'this is for Modbus; an OPC UA signal takes a "node"'
    if "node" not in written:
        yield (), 'an OPC UA signal needs a "node", such as "ns=2;s=P1.Flow"'


class LimitedSignal(Signal):
    """A level or a pressure, which may have alarm limits."""

    low: Quantity | None = None
    high: Quantity | None = None

    @field_validator("low", "high", mode="plain")
    @classmethod
    def _parse_limit(cls, written: object) -> Quantity:
        return parse_quantity(str(written), *cls.dimensions)

    def inconsistencies(self) -> Iterator[Problem]:
        for name, limit in (("low", self.low), ("high", self.high)):
            if limit and self.unit and limit.unit.absolute != self.unit.absolute:
                yield (
                    (name,),
                    f"give it as {'an absolute' if self.unit.absolute else 'a gauge'} pressure, as the signal",
                )
        if self.low and self.high and self.low.value >= self.high.value:
            yield ("low",), 'it must be below "high"'


class PressureSignal(LimitedSignal):
    dimensions = (Dimension.PRESSURE,)


class SettingSignal(Signal):
    dimensions = (Dimension.PRESSURE, Dimension.FLOW)


class PositionSignal(Signal):
    dimensions = (Dimension.RATIO,)
    possible = (-0.05, 1.05, "between 0 and 100 %")


class AtmosphereSignal(Signal):
    dimensions = (Dimension.PRESSURE,)
    possible = (40e3, 120e3, "between 400 and 1200 mbar, since it is absolute")


class FlowSignal(Signal):
    dimensions = (Dimension.FLOW, Dimension.MASS_FLOW)


class SpeedSignal(Signal):
    dimensions = (Dimension.ROTATION, Dimension.FREQUENCY, Dimension.RATIO)


class PowerSignal(Signal):
    dimensions = (Dimension.POWER,)


class TorqueSignal(Signal):
    dimensions = (Dimension.TORQUE,)


class CurrentSignal(Signal):
    dimensions = (Dimension.CURRENT,)


class VoltageSignal(Signal):
    dimensions = (Dimension.VOLTAGE,)


class FactorSignal(Signal):
    dimensions = (Dimension.RATIO,)
    needs_unit = False


class SwitchSignal(Signal):
    needs_unit = False


class LevelSignal(LimitedSignal):
    dimensions = (Dimension.LENGTH,)


class TemperatureSignal(Signal):
    dimensions = (Dimension.TEMPERATURE,)
    possible = (LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE, "between -2 and 150 degC")


class TemperatureRiseSignal(Signal):
    dimensions = (Dimension.TEMPERATURE_DIFFERENCE,)


class Signals(Section):
    @classmethod
    def kinds(cls) -> dict[str, type[Signal]]:
        return {name: get_args(field.annotation)[0] for name, field in cls.model_fields.items()}

    def given(self) -> dict[str, Signal]:
        return {name: signal for name, signal in self if signal is not None}


class PumpSignals(Signals):
    suction_pressure: PressureSignal | None = None
    discharge_pressure: PressureSignal | None = None
    flow: FlowSignal | None = None
    speed: SpeedSignal | None = None
    shaft_power: PowerSignal | None = None
    electrical_power: PowerSignal | None = None
    torque: TorqueSignal | None = None
    current: CurrentSignal | None = None
    voltage: VoltageSignal | None = None
    power_factor: FactorSignal | None = None
    running: SwitchSignal | None = None
    fault: SwitchSignal | None = None
    temperature_rise: TemperatureRiseSignal | None = None
    suction_level: LevelSignal | None = None


class StationSignals(Signals):
    suction_level: LevelSignal | None = None
    delivery_level: LevelSignal | None = None
    flow: FlowSignal | None = None
    suction_pressure: PressureSignal | None = None
    discharge_pressure: PressureSignal | None = None
    water_temperature: TemperatureSignal | None = None
    atmospheric_pressure: AtmosphereSignal | None = None


class ValveSignals(Signals):
    upstream_pressure: PressureSignal | None = None
    downstream_pressure: PressureSignal | None = None
    position: PositionSignal | None = None
    flow: FlowSignal | None = None
    setting: SettingSignal | None = None
