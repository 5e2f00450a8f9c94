"""Jobs for EPANET, each in a process and a folder of its own.

Its C library writes scratch files where it stands, holds the interpreter's lock, is not safe in threads, and can
crash on a bad file. None of that may reach a service that is watching pumps.
"""

import os
import pickle
import re
import subprocess
import sys
import threading
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast, overload

from station.errors import InputError
from station.studies.network import worker
from station.studies.network.alphabet import Alphabet
from station.studies.network.jobs import INPUT_FILE, RefusedError, State, StateJob, Sweep, SweepJob
from station.tables.networks import Stamp, network_lines, stamp_of

_PATIENCE = 300  # s
_MOST_PROBLEMS = 20
_NOT_HYDRAULIC = {"TITLE", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "REPORT"}
_NAMES_A_FILE = re.compile(r"(HYDR|MAP)", re.IGNORECASE)
_ONE_AT_A_TIME = threading.Lock()  # so that many requests cannot take the processor from the polling


@overload
def run(path: Path, job: SweepJob) -> Sweep: ...
@overload
def run(path: Path, job: StateJob) -> State: ...
def run(path: Path, job: SweepJob | StateJob) -> Sweep | State:
    """Answers are kept until the file changes. Whatever goes wrong is an `InputError`."""
    with _ONE_AT_A_TIME:
        answer = _remembered(path, stamp_of(path), job)
    if isinstance(answer, list):
        raise InputError(*answer)
    return answer


@lru_cache(16)
def _remembered(path: Path, _stamp: Stamp, job: SweepJob | StateJob) -> Sweep | State | list[str]:
    lines = [
        (number, text)
        for number, section, text in network_lines(path)
        if section not in _NOT_HYDRAULIC and not (section == "OPTIONS" and _NAMES_A_FILE.match(text))
    ]
    try:
        answer = _in_a_process("".join(f"{text}\n" for _, text in lines), job)
    except subprocess.TimeoutExpired:
        return [f"{path}: EPANET did not finish within {_PATIENCE} s; try a time nearer the start of its run"]
    except subprocess.CalledProcessError as error:
        return [f"{path}: EPANET crashed on this file (status {error.returncode}); see whether EPANET itself runs it"]
    except OSError as error:
        raise InputError(f"{path}: EPANET could not be started: {error}") from None
    if isinstance(answer, ImportError):
        raise InputError(f"pipe networks need EPANET 2.3 ({answer}); install it with: pip install owa-epanet")
    if isinstance(answer, RefusedError):
        return _problems(path, lines, answer)
    return cast("Sweep | State", answer)


def _in_a_process(text: str, job: SweepJob | StateJob) -> object:
    alphabet = Alphabet(text)
    with TemporaryDirectory(prefix="station-") as name:
        folder = Path(name)
        (folder / INPUT_FILE).write_bytes(alphabet.encode(text))
        (folder / worker.JOB_FILE).write_bytes(pickle.dumps((alphabet, job)))
        subprocess.run(
            [sys.executable, "-W", "ignore", "-m", worker.__name__],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(each).absolute()) for each in sys.path)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
            check=True,
        )
        return pickle.loads((folder / worker.ANSWER_FILE).read_bytes())


def _problems(path: Path, lines: list[tuple[int, str]], refusal: RefusedError) -> list[str]:
    """EPANET quotes a bad line, and does not number it."""
    numbers = {" ".join(text.split()): number for number, text in lines}
    problems = []
    for problem, line in refusal.args[:_MOST_PROBLEMS]:
        number = numbers.get(" ".join(line.split()))
        text = re.sub(r"^Error (\d+): *(.*?)[ .]*$", r"\2 (EPANET error \1)", " ".join(problem.split()))
        problems.append(f"{path}:{number}: {text}" if number else f"{path}: {text}")
    more = len(refusal.args) - _MOST_PROBLEMS
    return problems + [f"{path}: and {more} more"] * (more > 0)
