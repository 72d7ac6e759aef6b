"""The waiting tasks, indexed by what they lack.

Tasks that ask for the same stand in one line: if the first cannot start, none of them can. Each line has a
bit, and each thing that is wanted has the bits of the lines that want it. So the lines that the free people
could serve are found without looking at the others. The index follows from the tickets, and is not stored.
"""

import functools
import math
import operator
from bisect import bisect_left, insort
from collections.abc import Callable, Hashable, Iterable, Mapping
from heapq import heappop, heappush, nsmallest

from msgspec import Struct

from musterd_state.availability import EVERYBODY, Availability, Want
from musterd_state.ticket import Ticket

FRONT = 16
"""Only so many lines may hold people."""

_EMPTY_KEPT = 2_048


class Need(Struct, frozen=True):
    """What the tasks of a line must have before they can start."""

    wants: tuple[Want, ...]  # at least one, and no two the same
    weight: int
    seats: int  # the most people that a team of theirs may take
    skills: frozenset[str]
    awaited: frozenset[str]  # the skills, if it is known who would do for them: see `is_exact`
    is_exact: bool  # whether to meet the wants is also enough
    waives: bool  # whether they do without some skill
    staff: tuple[Want, ...] = ()  # what they want of the staff, while they will not pay a freelancer

    @property
    def shape(self) -> tuple[int, bool]:
        """The weight, and whether any one free holder is all that it takes."""
        return self.weight, self.is_exact and self.seats == 1


class Line:
    __slots__ = ("anyone", "bit", "entry", "first", "key", "need", "sets", "tickets", "turns", "version")

    def __init__(self, key: Hashable, need: Need) -> None:
        self.key, self.need = key, need
        self.tickets: dict[int, Ticket] = {}
        self.turns: list[int] = []
        """A heap. It may hold turns of tickets that have left, but not at its top."""
        self.sets: list[tuple[int, int]] = []
        self.anyone = 0
        self.version = -1
        """Of the availability from which `Queue.sets_of` last worked out `sets`, and their union."""
        self.bit: int
        self.first: Ticket
        self.entry: Entry


Entry = tuple[int, Line]
"""The turn of a line's first task, and the line."""


class _Wanted(Struct):
    who: int
    people: int
    lines: int = 0


