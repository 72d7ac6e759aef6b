"""The tasks that a pool still has to do with: waiting, open, or so recent that they may be declined."""

import bisect
import copy
import heapq
from collections import OrderedDict, deque
from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec import Struct

from musterd_schemas.events import Task
from musterd_schemas.outputs import Member
from musterd_schemas.values import millionths, time_millis
from musterd_state.arrays import require

RECALLED = 1_000

ENDS, EXPIRES = 0, 1
"""The kinds of alarm, in the order that they ring at one time."""


class Ticket(Struct, omit_defaults=True, gc=False):
    """A ticket is open and waiting at once while the rest of its team works on after a decline."""

    task: Task
    team: list[Member]
    paid: list[int]
    """By member, in millionths."""
    records: int = 1
    """How many have been published."""
    started: bool = True
    """It has had a team, and so has paid its salary period."""
    number: int = 0
    open: bool = False
    """Its team's capacity is taken."""
    waiting: bool = False
    ends: int | None = None
    declined: tuple[str, ...] = ()
    lacking: tuple[str, ...] | None = None
    """The keys of the skills to cover again; None stands for all."""

    @property
    def weight(self) -> int:
        return millionths(self.task.weight)

    @property
    def expires(self) -> int | None:
        return time_millis(self.task.deadline) if self.waiting and self.task.deadline else None


_pack, _unpack = msgspec.json.Encoder().encode, msgspec.json.Decoder(Ticket).decode


def turn(ticket: Ticket) -> tuple[int, int]:
    return -ticket.task.priority, ticket.number


class Tickets:
    def __init__(self) -> None:
        self.live: dict[str, Ticket] = {}
        self.queue: list[Ticket] = []
        self.open = 0
        self.issued = 0
        self.short_of: dict[str, Any] = {}
        """What each waiting task last lacked. It only saves time, and is not stored."""
        self._timers: list[tuple[tuple[int, int], int, str]] = []
        self._recalled: OrderedDict[str, Ticket] = OrderedDict()
        self._unfiled: deque[Ticket | msgspec.Raw] = deque(maxlen=RECALLED)
        """Those that came after `_recalled`. Few are ever asked for, so they are filed only then."""

    @property
    def recalled(self) -> OrderedDict[str, Ticket]:
        """The latest tasks that were over at once, the oldest first."""
        while self._unfiled:
            kept = self._unfiled.popleft()
            ticket = kept if isinstance(kept, Ticket) else _unpack(kept)
            self._recalled[ticket.task.id] = ticket
        return self._recalled

    def issue(self, task: Task) -> Ticket:
        self.issued += 1
        return Ticket(task, [], [], records=0, started=False, number=self.issued)

    def find(self, name: str) -> Ticket | None:
        return self.live.get(name) or self.recalled.get(name)

    def set_state(self, ticket: Ticket, *, open: bool, waiting: bool) -> None:
        """Also call it after changing `ends`."""
        name = ticket.task.id
        self.open += open - ticket.open
        if waiting and not ticket.waiting:
            bisect.insort(self.queue, ticket, key=turn)
        elif ticket.waiting and not waiting:
            del self.queue[bisect.bisect_left(self.queue, turn(ticket), key=turn)]
        ticket.open, ticket.waiting = open, waiting
        self.short_of.pop(name, None)
        self.recalled.pop(name, None)
        if open or waiting:
            self.live[name] = ticket
            if alarm := _alarm(ticket):
                heapq.heappush(self._timers, (alarm, ticket.number, name))
        else:
            self.live.pop(name, None)
        if len(self._timers) > 2 * len(self.live) + 64:
            self.reset_timers()

    def recall(self, tickets: Iterable[tuple[str, Ticket]]) -> None:
        self.recalled.update(tickets)
        self._forget()

    def recall_run(self, tickets: Iterable[Ticket], packed: bool) -> None:
        """As JSON, tickets take a fifth of the memory. Nobody may hold on to one that is `packed`."""
        self._unfiled.extend(map(msgspec.Raw, map(_pack, tickets)) if packed else tickets)
        self._forget()

    def _forget(self) -> None:
        for _ in range(len(self._recalled) + len(self._unfiled) - RECALLED):
            self._recalled.popitem(last=False)

    def next_alarm(self) -> tuple[int, int, Ticket] | None:
        """The earliest end of a duration or deadline: its time, its kind and its ticket."""
        while self._timers:
            alarm, number, name = self._timers[0]
            ticket = self.live.get(name)
            if ticket and (_alarm(ticket), ticket.number) == (alarm, number):
                return *alarm, ticket
            heapq.heappop(self._timers)
        return None

    def reset_timers(self) -> None:
        alarms = ((_alarm(ticket), ticket.number, name) for name, ticket in self.live.items())
        self._timers = sorted((alarm, number, name) for alarm, number, name in alarms if alarm)

    def postpone_ends(self, millis: int) -> None:
        """Move the end of every running duration. Deadlines stay."""
        for ticket in self.live.values():
            if ticket.ends is not None:
                ticket.ends += millis
        self.reset_timers()

    def fork(self) -> "Tickets":
        """A copy with its own open and waiting tickets. The recalled ones themselves are shared."""
        fork = copy.copy(self)
        fork.live = {name: copy.copy(ticket) for name, ticket in self.live.items()}
        fork.queue = [fork.live[ticket.task.id] for ticket in self.queue]
        fork.short_of, fork._timers = self.short_of.copy(), self._timers.copy()
        fork._recalled, fork._unfiled = self._recalled.copy(), self._unfiled.copy()
        return fork

    def dump(self) -> bytes:
        # JSON keeps each time's zone as it was given.
        recalled = [*self._recalled.values(), *self._unfiled]
        return _pack([self.issued, list(self.live.values()), recalled])

    @classmethod
    def load(cls, dumped: bytes) -> "Tickets":
        tickets = cls()
        tickets.issued, live, recalled = msgspec.json.decode(
            dumped, type=tuple[int, list[Ticket], list[Ticket]]
        )
        require(all(len(ticket.team) == len(ticket.paid) for ticket in live + recalled), "a fee is missing")
        require(len({ticket.number for ticket in live}) == len(live), "two tasks have one number")
        require(all(ticket.open or ticket.waiting for ticket in live), "a finished task is kept")
        require(not any(ticket.open or ticket.waiting for ticket in recalled), "an open task is finished")
        tickets.live = {ticket.task.id: ticket for ticket in live}
        tickets.queue = sorted((ticket for ticket in tickets.live.values() if ticket.waiting), key=turn)
        tickets.open = sum(ticket.open for ticket in tickets.live.values())
        tickets.recall_run(recalled, packed=True)
        tickets.reset_timers()
        return tickets


def _alarm(ticket: Ticket) -> tuple[int, int] | None:
    alarms = ((ticket.ends, ENDS), (ticket.expires, EXPIRES))
    return min(((time, kind) for time, kind in alarms if time is not None), default=None)
