from typing import Annotated

import typer

from station.cli.common import AsJson, ConfigPath, print_json
from station.errors import InputError, nearest_hint

_TRIAL = "Trial message from station\nThis route works. Nothing needs doing."


def notify(
    config: ConfigPath,
    route: Annotated[str | None, typer.Argument(metavar="[ROUTE]", help="By default, every route.")] = None,
    as_json: AsJson = False,
) -> None:
    """Send a trial message through the notification routes."""
    import asyncio
    from zoneinfo import ZoneInfo

    from station.alarms.messages import next_message
    from station.alarms.notices import Notice
    from station.config.root import load_config
    from station.live.clock import now_ms
    from station.live.sending import send

    settings = load_config(config)
    routes, zone = settings.notifications, ZoneInfo(settings.timezone)
    if not routes:
        raise InputError(f'{config}: there is no route under "notifications"')
    if route is not None and route not in routes:
        raise InputError(f'no route is named "{route}"; {nearest_hint(route, routes)}')
    names = list(routes) if route is None else [route]

    async def try_all() -> list[str | None]:
        trials = (next_message([Notice(0, name, now_ms(), "trial", text=_TRIAL)], zone) for name in names)
        return await asyncio.gather(*map(send, (routes[name] for name in names), trials))

    failures = dict(zip(names, asyncio.run(try_all()), strict=True))
    if as_json:
        print_json({"routes": [{"route": name, "sent": not why, "reason": why} for name, why in failures.items()]})
    else:
        for name, why in failures.items():
            print(f"{name}: not sent: {why}" if why else f"{name}: sent")
    if any(failures.values()):
        raise typer.Exit(1)
