"""The ids of a pool's latest tasks."""

from collections import deque
from collections.abc import Iterable
from itertools import islice

import msgpack
import msgspec

from musterd_schemas import limits

_BLOCK = 1_000


class SeenIds:
    def __init__(self, ids: Iterable[str] = ()) -> None:
        self.order = deque(ids)
        self.ids = set(self.order)
        self._blocks: deque[tuple[int, bytes]] = deque()
        """Runs of ids as the last `dump` packed them, each with its count."""
        self._unpacked = len(self.order)

    def __contains__(self, name: str) -> bool:
        return name in self.ids

    def add(self, name: str) -> bool:
        """Remember the id. False if it is remembered already."""
        if name in self.ids:
            return False
        self.ids.add(name)
        self.order.append(name)
        self._unpacked += 1
        if len(self.order) > limits.DUPLICATE_WINDOW:
            self.ids.discard(self.order.popleft())
        return True

    def add_all(self, names: list[str]) -> list[int]:
        """As `add` on each in turn. Returns the places of those that were remembered already."""
        if not self.ids.isdisjoint(names) or len(set(names)) < len(names):
            return [place for place, name in enumerate(names) if not self.add(name)]
        self.ids.update(names)
        self.order.extend(names)
        self._unpacked += len(names)
        forget, oldest = self.ids.discard, self.order.popleft
        for _ in range(len(self.order) - limits.DUPLICATE_WINDOW):
            forget(oldest())
        return []

    def dump(self) -> msgspec.Raw:
        """A MessagePack list. Packing every id again would be most of a snapshot's pause."""
        blocks, count = self._blocks, len(self.order)
        new = list(islice(reversed(self.order), self._unpacked))[::-1]
        blocks.extend(_packed(new[at : at + _BLOCK]) for at in range(0, len(new), _BLOCK))
        self._unpacked, held = 0, sum(size for size, _ in blocks)
        while held > count:
            held -= blocks.popleft()[0]
        _, oldest = _packed(list(islice(self.order, count - held)))
        return msgspec.Raw(b"".join([_header(count), oldest, *(block for _, block in blocks)]))


def _packed(names: list[str]) -> tuple[int, bytes]:
    return len(names), msgspec.msgpack.encode(names)[len(_header(len(names))) :]


def _header(count: int) -> bytes:
    return msgpack.Packer().pack_array_header(count)  # type: ignore[no-any-return]
