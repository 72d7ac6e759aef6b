"""The kernels of `tfo` and `expload` beside the plain Python that the tests check them against."""

import time

from bench._timing import medians
from musterd.cli import printing
from musterd.engine import Engine
from musterd.synthetic import marketplace
from musterd_schemas.settings import PoolSettings
from tests.papers import Market

TASKS = 1_500


def measure() -> list[tuple[str, str, float, str]]:
    workers, stream = marketplace.generate("guru", tasks=TASKS)
    tasks, settings, teams = list(stream), PoolSettings(staffing="tfo"), {}
    printing.warm(Engine(settings))

    def kernels() -> float:
        engine = Engine(settings)
        engine.apply(workers)
        start = time.perf_counter()
        records = engine.apply(tasks)
        seconds = time.perf_counter() - start
        teams["kernels"] = [[member.worker for member in record.team] for record in records]
        return seconds

    def plain() -> float:
        market = Market(workers, "tfo", "expload")
        start = time.perf_counter()
        teams["plain"] = [market.staff(task)[2] for task in tasks]
        return time.perf_counter() - start

    ours, theirs = medians(3, kernels, plain)
    same = "the same teams" if teams["kernels"] == teams["plain"] else "DIFFERENT teams"
    rates = f"{TASKS / ours:,.0f} and {TASKS / theirs:,.0f} tasks a second"
    return [
        ("`tfo` with `expload`, rate", "the plain Python transcription", theirs / ours, f"{rates}; {same}")
    ]
