"""Files of events through an engine, in constant memory."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.files import Chunk, rejections_of
from musterd.transport import recording
from musterd.transport.fees import FeeWatch
from musterd_schemas import codec
from musterd_schemas.errors import UsageError
from musterd_schemas.outputs import Assignment, Refusal, Totals
from musterd_schemas.rejected import Rejected

_RECORDED_BATCH = 1_000
_EVENTS_PER_POOL, _MOST_EVENTS = 64, 64_000
"""Each pool in a batch costs as much as several tasks do, so batches grow with the number of pools."""
_PUBLISHED_AT_ONCE = 2_000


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

    def files(self, engine: Engine, chunks: Iterable[Chunk], piped: bool = False) -> None:
        """What comes through a pipe is answered at once, as its sender may be waiting."""
        batch: list[Chunk] = []
        held = 0
        try:
            for chunk in chunks:
                batch.append(chunk)
                held += len(chunk.events) + len(chunk.rejected)
                if piped or held >= min(_EVENTS_PER_POOL * len(engine.pools()), _MOST_EVENTS):
                    full, batch, held = batch, [], 0
                    self._apply(engine, full)
        except UsageError:
            # The file breaks off here. What came before is still answered.
            self._apply(engine, batch)
            raise
        self._apply(engine, batch)
        self._finish(engine)

    def recording(self, path: Path, warm: Callable[[Engine], object]) -> None:
        """Each partition in turn, from the state and with the settings that the recording holds."""
        engine = None
        for part in _recorded(path, codec.Decoder(self._fees.say_once)):
            if isinstance(part, recording.Start):
                self._finish(engine)
                warm(engine := Engine.restore(part.engine))
            elif engine:
                self._apply(engine, [part[0]], part[1])
        self._finish(engine)

    def _apply(self, engine: Engine, chunks: list[Chunk], timestamps: list[int] | None = None) -> None:
        events = list(itertools.chain.from_iterable(chunk.events for chunk in chunks))
        assignments, refusals = sort_out(engine.apply(events, timestamps))
        self._fees.see(events, engine.settings)
        for start in range(0, len(assignments), _PUBLISHED_AT_ONCE):
            self._publish(assignments[start : start + _PUBLISHED_AT_ONCE])
        for rejection in rejections_of(chunks, refusals):
            self.rejected += 1
            self._reject(rejection)

    def _finish(self, engine: Engine | None) -> None:
        if engine:
            self.totals += map(engine.totals, engine.pools())


def sort_out(records: list[Assignment | Refusal]) -> tuple[list[Assignment], list[Refusal]]:
    if Refusal not in set(map(type, records)):
        return records, []  # type: ignore[return-value]
    return [r for r in records if isinstance(r, Assignment)], [r for r in records if isinstance(r, Refusal)]


def _recorded(path: Path, decoder: codec.Decoder) -> Iterator[recording.Start | tuple[Chunk, list[int]]]:
    """A chunk comes with the timestamps of its events."""
    lines = enumerate(recording.read(path, decoder), 2)
    for opens, run in itertools.groupby(lines, lambda line: isinstance(line[1], recording.Start)):
        while batch := list(itertools.islice(run, _RECORDED_BATCH)):
            if opens:
                yield from (start for _, start in batch if isinstance(start, recording.Start))
                continue
            stamped = {line: each for line, each in batch if isinstance(each, recording.Stamped)}
            chunk = Chunk(
                str(path),
                events=[each.event for each in stamped.values()],
                places=list(stamped),
                rejected=[
                    replace(r, file=str(path), line=line) for line, r in batch if isinstance(r, Rejected)
                ],
            )
            yield chunk, [each.timestamp for each in stamped.values()]
