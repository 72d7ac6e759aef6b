"""`replay` of one queue, from file to file, beside Ciw simulating the same calls in memory.

Ciw has a process of its own, which `replay`'s settings for the garbage collector do not reach.
"""

import tempfile
import time
from pathlib import Path

from bench._timing import apart, medians, replay, write
from tests import desks
from tests.oracles import ciw_queue

ROUNDS = 11
TASKS, SERVERS, ERLANGS = 20_000, 21, 20


def _simulate(calls: list[desks.Call]) -> float:
    simulation = ciw_queue.simulation(calls, SERVERS)
    start = time.perf_counter()
    simulation.simulate_until_max_customers(len(calls))
    return time.perf_counter() - start


def measure() -> list[tuple[str, str, float, str]]:
    calls = desks.poisson_calls(TASKS, ERLANGS)
    with tempfile.TemporaryDirectory() as folder:
        stream, out = (
            write(Path(folder, "queue"), *desks.one_queue(calls, SERVERS)),
            Path(folder, "out.jsonl"),
        )
        ours, theirs = medians(ROUNDS, lambda: replay(stream, out).seconds, lambda: apart(_simulate, calls))
        assert out.read_bytes().count(b'"status":"assigned"') == TASKS
    work = f"`replay` of one queue, {SERVERS} workers at {ERLANGS} erlangs, rate"
    return [(work, "Ciw", theirs / ours, f"{TASKS / ours:,.0f} and {TASKS / theirs:,.0f} tasks a second")]
