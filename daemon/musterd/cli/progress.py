"""How far a long piece of work has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn

_FIRST_LINE, _LONGEST_SILENCE = 5.0, 60.0
"""In seconds. The silence between two plain lines doubles from the one to the other."""


@contextmanager
def shown() -> Iterator[Callable[[str, float], None]]:
    """Gives a function that hears what is being done, and the share of the whole that is finished."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _plain_lines()
        return
    # The spinner turns even while a kernel is compiled.
    with Progress(SpinnerColumn(), *Progress.get_default_columns(), console=console, transient=True) as bars:
        bar = bars.add_task("", total=1)
        yield lambda doing, done: bars.update(bar, description=f"{doing:26}", completed=done)


def _plain_lines() -> Callable[[str, float], None]:
    last, silence = time.monotonic(), _FIRST_LINE

    def show(doing: str, done: float) -> None:
        nonlocal last, silence
        if (now := time.monotonic()) - last >= silence:
            last, silence = now, min(2 * silence, _LONGEST_SILENCE)
            print(f"musterd: {done:.0%} done: {doing}", file=sys.stderr, flush=True)

    return show
