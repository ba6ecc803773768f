"""What a run says while it works."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


class Messages:
    """On standard error, or nowhere."""

    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(stderr=True, quiet=quiet, markup=False, emoji=False, highlight=False, soft_wrap=True)

    def say(self, text: str) -> None:
        self._console.print(printable(text))

    def warn(self, text: str) -> None:
        self.say(f"Warning: {text}")

    @contextmanager
    def generations(self, label: str, most: int) -> Iterator[Callable[[int], None]]:
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
        )
        shown = not self._console.quiet and (self._console.is_terminal or self._console.is_jupyter)
        bar = Progress(*columns, console=self._console, transient=True, disable=not shown)
        task = bar.add_task(printable(label), total=most)
        if not shown:
            self.say(f"{label}…")
        bar.start()
        try:
            yield lambda generation: bar.update(task, completed=generation)
        finally:
            if shown:
                bar.stop()
