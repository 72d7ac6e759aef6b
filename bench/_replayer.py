"""Replays each folder that is named on standard input, after a policy. Prints the seconds and the cost.

It runs as a script under the first release too, so it imports nothing from `bench` or `tests`.
"""

import gc
import sys
import time
from pathlib import Path

from musterd.cli import printing
from musterd.engine import Engine
from musterd.transport.replay import Replay
from musterd.transport.sink import assignments_to
from musterd_schemas.settings import PoolSettings

try:
    from musterd.files import Reading, read_chunks
except ModuleNotFoundError:
    from musterd_schemas.files import Reading, read_chunks


def replay(staffing: str, folder: Path) -> tuple[float, float]:
    gc.collect()  # Warming would freeze the last round's engine for good.
    printing.warm(engine := Engine(PoolSettings(staffing=staffing)))
    loading = Replay(len, printing.rejection, len)
    loading.files(engine, read_chunks(folder / "workers.jsonl", "worker", Reading()))
    start = time.perf_counter()
    with assignments_to(folder / "out.jsonl") as publish:
        run = Replay(publish, printing.rejection, len)
        run.files(engine, read_chunks(folder / "tasks.jsonl", "task", Reading()))
    seconds = time.perf_counter() - start
    if loading.rejected or run.rejected:
        sys.exit(f"events of {folder.name} were rejected")
    return seconds, sum(pool.total_cost for pool in run.totals)


if __name__ == "__main__":
    for line in sys.stdin:
        policy, name = line.rstrip("\n").split(" ", 1)
        print(*replay(policy, Path(name)), flush=True)
