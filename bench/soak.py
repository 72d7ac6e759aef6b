"""`python -m bench.soak [TASKS]`: workers come and go. Memory and snapshots must stay flat."""

import itertools
import resource
import sys
from collections import deque
from collections.abc import Iterator
from random import Random

from msgspec.structs import replace

from musterd.cli import printing
from musterd.engine import Engine
from musterd.synthetic import marketplace
from musterd_schemas.events import Event, WorkerLeft
from musterd_schemas.settings import PoolSettings

BATCH, TASKS_PER_CHANGE, REPORTS = 5_000, 250, 10


def events(count: int) -> Iterator[Event]:
    """The longest-serving worker leaves, and one joins with a new id and a skill never seen before."""
    people, tasks = marketplace.generate(tasks=count, locality=0.02)
    random, present = Random(0), deque(one.id for one in people)
    yield from people
    for number, task in enumerate(tasks):
        if number % TASKS_PER_CHANGE == 0:
            model = random.choice(people)
            present.append(f"new-{number:09}")
            yield WorkerLeft(id=present.popleft())
            yield replace(model, id=present[-1], skills=[*model.skills, f"fad-{number:09}"])
        yield replace(task, id=f"t{number:09}")


def main(count: int) -> int:
    printing.warm(engine := Engine(PoolSettings()))
    stream, rows, due = events(count), [], count // REPORTS
    print("| Tasks | Peak memory, MiB | Snapshot, MiB | Staff |\n|---|---|---|---|")
    while batch := list(itertools.islice(stream, BATCH)):
        engine.apply(batch)
        if (done := sum((totals := engine.totals("default")).tasks.values())) >= due:
            snapshot, due = len(engine.snapshot()) / 2**20, due + count // REPORTS
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
                20 if sys.platform == "darwin" else 10
            )
            rows.append((peak, snapshot))
            print(f"| {done:,} | {peak:.0f} | {snapshot:.2f} | {totals.staff} |", flush=True)
    growth = [last / second for last, second in zip(rows[-1], rows[1], strict=True)]
    print(f"\nFrom the second row to the last: memory {growth[0]:.3f} times, snapshot {growth[1]:.3f} times.")
    return int(max(growth) > 1.1)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000))
