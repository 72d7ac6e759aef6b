"""The waiting tasks, indexed by what they lack.

Tasks that ask for the same stand in one line: if the first cannot start, none of them can. Each line is
parked with one thing that it lacks, and is looked at again only while somebody free could supply that.
The index only saves time. Which task goes next never depends on where a line is parked.
"""

import functools
import operator
from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Hashable
from heapq import heappop, heappush, nsmallest

from msgspec import Struct

from musterd_state.availability import EVERYBODY, Availability, Want
from musterd_state.ticket import Ticket

_ANYBODY = Want(())


class Need(Struct, frozen=True):
    """What the tasks of a line must have before they can start."""

    wants: tuple[Want, ...]
    weight: int
    seats: int  # the most people that a team of theirs may take
    skills: frozenset[str]
    is_exact: bool  # whether to meet the wants is also enough

    @property
    def shape(self) -> tuple[int, bool]:
        """The weight, and whether any one free holder is all that it takes."""
        return self.weight, self.is_exact and self.seats == 1


Entry = tuple[int, "Line"]
"""A line in a sorted list, after the turn of its first task."""


class Line:
    __slots__ = ("absent", "bed", "entry", "key", "lack", "need", "sets", "tickets", "turns", "version")

    def __init__(self, key: Hashable, need: Need) -> None:
        self.key, self.need = key, need
        self.tickets: dict[int, Ticket] = {}
        self.turns: list[int] = []
        """A heap. It may hold turns of tickets that have left, but not at its top."""
        self.sets: list[tuple[int, int, Want]] = []
        self.version = -1
        """Of the availability from which `sets` and `absent` were worked out."""
        self.absent: Want | None = None
        """A want for which too few people are there."""
        self.bed: tuple[Want, int] | None = None
        """Its key in `Queue._asleep`."""
        self.entry: Entry
        self.lack: Lack

    @property
    def first(self) -> Ticket:
        return self.tickets[self.turns[0]]


class Lack:
    """One want, and the lines that are parked with it."""

    __slots__ = ("entries", "people", "want", "weight", "who")

    def __init__(self, want: Want, weight: int, who: int) -> None:
        self.want, self.weight, self.who, self.people = want, weight, who, want.people
        self.entries: list[Entry] = []


