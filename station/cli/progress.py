"""A progress bar on the terminal. Where standard error is no terminal, nothing is written."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


class Bar:
    def __init__(self, progress: "Progress | None", title: str) -> None:
        self._progress = progress
        self.begin(title)

    def begin(self, title: str, total: float | None = None) -> None:
        """A new stage. Without a total, the bar only shows that work goes on."""
        if self._progress:
            for task in self._progress.task_ids:
                self._progress.remove_task(task)
            self._task = self._progress.add_task(title, total=total)

    def advance(self, amount: float = 1) -> None:
        if self._progress:
            self._progress.advance(self._task, amount)

    def reach(self, done: float) -> None:
        if self._progress:
            self._progress.update(self._task, completed=done)


@contextmanager
def progress_bar(title: str) -> Iterator[Bar]:
    if not sys.stderr.isatty():
        yield Bar(None, title)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=5
    ) as progress:
        yield Bar(progress, title)
