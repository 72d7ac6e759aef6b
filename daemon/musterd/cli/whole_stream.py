"""Users' files held in memory, for the commands that run them many times."""

from collections.abc import Sequence
from pathlib import Path

from musterd.cli import inputs, reports
from musterd.files import Reading, read_chunks, rejections_of
from musterd.transport.recording import is_recording
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Worker
from musterd_schemas.outputs import Refusal


class WholeStream:
    def __init__(
        self,
        tasks: Path,
        workers: Path | None,
        links: Path | None,
        scores: Path | None,
        html: Path | None,
        reading: Reading,
    ) -> None:
        """What would fail only after the runs is checked first."""
        files = inputs.in_order(tasks, workers, links, scores)
        reports.check(html, files)
        for path, _ in files:
            if is_recording(path):
                raise UsageError(
                    f"{path} is a recording, whose state is of one policy: give the events themselves"
                )
        self._tasks = tasks
        self._chunks = [chunk for path, kind in files for chunk in read_chunks(path, kind, reading)]
        self.events = [event for chunk in self._chunks for event in chunk.events]

    def require(self, work: Sequence[type], verb: str) -> None:
        """Raises UsageError without workers, or without any such work."""
        kinds = set(map(type, self.events))
        if kinds.isdisjoint(work) or Worker not in kinds:
            self.reject([])
            lack = "there are no workers: give --workers FILE"
            if Worker in kinds:
                lack = f"{self._tasks} holds no tasks"
            raise UsageError(f"there is nothing to {verb}, as {lack}")

    def reject(self, refusals: Sequence[Refusal]) -> int:
        """Reports each with its place in its file, and returns how many there were."""
        from musterd.cli import printing

        rejections = list(rejections_of(self._chunks, refusals))
        for rejection in rejections:
            printing.rejection(rejection)
        return len(rejections)