class Queue:
    """Tickets with equal keys must have equal needs, and neither may change while a ticket waits."""

    def __init__(
        self, sets: Availability, key_of: Callable[[Ticket], Hashable], need_of: Callable[[Ticket], Need]
    ) -> None:
        self._sets, self._key_of, self._need_of = sets, key_of, need_of
        self.line_at: dict[int, Line] = {}
        """By turn, for each waiting task."""
        self.shapes: dict[tuple[int, bool], int] = {}
        """How many lines have each `Need.shape`."""
        self._lines: dict[Hashable, Line] = {}
        self._lacks: dict[tuple[Want, int], Lack] = {}
        self._anyone: int | None = None
        """All who could supply any of the lacks."""
        self._front: list[Entry] = []
        """The lines in order, but for those in `_asleep`."""
        self._asleep: dict[tuple[Want, int], set[Line]] = {}
        """Lines that wait for somebody who is not there, by that want and their weight."""
        self._last: list[int] | None = None
        """A heap of negated turns, some of them stale. Only a full queue needs it."""
        self._version = sets.version

    def __len__(self) -> int:
        return len(self.line_at)

    def earliest(self, count: int) -> list[Ticket]:
        return [self.line_at[turn].tickets[turn] for turn in nsmallest(count, self.line_at)]

    def last(self) -> Ticket:
        if self._last is None:
            self._last = sorted(-turn for turn in self.line_at)
        while (turn := -self._last[0]) not in self.line_at:
            heappop(self._last)
        return self.line_at[turn].tickets[turn]

    def is_behind(self, ticket: Ticket) -> bool:
        """Whether an earlier task waits for the same."""
        return self.line_at[turn := ticket.turn].entry[0] != turn

    def line_for(self, ticket: Ticket) -> Line:
        """The line in which the ticket would stand."""
        key = self._key_of(ticket)
        return self._lines.get(key) or Line(key, self._need_of(ticket))

    def add(self, ticket: Ticket) -> None:
        line, turn = self.line_for(ticket), ticket.turn
        self.line_at[turn], line.tickets[turn] = line, ticket
        heappush(line.turns, turn)
        if self._last is not None:
            heappush(self._last, -turn)
            if len(self._last) > 2 * len(self.line_at) + 64:
                self._last = None
        if len(line.tickets) == 1:
            self._open(line)
        elif turn < line.entry[0]:
            self._reorder(line)

    def remove(self, ticket: Ticket) -> None:
        line = self.line_at.pop(turn := ticket.turn)
        tickets, turns = line.tickets, line.turns
        del tickets[turn]
        if not tickets:
            self._close(line)
        elif turn == turns[0]:
            while turns[0] not in tickets:
                heappop(turns)
            self._reorder(line)
        elif len(turns) > 2 * len(tickets) + 8:
            line.turns = sorted(tickets)

    def woken(self) -> list[Lack]:
        """The lacks that somebody free could help with."""
        free = self._sets.free
        if self._version != self._sets.version:
            self._follow_workforce()
        if self._anyone is None:
            self._anyone = functools.reduce(operator.or_, (lack.who for lack in self._lacks.values()), 0)
        for weight, _ in self.shapes:
            if self._anyone & free[weight]:
                return [lack for lack in self._lacks.values() if lack.who & free[lack.weight]]
        return []

    def next_of(self, lacks: list[Lack], after: Line | None) -> Line | None:
        """The first line, or the first behind another, that is parked with one of these and could have it now."""
        free, best = self._sets.free, None
        for lack in lacks:
            entries = lack.entries
            place = bisect_right(entries, after.entry) if after else 0
            is_ahead = place < len(entries) and (best is None or entries[place] < best)
            if is_ahead and (lack.who & free[lack.weight]).bit_count() >= lack.people:
                best = entries[place]
        return best[1] if best else None

    def parks(self, line: Line) -> bool:
        """If too few are free for one of the line's wants, park it with that want and say so."""
        want = self._unmet(line)
        if want and want != line.lack.want:
            self._unpark(line)
            self._park(line, want)
        return want is not None

    def front(self, place: int) -> Line | None:
        """The line at that place, among those that wait only for people who are there."""
        if self._version != self._sets.version:
            self._follow_workforce()
        while place < len(self._front):
            self.sets_of(line := self._front[place][1])
            if line.absent is None:
                return line
            del self._front[place]
            line.bed = (line.absent, line.need.weight)
            self._asleep.setdefault(line.bed, set()).add(line)
        return None

    def sets_of(self, line: Line) -> list[tuple[int, int, Want]]:
        """For each of the line's wants: who would do, how many of them it takes, and the want."""
        sets = self._sets
        if line.version != sets.version:
            found = ((sets.wanted[want], want.people, want) for want in line.need.wants)
            line.sets, line.version = [entry for entry in found if entry[0] != EVERYBODY], sets.version
            line.absent = _first_short(line.sets, sets.present[line.need.weight])
        return line.sets

    def _unmet(self, line: Line) -> Want | None:
        return _first_short(self.sets_of(line), self._sets.free[line.need.weight])

    def _open(self, line: Line) -> None:
        self._lines[line.key], line.entry = line, (line.turns[0], line)
        self.shapes[line.need.shape] = self.shapes.get(line.need.shape, 0) + 1
        insort(self._front, line.entry)
        self._park(line, self._unmet(line) or next(iter(line.need.wants), _ANYBODY))

    def _close(self, line: Line) -> None:
        del self._lines[line.key]
        self.shapes[shape := line.need.shape] -= 1
        if not self.shapes[shape]:
            del self.shapes[shape]
        self._unpark(line)
        if line.bed is None:
            _drop(self._front, line.entry)
        else:
            self._asleep[line.bed].remove(line)
            if not self._asleep[line.bed]:
                del self._asleep[line.bed]

    def _reorder(self, line: Line) -> None:
        before, line.entry = line.entry, (line.turns[0], line)
        for entries in (line.lack.entries,) if line.bed else (line.lack.entries, self._front):
            if len(entries) == 1:
                entries[0] = line.entry
            else:
                del entries[bisect_left(entries, before)]
                insort(entries, line.entry)

    def _park(self, line: Line, want: Want) -> None:
        key = (want, line.need.weight)
        if (lack := self._lacks.get(key)) is None:
            lack, self._anyone = self._lacks.setdefault(key, Lack(*key, self._sets.wanted[want])), None
        line.lack = lack
        insort(line.lack.entries, line.entry)

    def _unpark(self, line: Line) -> None:
        _drop(line.lack.entries, line.entry)
        if not line.lack.entries:
            del self._lacks[line.lack.want, line.lack.weight]
            self._anyone = None

    def _follow_workforce(self) -> None:
        sets, self._version, self._anyone = self._sets, self._sets.version, None
        for lack in self._lacks.values():
            lack.who = sets.wanted[lack.want]
        for want, weight in list(self._asleep):
            who = sets.wanted[want]
            if who == EVERYBODY or (who & sets.present[weight]).bit_count() >= want.people:
                for line in self._asleep.pop((want, weight)):
                    line.bed = None
                    insort(self._front, line.entry)


def _first_short(sets: list[tuple[int, int, Want]], among: int) -> Want | None:
    for who, people, want in sets:
        if (who & among).bit_count() < people:
            return want
    return None


def _drop(entries: list[Entry], entry: Entry) -> None:
    del entries[bisect_left(entries, entry)]