_Group = tuple[int, int, list[_Wanted]]
"""A weight, all who are wanted for it, and its wants."""
_entry = operator.attrgetter("entry")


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
        self.needs_holds = False
        """Tasks that weigh the same, and need one person each, hold nobody whom another could use."""
        self.lightest = 0
        """The least weight of a waiting task."""
        self.latest = -math.inf
        """No waiting task has a later turn."""
        self._lines: dict[Hashable, Line] = {}
        self._empty: dict[Hashable, Line] = {}
        """Lines that may fill again, whose needs are then known."""
        self._by_bit: dict[int, Line] = {}
        self._bits = self._with_one_want = self._with_two_wants = self._waiving = 0
        self._wanted: dict[tuple[Want, int], _Wanted] = {}
        """By want and weight."""
        self._version = sets.version
        # These are worked out when they are asked for.
        self._by_weight: list[_Group] | None = None
        self._lines_of: dict[int, list[Line]] = {}
        """By a set of at most one person: the lines that they could serve."""
        self._order: list[Entry] | None = None
        """The lines that wait only for people who are there."""
        self._stranded = 0
        """The lines that are not in `_order`, while that is kept."""
        self._last: list[int] | None = None
        """A heap of negated turns, some of them stale."""

    def __len__(self) -> int:
        return len(self.line_at)

    def add(self, ticket: Ticket) -> None:
        line, turn = self.line_for(ticket), ticket.turn
        self.line_at[turn], line.tickets[turn] = line, ticket
        heappush(line.turns, turn)
        if turn > self.latest:
            self.latest = turn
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

    def drain(self) -> list[Ticket]:
        """Take all tickets out, in order, and forget their needs."""
        tickets = self.earliest(len(self))
        for ticket in tickets:
            self.remove(ticket)
        self._empty.clear()
        return tickets

    def earliest(self, count: int) -> list[Ticket]:
        return [self.line_at[turn].tickets[turn] for turn in nsmallest(count, self.line_at)]

    def last(self) -> Ticket:
        if self._last is None:
            self._last = sorted(-turn for turn in self.line_at)
        while (turn := -self._last[0]) not in self.line_at:
            heappop(self._last)
        return self.line_at[turn].tickets[turn]

    def waiving(self, skills: Iterable[str]) -> list[Ticket]:
        """The tickets that do not wait for one of these skills."""
        keys = set(skills)
        lines = (line for _, line in self._entries(self._waiving) if not keys.isdisjoint(line.first.waived))
        return [ticket for line in lines for ticket in line.tickets.values()]

    def line_for(self, ticket: Ticket) -> Line:
        """The line in which the ticket stands, or would stand."""
        key = self._key_of(ticket)
        return self._lines.get(key) or self._empty.get(key) or self._keep(Line(key, self._need_of(ticket)))

    def sets_of(self, line: Line) -> list[tuple[int, int]]:
        """For each of the line's wants, the narrowest first: who would do, and how many of them it takes."""
        if line.version != self._sets.version:
            found = ((self._sets.wanted[want], want.people) for want in line.need.wants)
            line.sets, line.version = [each for each in found if each[0] != EVERYBODY], self._sets.version
            present = self._sets.present[line.need.weight]
            line.sets.sort(key=lambda each: (each[0] & present).bit_count() - each[1])
            line.anyone = functools.reduce(operator.or_, [who for who, _ in line.sets], 0)
        return line.sets

    def woken(self, free: Mapping[int, int]) -> Iterable[Entry]:
        """In order, the lines whose wants those people meet, by weight. Only three wants are checked."""
        if self._version != self._sets.version:
            self._follow_workforce()
        groups = self._by_weight or self._group_by_weight()
        if self.needs_holds or not groups:
            return self._search(groups, free)
        # Under a backlog, the same few people come free again and again, one at a time.
        weight, anyone, wants = groups[0]
        if (among := anyone & free[weight]) and len(wants) == 1:
            return self._entries(wants[0].lines)
        if among & among - 1:
            return self._search(groups, free)
        if (lines := self._lines_of.get(among)) is None:
            lines = self._lines_of[among] = [line for _, line in self._search(groups, free)]
        return (lines[0].entry,) if len(lines) == 1 else sorted(map(_entry, lines))

    def lines(self) -> list[Line]:
        """All, in order. It is for rare events."""
        return [line for _, line in self._entries(self._bits)]

    def front(self) -> list[Entry]:
        """The first lines of those that want nobody who is away."""
        if self._order is None:
            self._stranded, self._order, self._version = self._bits, [], -1
        if self._version != self._sets.version:
            self._follow_workforce()
        return self._order[:FRONT]

    def _search(self, groups: list[_Group], free: Mapping[int, int]) -> Iterable[Entry]:
        once = twice = thrice = 0
        for weight, anyone, wants in groups:
            if among := anyone & free[weight]:
                for wanted in wants:
                    if wanted.who & among and (wanted.who & among).bit_count() >= wanted.people:
                        lines = wanted.lines
                        once, twice, thrice = once | lines, twice | once & lines, thrice | twice & lines
        if not once:
            return ()
        bits = once & self._with_one_want | twice & self._with_two_wants | thrice
        if self._order is not None and bits.bit_count() ** 2 > len(self._order):
            # With so many, the first is found sooner by walking the lines than by sorting these.
            return (entry for entry in self._order if bits >> entry[1].bit & 1)
        return self._entries(bits)

    def _entries(self, bits: int) -> list[Entry]:
        if bits.bit_count() == 1:
            return [self._by_bit[bits.bit_length() - 1].entry]
        entries = []
        while bits:
            entries.append(self._by_bit[bit := bits.bit_length() - 1].entry)
            bits ^= 1 << bit
        entries.sort()
        return entries

    def _keep(self, empty: Line) -> Line:
        if len(self._empty) >= _EMPTY_KEPT:
            self._empty.clear()
        self._empty[empty.key] = empty
        return empty

    def _open(self, line: Line) -> None:
        need, turn = line.need, line.turns[0]
        line.bit = (~self._bits & self._bits + 1).bit_length() - 1
        line.entry, line.first = (turn, line), line.tickets[turn]
        self._lines[line.key] = self._by_bit[line.bit] = line
        self.shapes[need.shape] = self.shapes.get(need.shape, 0) + 1
        self._toggle(line)
        if self._order is not None:
            sets, present = self.sets_of(line), self._sets.present[need.weight]
            if all((who & present).bit_count() >= people for who, people in sets):
                insort(self._order, line.entry)
            else:
                self._stranded |= 1 << line.bit

    def _close(self, line: Line) -> None:
        del self._lines[line.key], self._by_bit[line.bit]
        self.shapes[shape := line.need.shape] -= 1
        if not self.shapes[shape]:
            del self.shapes[shape]
        self._toggle(line)
        if self._order is not None and not self._stranded >> line.bit & 1:
            del self._order[bisect_left(self._order, line.entry)]
        self._stranded &= self._bits
        if not self._lines:
            self._order = None
        line.turns.clear()
        self._keep(line)

    def _toggle(self, line: Line) -> None:
        """Set the line's bit wherever it belongs, or clear it there."""
        bit, wants = 1 << line.bit, line.need.wants
        self._bits ^= bit
        self._lines_of.clear()
        self.needs_holds = len(self.shapes) > 1 or not all(is_simple for _, is_simple in self.shapes)
        self.lightest = min(self.shapes, default=(0,))[0]
        self._with_one_want ^= bit * (len(wants) == 1)
        self._with_two_wants ^= bit * (len(wants) == 2)
        self._waiving ^= bit * line.need.waives
        for want in wants:
            if (wanted := self._wanted.get(key := (want, line.need.weight))) is None:
                wanted = self._wanted[key] = _Wanted(self._sets.wanted[want], want.people)
                self._by_weight = None
            wanted.lines ^= bit
            if not wanted.lines:
                del self._wanted[key]
                self._by_weight = None

    def _reorder(self, line: Line) -> None:
        before, turn = line.entry, line.turns[0]
        line.entry, line.first = (turn, line), line.tickets[turn]
        if self._order is not None and not self._stranded >> line.bit & 1:
            del self._order[bisect_left(self._order, before)]
            insort(self._order, line.entry)

    def _group_by_weight(self) -> list[_Group]:
        groups: dict[int, list[_Wanted]] = {}
        for (_, weight), wanted in self._wanted.items():
            groups.setdefault(weight, []).append(wanted)
        self._by_weight = [
            (weight, functools.reduce(operator.or_, [wanted.who for wanted in wants]), wants)
            for weight, wants in groups.items()
        ]
        return self._by_weight

    def _follow_workforce(self) -> None:
        sets, stranded = self._sets, 0
        self._version, self._by_weight = sets.version, None
        self._lines_of.clear()
        for (want, weight), wanted in self._wanted.items():
            who = wanted.who = sets.wanted[want]
            if (
                self._order is not None
                and who != EVERYBODY
                and (who & sets.present[weight]).bit_count() < want.people
            ):
                stranded |= wanted.lines
        if self._order is not None:
            for entry in self._entries(stranded & ~self._stranded):
                del self._order[bisect_left(self._order, entry)]
            for entry in self._entries(self._stranded & ~stranded):
                insort(self._order, entry)
            self._stranded = stranded
