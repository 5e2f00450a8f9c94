"""Getting a batch of lines accepted, less those that the server will never take."""

import re
from collections.abc import Callable

from station.influx.client import Answer, Verdict

# Servers name these when they object to a line. A proxy's 400, or one about the bucket, does not.
_ABOUT_A_LINE = re.compile(r"pars|partial|conflict|retention|dropped|\bline|field|point|timestamp", re.IGNORECASE)
_DROPPED = re.compile(r"dropped=(\d+)")
_MOST_UNEXPLAINED_REFUSALS = 16

Refusal = tuple[str, str]


class Undelivered(Exception):
    def __init__(self, answer: Answer) -> None:
        super().__init__(answer.reason)
        self.answer = answer


class Courier:
    def __init__(self, write: Callable[[list[str]], Answer]) -> None:
        self._write = write
        self.batch_size = 5000

    def deliver(self, lines: list[str]) -> list[Refusal]:
        """Returns the lines that were refused for good, with the reasons. Raises Undelivered.

        Bad lines are found by halving. That sends some good ones twice, which is harmless.
        """
        waiting, refused, any_accepted = [lines] if lines else [], list[Refusal](), False
        while waiting:
            part = waiting.pop()
            answer = self._write(part)
            if answer.verdict is Verdict.ACCEPTED:
                any_accepted = True
                continue
            if answer.verdict not in (Verdict.BAD_LINES, Verdict.TOO_LARGE):
                raise Undelivered(answer)
            dropped = _DROPPED.search(answer.reason)
            if len(part) > 1 and not (dropped and int(dropped[1]) == len(part) and "pars" not in answer.reason):
                half = len(part) // 2
                waiting += [part[half:], part[:half]]
                if answer.verdict is Verdict.TOO_LARGE:
                    self.batch_size = min(self.batch_size, half)
                continue
            refused += [(line, answer.reason) for line in part]
            explained = any_accepted or (answer.verdict is Verdict.BAD_LINES and _ABOUT_A_LINE.search(answer.reason))
            if not explained and (not waiting or len(refused) >= _MOST_UNEXPLAINED_REFUSALS):
                # A server that takes nothing at all, and blames no line, must not cost us the data.
                self.batch_size = max(self.batch_size, _MOST_UNEXPLAINED_REFUSALS)
                raise Undelivered(Answer(Verdict.MISCONFIGURED, answer.reason))
        return refused
