"""EPANET's process. It reads its job from the folder that it is started in, and leaves the answer there."""

import pickle
from pathlib import Path

from station.studies.network.alphabet import Alphabet
from station.studies.network.jobs import RefusedError, StateJob, SweepJob

JOB_FILE, ANSWER_FILE = "job.pickle", "answer.pickle"


def _answer(alphabet: Alphabet, job: SweepJob | StateJob) -> object:
    try:
        from station.studies.network.project import Project
        from station.studies.network.state import state
        from station.studies.network.sweep import sweep
    except (ImportError, AttributeError) as error:  # it is missing, or too old
        return ImportError(str(error))
    try:
        project = Project(alphabet.decode)
        return sweep(project, job) if isinstance(job, SweepJob) else state(project, job)
    except RefusedError as error:
        return error
    except Exception as error:  # the toolkit raises nothing narrower
        return RefusedError((f"EPANET failed: {error}", ""))


if __name__ == "__main__":
    Path(ANSWER_FILE).write_bytes(pickle.dumps(_answer(*pickle.loads(Path(JOB_FILE).read_bytes()))))
