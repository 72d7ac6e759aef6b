"""Times the engine alone on a script of `tests.desks`."""

import gc
import time
from collections.abc import Iterator
from typing import NamedTuple

from musterd.cli import printing
from musterd.engine import Engine
from musterd_schemas.values import DEFAULT_POOL
from tests.desks import Script

_BATCH = 500


class Played(NamedTuple):
    seconds: float
    waiting: list[int]  # after each batch
    open: list[int]


def batches(events: list) -> Iterator[list]:
    return (events[start : start + _BATCH] for start in range(0, len(events), _BATCH))


def play(script: Script) -> Played:
    """The prelude is left out of the time."""
    gc.collect()  # Warming would freeze the last round's engine for good.
    printing.warm(engine := Engine(script.settings))
    for batch in batches(script.prelude):
        engine.apply(batch)
    seconds, totals = 0.0, []
    for batch in batches(script.events):
        start = time.perf_counter()
        engine.apply(batch)
        seconds += time.perf_counter() - start
        totals.append(engine.totals(DEFAULT_POOL))
    return Played(seconds, [each.waiting for each in totals], [each.open for each in totals])


def check_near(counts: list[int], aim: int, what: str) -> None:
    """A desk that drifts from its size would measure something else than its row says."""
    if max(abs(count - aim) for count in counts) > max(aim / 10, 20):
        raise RuntimeError(f"{min(counts):,} to {max(counts):,} tasks were {what}, not about {aim:,}")
