"""`replay` of the public desks beside the first release, and the slowest single event of each.

Each desk runs under the default policy. Under `always-outsource` it runs with no staff, and with as many of
its applicants on staff as its mean load in erlangs.
"""

import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from itertools import pairwise
from pathlib import Path

from msgspec.structs import replace

from bench._timing import medians, write
from musterd.engine import Engine
from musterd.files import read_all
from musterd_schemas.events import Event, Task, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import duration_millis, time_millis
from tests.streams import DESKS
from tests.upgrade import releases

ROUNDS = 3
_REPEATS = 5
"""Of the faster side in each round. A single short replay would mostly show the machine's swings."""
_WARM_UP_TASKS = 200

Replayer = Callable[[str, Path], tuple[float, ...]]


@contextmanager
def _replayer(release: releases.Release) -> Iterator[Replayer]:
    """One process of the release, which stays warm from one replay to the next."""
    command = [release.python, "-I", Path(__file__).with_name("_replayer.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=release.environment, text=True, **pipes) as process:

        def replay(staffing: str, folder: Path) -> tuple[float, ...]:
            print(staffing, folder, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                raise RuntimeError(f"{release.name} could not replay {folder.name}")
            return tuple(map(float, answer.split()))

        yield replay


def _mean_of_repeats(replay: Replayer, staffing: str, folder: Path) -> tuple[float, ...]:
    return tuple(
        map(statistics.fmean, zip(*(replay(staffing, folder) for _ in range(_REPEATS)), strict=True))
    )


def _mean_load(tasks: list[Task]) -> float:
    span = time_millis(tasks[-1].time) - time_millis(tasks[0].time)
    return sum(duration_millis(task.duration) for task in tasks) / span


def _with_staff(setup: list[Event], count: int) -> list[Event]:
    """The first applicants are on staff for good. The agencies are the workers who are pinned already."""
    staff = [event.id for event in setup if isinstance(event, Worker) and not event.pinned][:count]
    return [
        replace(event, on_staff=True, pinned=True)
        if isinstance(event, Worker) and event.id in staff
        else event
        for event in setup
    ]


def _rows(desk: Path, folder: Path, sides: list[Replayer]) -> Iterator[tuple[str, str, float, str]]:
    events = read_all(desk)
    tasks = [event for event in events if isinstance(event, Task)]
    setup = [event for event in events if not isinstance(event, Task)]
    fixed = math.ceil(_mean_load(tasks))
    for staffing, count in (("auto", 0), ("always-outsource", 0), ("always-outsource", fixed)):
        workers = _with_staff(setup, count)
        warm_up = write(folder / f"{desk.stem}-{staffing}-{count}-warm-up", workers, tasks[:_WARM_UP_TASKS])
        for side in sides:
            side(staffing, warm_up)
        stream = write(folder / f"{desk.stem}-{staffing}-{count}", workers, tasks)
        (ours, our_cost), (old, old_cost) = medians(
            ROUNDS, partial(_mean_of_repeats, sides[0], staffing, stream), partial(sides[1], staffing, stream)
        )
        yield (
            f"`replay` of `{desk.stem}`, {staffing}, {count or 'no'} staff, rate",
            f"release {releases.FIRST_RELEASE}",
            old / ours,
            f"{len(tasks) / ours:,.0f} and {len(tasks) / old:,.0f} tasks a second; "
            f"cost {our_cost / old_cost:.3f} of its",
        )
    slowest, mean = _slowest_event(events)
    detail = f"{1e3 * slowest:.1f} ms and {1e6 * mean:.0f} µs"
    yield f"The slowest event of `{desk.stem}`, time", "the mean, one at a time", slowest / mean, detail


def _slowest_event(events: list[Event]) -> tuple[float, float]:
    """Each event counts with the least of its times, since the same events do the same work in each round."""
    rounds = []
    for _ in range(ROUNDS):
        engine, times = Engine(PoolSettings()), [time.perf_counter()]
        for event in events:
            engine.apply([event])
            times.append(time.perf_counter())
        rounds.append([after - before for before, after in pairwise(times)])
    seconds = list(map(min, *rounds))
    return max(seconds), statistics.fmean(seconds)


def measure() -> list[tuple[str, str, float, str]]:
    if not (desks := sorted(DESKS.glob("*.jsonl"))):
        print(
            "desks skipped: the public desks are absent; set MUSTERD_TEST_DESKS to their folder",
            file=sys.stderr,
        )
        return []
    with redirect_stdout(sys.stderr):  # Its word about installing is no row of the table.
        first = releases.from_history(releases.FIRST_RELEASE)
    with (
        tempfile.TemporaryDirectory() as folder,
        _replayer(releases.working_tree()) as ours,
        _replayer(first) as old,
    ):
        return [row for desk in desks for row in _rows(desk, Path(folder), [ours, old])]
