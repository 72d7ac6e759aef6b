"""Runs the embedded daemon in a scratch folder, and feeds it a marketplace at a pace that can be watched."""

import itertools
import math
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import msgspec

from musterd.observe.monitor import Monitor
from musterd.synthetic import marketplace
from musterd.transport import embedded
from musterd_schemas.codec import encode_lines
from musterd_schemas.config import Settings
from musterd_schemas.daemon import DaemonSettings
from musterd_schemas.errors import MusterdError
from musterd_schemas.outputs import Assignment, Totals

TASKS = 3_000
_LOCALITY = 0.03
_TURN_SECONDS = 0.25


class Demo:
    """`totals` holds the daemon's last published totals once `run` has ended, however it ended."""

    def __init__(self, seed: int) -> None:
        self.workers, self.tasks = marketplace.generate(seed=seed, tasks=TASKS, locality=_LOCALITY)
        self.totals: Totals | None = None

    def run(self, monitor: Monitor, seconds: float) -> Generator[list[Assignment], None, None]:
        """Yields the decisions that have been published, a few times a second. Close it to stop early."""
        with tempfile.TemporaryDirectory(prefix="musterd-demo-") as scratch:
            folder = Path(scratch)
            try:
                yield from self._run_in(folder, monitor, seconds)
            finally:
                if (costs := folder / "costs.jsonl").exists() and (lines := costs.read_bytes().splitlines()):
                    self.totals = msgspec.json.decode(lines[-1], type=Totals)

    def _run_in(self, folder: Path, monitor: Monitor, seconds: float) -> Iterator[list[Assignment]]:
        events, assignments = folder / "events.jsonl", folder / "assignments.jsonl"
        places = DaemonSettings(events=str(events), out_dir=str(folder), state_dir=str(folder / "state"))
        stop = threading.Event()
        with ThreadPoolExecutor(1) as thread, events.open("ab", buffering=0) as feed:
            daemon = thread.submit(embedded.run, Settings(daemon=places), monitor, stop, self.workers)
            try:
                decisions = _follow(assignments)
                started, sent, decided = time.monotonic(), 0, 0
                while decided < TASKS:
                    due = _due(time.monotonic() - started, seconds)
                    feed.write(encode_lines(list(itertools.islice(self.tasks, due - sent))))
                    sent = due
                    time.sleep(_TURN_SECONDS)
                    if daemon.done():
                        raise daemon.exception() or MusterdError("the demo's daemon stopped early")
                    if fresh := next(decisions):
                        decided += len(fresh)
                        yield fresh
            finally:
                stop.set()


def _due(elapsed: float, seconds: float) -> int:
    """Tasks come ever faster: the first can be read one by one, and the last show what hiring saves."""
    return TASKS if elapsed >= seconds else math.ceil(TASKS * (elapsed / seconds) ** 2)


def _follow(file: Path) -> Iterator[list[Assignment]]:
    """The whole lines that have been added since the last time."""
    while not file.exists():
        yield []
    decoder, unread = msgspec.json.Decoder(Assignment), b""
    with file.open("rb") as lines:
        while True:
            whole, _, unread = (unread + lines.read()).rpartition(b"\n")
            yield decoder.decode_lines(whole)
