"""What the engine's benchmarks share: alternating rounds, streams as files, and a timed replay."""

import importlib
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from musterd.synthetic import marketplace
from musterd_schemas.codec import encode
from tests.streams import STREAMS

PUBLIC = ["freelancer", "math", "imdb", "bibsonomy"]


class Run(NamedTuple):
    seconds: float  # reading the tasks, deciding and writing
    loading: float  # the seconds that the workers took before that
    tasks: int
    cost: float
    mebibytes: float  # the process's peak


def measure_named(name: str) -> list[tuple[str, str, float, str]]:
    """A benchmark's rows: the work, what it is set beside, the ratio, and the medians."""
    return importlib.import_module(f"bench.{name}").measure()


def medians(rounds: int, *sides: Callable[[], Any]) -> list[Any]:
    """Each side's median result, from rounds in which the sides take turns."""
    results = [[side() for side in sides] for _ in range(rounds)]
    return [statistics.median_low(column) for column in zip(*results, strict=True)]


def streams(folder: Path) -> dict[str, Path]:
    """The public streams where they are at hand; else generated ones, written into the folder."""
    if all((STREAMS / name).is_dir() for name in PUBLIC):
        return {name: STREAMS / name for name in PUBLIC}
    return {
        f"generated {size}": write(folder / size, *marketplace.generate(size))
        for size in ("freelancer", "guru")
    }


def write(folder: Path, workers: Iterable[Any], tasks: Iterable[Any]) -> Path:
    folder.mkdir()
    for name, events in (("workers.jsonl", workers), ("tasks.jsonl", tasks)):
        with (folder / name).open("wb") as file:
            file.writelines(encode(event) + b"\n" for event in events)
    return folder


def workers_file(stream: Path) -> Path:
    return next(stream.glob("workers.*"))


def replay(stream: Path, out: Path) -> Run:
    """As `musterd replay` does it, with the default settings."""
    from musterd.cli import printing
    from musterd.engine import Engine
    from musterd.files import Reading, read_chunks
    from musterd.transport.replay import Replay
    from musterd.transport.sink import assignments_to
    from musterd_schemas.settings import PoolSettings

    printing.warm(engine := Engine(PoolSettings()))
    start = time.perf_counter()
    Replay(len, printing.rejection, len).files(engine, read_chunks(workers_file(stream), "worker", Reading()))
    loaded = time.perf_counter()
    with assignments_to(out) as publish:
        run = Replay(publish, printing.rejection, len)
        run.files(engine, read_chunks(stream / "tasks.jsonl", "task", Reading()))
    seconds, peak = time.perf_counter() - loaded, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    tasks, cost = (
        sum(sum(pool.tasks.values()) for pool in run.totals),
        sum(pool.total_cost for pool in run.totals),
    )
    return Run(seconds, loaded - start, tasks, cost, peak / 2 ** (20 if sys.platform == "darwin" else 10))


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a fresh process, so that its peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
        return process.submit(work, *arguments).result()
