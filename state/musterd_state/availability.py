"""Who has a skill, who is there and who is free. A set of workers is an integer with a bit for each slot."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from musterd_schemas.values import skill_key

if TYPE_CHECKING:
    from musterd_state.workers import Workers

Found = TypeVar("Found")

EVERYBODY = -1
ANY_ROOM = 1
"""The least weight."""

_WEIGHTS_KEPT = 16
_BITS_KEPT = 1 << 27
_FEW = 48
"""So many bits are set sooner one by one than by NumPy."""


class Want(NamedTuple):
    """So many people who have these skills. It does not list them, so it outlasts changes in the pool."""

    skills: tuple[tuple[str, int], ...]  # each a key, and the least level
    people: int = 1
    barred: frozenset[str] = frozenset()
    any_skill: bool = False  # one of the skills will do
    named: str | None = None  # this worker, for as long as they have one of the skills
    staff_for: int = 0  # a weight: only staff will do, provided that enough of them could take it


class Spelt(Struct, gc=False):
    """A skill as some task spells it."""

    spelling: str
    key: str
    number: int  # -1 if nobody has it
    holders: int


class _Sets(dict[Any, Found]):
    """Each set is worked out when it is first asked for."""

    def __init__(self, find: Callable[[Any], Found], most: Callable[[], int] = lambda: _WEIGHTS_KEPT) -> None:
        self._find, self._most = find, most

    def __missing__(self, key: Any) -> Found:
        if len(self) >= self._most():
            self.clear()
        found = self[key] = self._find(key)
        return found


class Availability:
    def __init__(self, workers: "Workers") -> None:
        self._workers = workers
        self.free = _Sets(lambda weight: _bits(workers.rows["room"] >= weight))
        """By weight: those who have room for it now. `Workers` keeps these up to date."""
        self.present = _Sets(lambda weight: _bits(self.are_present(weight)))
        """By weight: those who will have room for it when their work is done."""
        self.able = _Sets(self._able)
        """By weight: the same, with applicants, and those who are away or whose capacity is 0 for now."""
        self.holders = _Sets(self._holders, self._room_for_sets)
        """By a skill's key and a least level."""
        self.spelt = _Sets(self._spelt, self._room_for_sets)
        """By a skill's spelling."""
        self.wanted = _Sets(self._wanted, self._room_for_sets)
        """By `Want`."""
        self._staff: int | None = None
        self._applicants: int | None = None
        self._wants_staff = False
        self.version = 0
        """It changes whenever any set but `free` and `staff` may have."""

    def staff(self) -> int:
        if self._staff is None:
            self._staff = _bits(self._workers.rows["on_staff"])
        return self._staff

    def staff_for(self, weight: int) -> int:
        """Those who could take it some time."""
        return self.staff() & self.able[weight] & ~sum(1 << slot for slot in self._workers.leaving)

    def applicants(self) -> int:
        if self._applicants is None:
            self._applicants = _bits(self._workers.rows["applicant"])
        return self._applicants

    def named(self, names: Iterable[str]) -> int:
        """Those of them who are in the pool."""
        slots = self._workers.ids.numbers
        return sum({1 << slots[name] for name in names if name in slots})

    def are_present(self, weight: int) -> NDArray[np.bool_]:
        rows = self._workers.rows
        present: NDArray[np.bool_] = (rows["capacity"] >= weight) & ~(rows["away"] | rows["applicant"])
        return present

    def staff_changed(self) -> None:
        self._staff = None
        if self._wants_staff:
            self._wants_staff = False
            self.wanted.clear()
            self.version += 1

    def presence_changed(self) -> None:
        self.present.clear()
        self._applicants = None
        self.version += 1

    def profiles_changed(self) -> None:
        for sets in (self.able, self.holders, self.spelt, self.wanted):
            sets.clear()
        self.presence_changed()

    def _room_for_sets(self) -> int:
        return _BITS_KEPT // max(len(self._workers.rows), 1 << 13)

    def _able(self, weight: int) -> int:
        capacity = self._workers.rows["capacity"]
        return _bits((capacity >= weight) | (capacity == 0))

    def _holders(self, skill: tuple[str, int]) -> int:
        if (number := self._workers.skills.numbers.get(skill[0])) is None:
            return 0
        if len(holders := self._workers.holders[number]) < _FEW:
            return sum([1 << slot for slot, level in holders.tolist() if level >= skill[1]])
        flags = np.zeros(len(self._workers.rows), bool)
        flags[holders["id"]] = holders["level"] >= skill[1]
        return _bits(flags)

    def _spelt(self, spelling: str) -> Spelt:
        key = skill_key(spelling)
        return Spelt(spelling, key, self._workers.skills.numbers.get(key, -1), self.holders[key, 1])

    def _wanted(self, want: Want) -> int:
        slots, found = self._workers.ids.numbers, 0 if want.any_skill else EVERYBODY
        for skill in want.skills:
            found = found | self.holders[skill] if want.any_skill else found & self.holders[skill]
        if want.named is not None:
            return (found & 1 << slots[want.named] if want.named in slots else 0) or EVERYBODY
        found &= ~self.named(want.barred)
        if want.staff_for:
            self._wants_staff = True
            staff = found & self.staff_for(want.staff_for)
            if staff.bit_count() >= want.people and not self._workers.everyone:
                return staff
        return found


def slots_of(people: int) -> Iterator[int]:
    while people:
        yield (people & -people).bit_length() - 1
        people &= people - 1


def _bits(flags: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
