"""Users' files or a recording through a replay, for the commands that take either."""

import itertools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from musterd.cli import inputs, printing
from musterd.engine import Engine
from musterd.files import Reading, read_chunks
from musterd.transport import recording
from musterd.transport.replay import Replay
from musterd_schemas.config import load_settings
from musterd_schemas.errors import UsageError


class Given(NamedTuple):
    """The settings of the command line."""

    config: Path | None
    flags: dict[str, Any]
    pairs: list[str] | None


class Source:
    """The files of the command line, in the order in which they are applied."""

    def __init__(
        self, tasks: Path, workers: Path | None, links: Path | None, scores: Path | None, reading: Reading
    ) -> None:
        self.inputs = inputs.in_order(tasks, workers, links, scores)
        self._tasks, self._reading = tasks, reading

    def play(
        self, replay: Replay, given: Given, prepare: Callable[[Engine], object] = lambda _: None
    ) -> float:
        """Returns the seconds that it took, start-up aside."""
        settings, began = load_settings(*given).pool, time.perf_counter()
        self._reading.use_pay_periods(settings)

        def warm(engine: Engine) -> None:
            nonlocal began
            paused = time.perf_counter()
            printing.warm(engine)
            prepare(engine)
            began += time.perf_counter() - paused

        if recording.is_recording(self._tasks):
            if len(self.inputs) > 1:
                raise UsageError(f"{self._tasks} is a recording, which holds its workers: give no other file")
            if given.config or given.pairs or any(flag is not None for flag in given.flags.values()):
                printing.note("a recording holds its own settings, so those given here are not used")
            replay.recording(self._tasks, warm)
        else:
            streams = [read_chunks(path, kind, self._reading) for path, kind in self.inputs]
            # A wrong header is reported now, not after a first run's compiling. Pipes keep their turn.
            started = [
                itertools.chain(list(itertools.islice(stream, int(path.is_file()))), stream)
                for (path, _), stream in zip(self.inputs, streams, strict=True)
            ]
            warm(engine := Engine(settings))
            replay.files(engine, itertools.chain.from_iterable(started), piped=not self._tasks.is_file())
        return time.perf_counter() - began
