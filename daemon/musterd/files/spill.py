"""Keeps and sorts more records than belong in memory, in a temporary file."""

import heapq
import itertools
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from musterd_schemas.errors import MusterdError

Item = tuple[Any, int, bytes]
"""A key, a line number that breaks ties, and the record."""

_IN_MEMORY = 1 << 18
_RUN_BYTES = 1 << 22
_BLOCK_BYTES = 1 << 14
_ITEM_BYTES = 150
"""About what an item takes in memory beside its record."""
_MERGED_AT_ONCE = 128


class Spill:
    """Values are added at the end, and read back from any place. A few never reach the disk."""

    def __init__(self) -> None:
        self.end = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, prefix="musterd-")  # noqa: SIM115

    def add(self, value: object) -> None:
        try:
            self._file.seek(self.end)
            pickle.dump(value, self._file)
            self._file.flush()
        except OSError as error:
            raise MusterdError(
                f"cannot write a temporary file in {tempfile.gettempdir()}: {error.strerror}; "
                "make room there, or name another folder in TMPDIR"
            ) from None
        self.end = self._file.tell()

    def values(self, start: int, end: int) -> Iterator[Any]:
        while start < end:
            self._file.seek(start)
            value = pickle.load(self._file)
            start = self._file.tell()
            yield value

    def close(self) -> None:
        self._file.close()


class Sorter:
    """A merge sort. Add the items, and then iterate."""

    def __init__(self) -> None:
        self._spill = Spill()
        self._runs: list[tuple[int, int]] = []
        self._held: list[Item] = []
        self._size = 0

    def add(self, item: Item) -> None:
        self._held.append(item)
        self._size += len(item[2]) + _ITEM_BYTES
        if self._size >= _RUN_BYTES:
            self._held.sort()
            self._runs.append(self._written(self._held))
            self._held, self._size = [], 0

    def __iter__(self) -> Iterator[Item]:
        runs = self._runs
        while len(runs) > _MERGED_AT_ONCE:
            runs = [*runs[_MERGED_AT_ONCE:], self._written(self._merged(runs[:_MERGED_AT_ONCE]))]
        self._held.sort()
        return heapq.merge(self._merged(runs), self._held)

    def close(self) -> None:
        self._spill.close()

    def _written(self, run: Iterable[Item]) -> tuple[int, int]:
        start = self._spill.end
        for block in batches(run, _BLOCK_BYTES):
            self._spill.add(block)
        return start, self._spill.end

    def _merged(self, runs: list[tuple[int, int]]) -> Iterator[Item]:
        return heapq.merge(*(itertools.chain.from_iterable(self._spill.values(*run)) for run in runs))


def batches(items: Iterable[Item], most_bytes: int) -> Iterator[list[Item]]:
    batch, size = [], 0
    for item in items:
        batch.append(item)
        if (size := size + len(item[2]) + _ITEM_BYTES) >= most_bytes:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
