"""What being watched costs the engine, on a pool of 10,000 workers."""

import statistics
import subprocess
import sys
import time
from contextlib import ExitStack

from musterd.engine import Engine
from musterd.observe.monitor import Monitor
from musterd.observe.server import serve
from musterd.synthetic import marketplace
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings

_TASKS, _BATCH, _ROUNDS = 30_000, 500, 5
# Four connections, each asking again as soon as it has its answer.
_WATCHERS = """
import http.client, sys, threading, time
def watch(path, until=time.monotonic() + 60):
    while time.monotonic() < until:
        connection = http.client.HTTPConnection(sys.argv[1].removeprefix("http://"))
        connection.request("GET", path)
        connection.getresponse().read()
for path in ["/status.json", "/metrics"] * 2:
    threading.Thread(target=watch, args=(path,)).start()
"""


def _rate(workers: list[Worker], tasks: list[Task], watched: bool) -> float:
    engine, monitor = Engine(PoolSettings()), Monitor()
    engine.warm()
    engine.apply(workers)
    monitor.live(0, engine)
    with ExitStack() as stack:
        if watched:
            url = stack.enter_context(serve(monitor, "127.0.0.1:0"))
            watchers = stack.enter_context(subprocess.Popen([sys.executable, "-c", _WATCHERS, url]))
            stack.callback(watchers.kill)
            # Their own start is not the daemon's cost.
            time.sleep(1)
        started = time.perf_counter()
        for first in range(0, len(tasks), _BATCH):
            records = engine.apply(tasks[first : first + _BATCH])
            if watched:
                monitor.committed(0, engine, records, [], 0.0)
        return len(tasks) / (time.perf_counter() - started)


def measure() -> list[tuple[str, str, float, str]]:
    workers, stream = marketplace.generate(tasks=_TASKS, workers=10_000, locality=0.01)
    tasks = list(stream)
    rounds = [(_rate(workers, tasks, True), _rate(workers, tasks, False)) for _ in range(_ROUNDS)]
    watched, alone = map(statistics.median, zip(*rounds, strict=True))
    return [
        (
            "The engine's rate while four clients ask for the page and the metrics without pause",
            "the engine alone",
            watched / alone,
            f"{watched:,.0f} and {alone:,.0f} tasks a second; 10,000 workers",
        )
    ]
