"""A guided test in the terminal. It talks on standard error, which leaves standard output to the result."""

import io
import re
import sys
import threading
import time
from collections.abc import Mapping
from queue import Empty, Queue
from typing import Any

from station.cli.remote import Remote
from station.config.installed import InstalledPump
from station.config.root import Config
from station.display import Display
from station.errors import InputError, RunError
from station.monitor.records import si_value

_HELP = """Enter                        take a point
discharge_pressure=5.2 bar   take one with readings by hand (separate several with ;)
again 2                      take point 2 again; readings by hand may follow
drop 2, force, extend        remove point 2; take a point though unsteady; restart the time limit
finish, cancel, quit         end with a result; end without one; leave the test open"""
_COMMAND = re.compile(r"(?:(again|drop)\s+(\d+)|(force))?\s*(.*)", re.DOTALL)
_POLL_EVERY = 0.5

Test = Mapping[str, Any]


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _listen(lines: Queue[str]) -> None:
    # A file of its own, since a thread that waits on `sys.stdin` would keep the interpreter from exiting.
    for line in io.FileIO(sys.stdin.fileno(), closefd=False):
        lines.put(line.decode(errors="replace"))
    lines.put("quit")


def guide(config: Config, pump: InstalledPump, url: str | None) -> Test | None:
    """Returns the finished test. One that is already open is taken up."""
    service, path = Remote(config, url), ("pumps", pump.station_name, pump.name, "tests")
    test = next((each for each in service.call("GET", *path) if "instruction" in each), None) or service.call(
        "POST", *path
    )
    _say(f"Test {test['id']} of {pump.label}, with {len(test['readings'])} points so far.\n{_HELP}\n")
    lines: Queue[str] = Queue()
    threading.Thread(target=_listen, args=(lines,), daemon=True).start()
    told: object = None
    while True:
        try:
            test = service.call("GET", "tests", test["id"])
            if "instruction" not in test:
                return test if test["state"] == "finished" else None
            news = (
                test["steady"],
                len(test["readings"]),
                [warning[:20] for warning in test["warnings"]],
                test["live"]["state"],
            )
            if news != told:
                _say(_status(test, config.display))
                told = news
            if (line := lines.get(timeout=_POLL_EVERY).strip()) == "quit":
                _say("The test stays open. Run this command again to go on.")
                return None
            _obey(service, test["id"], line)
        except Empty:
            continue
        except InputError as error:
            _say(f"Not done: {error}")
        except RunError as error:
            if told != (told := str(error)):
                _say(f"{error}. Trying again; the test is kept.")
            time.sleep(_POLL_EVERY)


def _status(test: Test, show: Display) -> str:
    live = test["live"]
    point = f"{show.flow(si_value(live, 'flow_m3h'))}, {show.head(si_value(live, 'head_m'))}"
    steady = "STEADY" if test["steady"] else "settling"
    return "\n".join(
        [
            f"[{len(test['readings'])} taken] {steady} at {point}. {test['instruction']}",
            *(f"  ! {each}" for each in test["warnings"]),
        ]
    )


def _obey(service: Remote, test_id: int, line: str) -> None:
    if line in ("finish", "cancel", "extend"):
        service.call("POST", "tests", test_id, line)
        return
    verb, number, force, rest = _COMMAND.findall(line)[0]
    pairs = [part.partition("=") for part in rest.split(";") if part.strip()]
    if not all(sign for _, sign, _ in pairs):
        raise InputError(f"that is not a command.\n{_HELP}")
    body = {"readings": {name.strip(): value.strip() for name, _, value in pairs}, "force": bool(force)}
    method = {"again": "PUT", "drop": "DELETE"}.get(verb, "POST")
    service.call(method, "tests", test_id, "points", *([number] if number else []), body=body)
    _say("Dropped." if verb == "drop" else "Taken.")
