"""How `replay` grows with ten times the tasks, ten times the workers, and a thousand pools."""

import tempfile
from pathlib import Path

from msgspec.structs import replace

from bench._timing import Run, apart, medians, replay, write
from musterd.synthetic import marketplace

ROUNDS = 3
USUAL_TASKS = 150_000
"""Enough to fill the window of 100,000 task ids."""
POOLS, SMALL_POOL = 1_000, 100


def _pair(folder: Path, large: Path, small: Path) -> list[Run]:
    """The small side runs thrice a round: one short run would mostly measure the machine's moods."""

    def run(stream: Path) -> Run:
        return apart(replay, stream, folder / "out.jsonl")

    return medians(ROUNDS, lambda: run(large), lambda: medians(3, lambda: run(small))[0])


def _tasks(folder: Path) -> list[tuple[str, str, float, str]]:
    sizes = (10 * USUAL_TASKS, USUAL_TASKS)
    more, usual = _pair(folder, *(write(folder / f"t{n}", *marketplace.generate(tasks=n)) for n in sizes))
    work, beside = f"{more.tasks:,} tasks", f"{usual.tasks:,}"
    memory = f"{more.mebibytes:.0f} and {usual.mebibytes:.0f} MiB"
    return [
        (
            f"{work}, time",
            beside,
            more.seconds / usual.seconds,
            f"{more.seconds:.1f} and {usual.seconds:.2f} s",
        ),
        (f"{work}, peak memory", beside, more.mebibytes / usual.mebibytes, memory),
    ]


def _workers(folder: Path) -> tuple[str, str, float, str]:
    made = (marketplace.generate("upwork", tasks=400, workers=count) for count in (180_000, 18_000))
    more, usual = _pair(folder, *(write(folder / f"w{len(people)}", people, tasks) for people, tasks in made))
    times = f"{more.seconds / more.tasks * 1e3:.1f} and {usual.seconds / usual.tasks * 1e3:.2f} ms a task"
    detail = f"{times}; {more.mebibytes:.0f} and {usual.mebibytes:.0f} MiB; {more.loading:.1f} s to load"
    return "180,000 workers, 42 skills a task, time", "18,000", more.seconds / usual.seconds, detail


def _pools(folder: Path) -> tuple[str, str, float, str]:
    """Every pool has the same workers, and each task goes to the next pool: the worst order."""

    def spread(pools: int) -> Path:
        people, tasks = marketplace.generate(tasks=200_000, workers=SMALL_POOL)
        return write(
            folder / f"p{pools}",
            (replace(one, pool=f"pool-{pool}") for pool in range(pools) for one in people),
            (replace(one, pool=f"pool-{number % pools}") for number, one in enumerate(tasks)),
        )

    many, one = _pair(folder, spread(POOLS), spread(1))
    detail = f"{many.tasks / many.seconds:,.0f} and {one.tasks / one.seconds:,.0f} tasks a second"
    work = f"{POOLS:,} pools of {SMALL_POOL} workers, rate"
    return work, "one such pool", one.seconds / many.seconds, f"{detail}; {many.mebibytes:.0f} MiB"


def measure() -> list[tuple[str, str, float, str]]:
    with tempfile.TemporaryDirectory() as folder:
        return [*_tasks(Path(folder)), _workers(Path(folder)), _pools(Path(folder))]
