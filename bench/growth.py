"""How the engine's time for an event, and its memory, grow with ten times the backlog or the open tasks.

The events are arrivals, which also end durations, and `task_done`, cancellations of waiting tasks, declines
and absences. The workers are the same on both sides: more tasks are open because their capacity is greater.
"""

import gc
import tracemalloc
from typing import NamedTuple

from bench._scripts import Played, batches, check_near, play
from bench._timing import medians
from musterd.engine import Engine
from musterd_schemas import codec
from tests import desks

ROUNDS = 3
TASKS = 10_000
BACKLOGS = [(9_000, 900), (90_000, 9_000)]
OPEN = (50_000, 5_000)
SHORT_QUEUE = 900
"""Waits beside the open tasks, so that there is something to cancel."""


class Desk(NamedTuple):
    backlog: int
    open: int = desks.WORKERS

    def script(self) -> desks.Script:
        return desks.behind_backlog(self.backlog, TASKS, capacity=self.open // desks.WORKERS, eventful=True)

    def check(self, played: Played) -> None:
        check_near(played.waiting, self.backlog, "waiting")
        check_near(played.open, self.open, "open")


def _mebibytes(script: desks.Script) -> list[float]:
    """What the engine holds once the desk is full, and after the timed events too."""
    decoder, sizes = codec.Decoder(), []
    tracemalloc.start()
    engine = Engine(script.settings)
    for events in (script.prelude, script.events):
        for batch in batches(events):
            # Copies, so that the events that the engine keeps are counted.
            engine.apply([decoder.decode(codec.encode(event)) for event in batch])
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0] / 2**20)
    tracemalloc.stop()
    return sizes


def _rows(work: str, beside: str, large: Desk, small: Desk) -> list[tuple[str, str, float, str]]:
    scripts = large.script(), small.script()
    played = medians(ROUNDS, lambda: play(scripts[0]), lambda: play(scripts[1]))
    large.check(played[0])
    small.check(played[1])
    slow, quick = (
        1e6 * run.seconds / len(script.events) for run, script in zip(played, scripts, strict=True)
    )
    (more, more_later), (less, less_later) = map(_mebibytes, scripts)
    memory = (
        f"{more:.1f} and {less:.1f} MiB; {more_later:.1f} and {less_later:.1f} after {TASKS:,} more tasks"
    )
    return [
        (f"{work}, time an event", beside, slow / quick, f"{slow:,.1f} and {quick:,.1f} µs"),
        (f"{work}, the engine's memory", beside, more / less, memory),
    ]


def measure() -> list[tuple[str, str, float, str]]:
    rows = []
    for more, less in BACKLOGS:
        rows += _rows(f"A backlog of {more:,}", f"{less:,}", Desk(more), Desk(less))
    more, less = OPEN
    return rows + _rows(f"{more:,} open tasks", f"{less:,}", Desk(SHORT_QUEUE, more), Desk(SHORT_QUEUE, less))
