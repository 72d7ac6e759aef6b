"""A desk's recent demand: when each task came, what it asked for and how long it took, and who was away."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import msgspec
import numpy as np

from musterd.cover.candidates import Tasks
from musterd_schemas.values import skill_key
from musterd_state.arrays import Floats, Ints, require
from musterd_state.worker_rows import Index
from musterd_state.workers import Workers

NUMBER, TIME, LENGTH, KIND, _COLUMNS = range(5)
"""An entry's number is its ticket's. An absence has the latest ticket's, and the kind -1 - slot."""

UNKNOWN = -1
"""The length of what has not ended, and had no duration."""

WIDEST = 62
"""A task's further skills are left out."""


class Kind(NamedTuple):
    """Tasks of one kind need one holder of each skill, and differ only in their times."""

    skills: tuple[tuple[str, int], ...]  # each a key, and the least level
    weight: int
    waiting_cost: float | None
    share: float  # of the task's waiting cost: a headcount makes several entries


class _Usual(dict[tuple[Any, ...], int]):
    """A cache of the kinds' numbers, by a usual task's weight, its waiting cost and its skills as spelt."""

    def __init__(self, diary: "Diary") -> None:
        self._diary = diary

    def __missing__(self, key: tuple[Any, ...]) -> int:
        skills = sorted({(skill_key(skill), 1) for skill in key[2:]})
        number = self[key] = self._diary.number_of(Kind(tuple(skills[:WIDEST]), key[0], key[1], 1.0))
        return number


class Diary:
    def __init__(self) -> None:
        self._refill([], np.zeros((0, _COLUMNS), np.int64))

    def _refill(self, kinds: Iterable[Kind], entries: Ints) -> None:
        self.kinds = list(kinds)
        self.cells = array("q", entries.tobytes())
        """The entries, one after another."""
        self.usual = _Usual(self)
        self._numbers = {kind: number for number, kind in enumerate(self.kinds)}
        places = np.flatnonzero((entries[:, KIND] < 0) & (entries[:, LENGTH] == UNKNOWN)).tolist()
        self._absences = {-1 - int(entries[place, KIND]): place * _COLUMNS for place in places}
        """By slot: where the entry of a present absence starts."""
        # The kinds as arrays, which grow when they are asked for.
        self._terms = array("d")
        self._index: Index | None = None

    def __len__(self) -> int:
        return len(self.cells) // _COLUMNS

    def entries(self) -> Ints:
        """A view, which must be gone before the next entry is made."""
        return np.frombuffer(self.cells, np.int64).reshape(-1, _COLUMNS)

    def number_of(self, kind: Kind) -> int:
        if (number := self._numbers.setdefault(kind, len(self.kinds))) == len(self.kinds):
            self.kinds.append(kind)
        return number

    def terms(self) -> Floats:
        """Three rows by kind: the weights, the waiting costs or else -1, and the shares."""
        for _, weight, cost, share in self.kinds[len(self._terms) // 3 :]:
            self._terms.extend((weight, -1 if cost is None else cost, share))
        return np.array(self._terms).reshape(-1, 3).T

    def numbered(self, workers: Workers) -> Tasks:
        """The kinds by the pool's numbers of their skills. Those that nobody has are left out."""
        if workers.index is not self._index:
            self._index, self._tasks = workers.index, (array("i", [0]), array("i"), array("i"))
        (start, skills, levels), numbers = self._tasks, workers.skills.numbers
        for kind in self.kinds[len(start) - 1 :]:
            for key, level in kind.skills:
                if key in numbers:
                    skills.append(numbers[key])
                    levels.append(level)
            start.append(len(skills))
        return Tasks(*(np.array(column, np.int32) for column in self._tasks))

    def count_after(self, number: int) -> int:
        """The entries since that ticket's."""
        return len(self) - bisect_right(
            range(0, len(self.cells), _COLUMNS), number, key=self.cells.__getitem__
        )

    def end(self, number: int, length: int | None, now: int) -> None:
        """A task has ended. Without a length, it counts from its arrival."""
        cells = self.cells
        start = bisect_left(range(0, len(cells), _COLUMNS), number, key=cells.__getitem__) * _COLUMNS
        while start < len(cells) and cells[start + NUMBER] == number and cells[start + KIND] >= 0:
            cells[start + LENGTH] = now - cells[start + TIME] if length is None else length
            start += _COLUMNS

    def go_away(self, slot: int, number: int, now: int) -> None:
        if slot not in self._absences:
            self._absences[slot] = len(self.cells)
            self.cells.extend((number, now, UNKNOWN, -1 - slot))

    def come_back(self, slot: int, now: int) -> None:
        if (start := self._absences.pop(slot, None)) is not None:
            self.cells[start + LENGTH] = now - self.cells[start + TIME]

    def save(self) -> Callable[[], None]:
        """Returns what puts back the present absences. To end one is all that a timer does to a diary."""
        absences = dict(self._absences)

        def put_back() -> None:
            self._absences = absences
            for start in absences.values():
                self.cells[start + LENGTH] = UNKNOWN

        return put_back

    def forget(self, slot: int) -> None:
        """The worker has left, and the slot may go to somebody else."""
        entries = self.entries()
        entries[entries[:, KIND] == -1 - slot, LENGTH] = 0
        self._absences.pop(slot, None)

    def shift(self, step: int) -> None:
        self.entries()[:, TIME] += step

    def trim(self, count: int) -> None:
        """Keep the last so many entries, the absences that reach into their time, and only their kinds."""
        old, entries = self.entries()[:-count], self.entries()[-count:]
        ends = np.where(old[:, LENGTH] == UNKNOWN, np.inf, old[:, TIME] + old[:, LENGTH])
        entries = np.concatenate([old[(old[:, KIND] < 0) & (ends > entries[0, TIME])], entries])
        is_task = entries[:, KIND] >= 0
        used, entries[is_task, KIND] = np.unique(entries[is_task, KIND], return_inverse=True)
        self._refill([self.kinds[number] for number in used.tolist()], entries)

    def dump(self) -> dict[str, Any]:
        """Numbers and times are stored as steps, which are short in MessagePack."""
        entries = self.entries().copy()
        entries[1:, :LENGTH] -= self.entries()[:-1, :LENGTH]
        return {"kinds": self.kinds, "entries": entries.ravel().tolist()}

    def load(self, dumped: dict[str, Any], workers: Workers) -> None:
        kinds = msgspec.convert(dumped["kinds"], list[Kind])
        entries = np.array(msgspec.convert(dumped["entries"], list[int]), np.int64).reshape(-1, _COLUMNS)
        require(
            (np.abs(entries) < 2**50).all() and (entries[1:, :LENGTH] >= 0).all(), "a diary is in disorder"
        )
        entries[:, :LENGTH] = entries[:, :LENGTH].cumsum(axis=0)
        is_known = (entries[:, KIND] < len(kinds)) & (entries[:, KIND] >= -len(workers.ids.names))
        require(is_known.all() and (entries[:, LENGTH] >= UNKNOWN).all(), "a diary's entry is out of range")
        require(
            all(map(_is_sound, kinds)) and len(set(kinds)) == len(kinds), "a kind of task is out of range"
        )
        self._refill(kinds, entries)


def _is_sound(kind: Kind) -> bool:
    is_priced = 0 <= (kind.waiting_cost or 0) <= 1e9 and 0 <= kind.share <= 1
    levels = (0 < level <= 10**6 for _, level in kind.skills)
    return is_priced and 0 < kind.weight < 2**50 and len(kind.skills) <= WIDEST and all(levels)
