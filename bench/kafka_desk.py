"""Kafka to Kafka on a desk, beside the bare copy loop, set up as in `bench.kafka`.

Workers take one task at a time, and each task's `task_done` follows it so late that most of them are busy.
"""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from bench._timing import medians
from bench.kafka import ROUNDS, SETTINGS, Side
from deploy.kafka.broker import Cluster
from musterd_schemas.events import Event
from tests import desks
from tests.transport.kafka.rig import Rig, replayed

OPEN_TASKS = 150
_SAMPLE = 2_000


class DeskSide(Side):
    def answer_size(self) -> int:
        """A `task_done` mostly has no answer, so the copy loop spreads the same bytes over more records."""
        sample = itertools.islice(desks.tasks_and_ends(OPEN_TASKS), _SAMPLE)
        (messages,) = replayed([*self.workers, *sample]).values()
        return sum(map(len, messages)) // _SAMPLE

    def supply(self, pools: list[str]) -> tuple[list[Event], Iterator[Event]]:
        return desks.skilled_workers(), desks.tasks_and_ends(OPEN_TASKS)


def measure() -> list[tuple[str, str, float, str]]:
    with (
        tempfile.TemporaryDirectory() as temporary,
        Cluster(folder := Path(temporary)) as cluster,
        ExitStack() as stack,
    ):

        def side(name: str) -> Side:
            return DeskSide(
                stack.enter_context(Rig(cluster.bootstrap, name, folder, **SETTINGS)), ["default"]
            )

        pair = side("musterd").start_daemons(1), side("bare").start_copy_loop()
        for each in pair:
            each.throughput()
        ours, bare = medians(ROUNDS, *(each.throughput for each in pair))
        assert not pair[0].rig.read("rejected")
    work = f"Kafka to Kafka, {desks.WORKERS} workers with {OPEN_TASKS} open tasks, throughput"
    return [
        (work, "a bare transactional copy loop", ours / bare, f"{ours:,.0f} and {bare:,.0f} events a second")
    ]
