from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import output_file
from station.errors import InputError, RunError, nearest_hint

if TYPE_CHECKING:
    from simulators.plant import Plant
    from simulators.rig import Rig

_OVER_MODBUS = ("north", "hill", "town", "meadow")

Port = Annotated[int, typer.Option(min=0, max=65_535, help="0 takes a free one.")]
FirstPort = Annotated[
    int,
    typer.Option(
        min=0, max=65_536 - len(_OVER_MODBUS), help=f"The first of {len(_OVER_MODBUS)} in a row. 0 takes free ones."
    ),
]


def simulate(
    modbus_port: FirstPort = 5020,
    opcua_port: Port = 4840,
    config_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the configuration that reads this plant.")
    ] = None,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="STATION/NAME=FAULT", help="Switch a fault on. May be repeated.")
    ] = None,
    story: Annotated[bool, typer.Option("--story", help="Play the demo's faults, over and over.")] = False,
) -> None:
    """Run the simulated PLCs alone."""
    import asyncio

    from simulators.scenarios import demo_plant
    from station.stopping import stopping_on_signals

    plant = demo_plant()
    for setting in fault or []:
        _switch_on(plant, setting)

    async def run() -> None:
        with stopping_on_signals() as stop:
            async with simulated_plcs(plant, modbus_port, opcua_port, story=story) as rig:
                if config_out is not None:
                    with output_file(config_out) as file:
                        file.write(configuration_text(rig).encode())
                for plc in rig.plcs:
                    print(f"{plc.station.name}: {plc.url}")
                print("The simulated PLCs are running. Press Ctrl+C to stop.")
                await stop.wait()

    asyncio.run(run())


def _switch_on(plant: "Plant", setting: str) -> None:
    from simulators.plant import Fault

    label, _, name = setting.partition("=")
    station, _, equipment = label.partition("/")
    if name not in list(Fault):
        raise InputError(f'--fault {setting}: no fault is named "{name}"; {nearest_hint(name, list(Fault))}')
    try:
        plant.set_fault(station, equipment or None, Fault(name))
    except ValueError as error:
        raise InputError(f"--fault {setting}: {error}") from None


@asynccontextmanager
async def simulated_plcs(plant: "Plant", modbus_port: int, opcua_port: int, *, story: bool) -> AsyncIterator["Rig"]:
    import logging

    from simulators.modbus import ModbusPlc
    from simulators.opcua import OpcUaPlc
    from simulators.rig import Rig
    from simulators.scenarios import demo_script

    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    over_modbus = [ModbusPlc(plant, name, modbus_port and modbus_port + n) for n, name in enumerate(_OVER_MODBUS)]
    plcs = [*over_modbus, OpcUaPlc(plant, "river", opcua_port)]
    async with AsyncExitStack() as stack:
        try:
            rig = await stack.enter_async_context(Rig(plant, plcs, demo_script() if story else None))
        except OSError as error:
            raise RunError(f"cannot start the simulated PLCs: {error}; choose other ports") from None
        yield rig


def configuration_text(rig: "Rig", **settings: object) -> str:
    import yaml

    from simulators.describe import configuration

    document = configuration(rig.plant, rig.plcs) | {"tariff": "0.18 EUR/kWh"} | settings
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=120)
