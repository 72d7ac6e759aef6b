"""A first look at the tasks, for what a roster leaves open."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from musterd.files.reader import read_events
from musterd.files.reading import Reading
from musterd.files.source import Source
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Configure, Task
from musterd_schemas.values import skill_key

_RECORDS = 20_000


class Preview:
    """Reads the start of the files, in silence and only when asked. A pipe is left alone."""

    def __init__(self, paths: Sequence[Path], reading: Reading, are_tasks: bool) -> None:
        """Unless they `are_tasks`, each file tells what it holds."""
        self._paths = [path for path in paths if path.is_file()]
        self._reading = reading
        self._are_tasks = are_tasks

    @functools.cached_property
    def skills(self) -> set[str]:
        tasks = (each for path in self._paths for each in self._records(path) if type(each) is Task)
        return {skill_key(skill) for task in tasks for skill in (*task.skills, *(task.levels or ()))}

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        for path in filter(_may_configure, self._paths):
            for record in itertools.takewhile(lambda each: type(each) is not Task, self._records(path)):
                if type(record) is Configure:
                    settings |= record.settings
        return settings

    def _records(self, path: Path) -> Iterator[object]:
        told = self._reading
        quiet = dataclasses.replace(
            told,
            work=None,
            verbatim=True,
            on_note=lambda _: None,
            misfits={},
            _noted=set(),
        )
        quiet.ignore_pay_periods()
        # Whatever is wrong with the file is said when its own turn comes.
        with suppress(UsageError):
            yield from itertools.islice(
                read_events(path, "task" if self._are_tasks else None, quiet), _RECORDS
            )


def _may_configure(path: Path) -> bool:
    with suppress(UsageError), ExitStack() as cleanup:
        return b"configure" in Source(path, cleanup).head
    return False
