"""Files of events through an engine, in constant memory."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.transport import recording
from musterd.transport.fees import FeeWatch
from musterd_schemas.files import Chunk
from musterd_schemas.outputs import Assignment, Refusal, Totals
from musterd_schemas.rejected import Rejected

_RECORDED_BATCH = 1_000


class Replay:
    """Hands on assignments and rejections as they come, and keeps the counts for a summary."""

    def __init__(
        self,
        publish: Callable[[Sequence[Assignment]], object],
        reject: Callable[[Rejected], object],
        say: Callable[[str], object],
    ) -> None:
        self.rejected = 0
        self.totals: list[Totals] = []
        self._publish = publish
        self._reject = reject
        self._fees = FeeWatch(say)

    def files(self, engine: Engine, chunks: Iterable[Chunk]) -> None:
        for chunk in chunks:
            self._apply(engine, chunk)
        self._finish(engine)

    def recording(self, path: Path, warm: Callable[[Engine], object]) -> None:
        """Each partition in turn, from the state and with the settings that the recording holds."""
        engine = None
        for part in _recorded(path):
            if isinstance(part, recording.Start):
                self._finish(engine)
                warm(engine := Engine.restore(part.engine))
            elif engine:
                self._apply(engine, part)
        self._finish(engine)

    def _apply(self, engine: Engine, chunk: Chunk) -> None:
        assignments, refusals = sort_out(engine.apply(chunk.events))
        self._fees.see(chunk.events, engine.settings)
        self._publish(assignments)
        for rejection in chunk.rejections(refusals):
            self.rejected += 1
            self._reject(rejection)

    def _finish(self, engine: Engine | None) -> None:
        if engine:
            self.totals += map(engine.totals, engine.pools())


def sort_out(records: list[Assignment | Refusal]) -> tuple[list[Assignment], list[Refusal]]:
    if Refusal not in set(map(type, records)):
        return records, []  # type: ignore[return-value]
    return [r for r in records if isinstance(r, Assignment)], [r for r in records if isinstance(r, Refusal)]


def _recorded(path: Path) -> Iterator[recording.Start | Chunk]:
    lines = enumerate(recording.read(path), 2)
    for opens, run in itertools.groupby(lines, lambda line: isinstance(line[1], recording.Start)):
        while batch := list(itertools.islice(run, _RECORDED_BATCH)):
            if opens:
                yield from (start for _, start in batch if isinstance(start, recording.Start))
                continue
            yield Chunk(
                str(path),
                events=[record for _, record in batch if not isinstance(record, Rejected)],
                places=[line for line, record in batch if not isinstance(record, Rejected)],
                rejected=[
                    replace(r, file=str(path), line=line) for line, r in batch if isinstance(r, Rejected)
                ],
            )
