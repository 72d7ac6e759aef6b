"""The tasks that a pool still has to do with: waiting, open, or so recent that they may be declined."""

import copy
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

import msgspec

from musterd_schemas.events import Task
from musterd_schemas.outputs import Member
from musterd_schemas.values import MILLION, millionths
from musterd_state.arrays import require
from musterd_state.queue import Queue
from musterd_state.states import AT_WORK, LIVE, NEW, QUEUED, SERVED, TRANSITIONS
from musterd_state.ticket import Ticket, asks_usual, turn_of
from musterd_state.timers import Timers
from musterd_state.workers import Workers

RECALLED = 1_000

_NONE: list[Any] = []
_pack, _unpack = msgspec.json.Encoder().encode, msgspec.json.Decoder(Ticket).decode


class Tickets:
    """The queue, the timers and the workers' open work all follow the tickets' states from here."""

    def __init__(self, workers: Workers, queue: Queue, timers: Timers) -> None:
        self.queue, self.timers = queue, timers
        self.live: dict[str, Ticket] = {}
        self.in_hand: defaultdict[str, dict[int, Ticket]] = defaultdict(dict)
        """By worker and by number: the tickets on which they are at work."""
        self.open = 0
        self.issued = 0
        self._workers, self._slot_of = workers, workers.ids.numbers
        self._recalled: OrderedDict[str, Ticket] = OrderedDict()
        self._unfiled: deque[Ticket | msgspec.Raw] = deque(maxlen=RECALLED)
        """Those that came after `_recalled`. Few are ever asked for, so they are filed only then."""
        self.journal: dict[int, tuple[Ticket, Ticket]] | None = None
        """While a `save` is open: by number, each ticket that was touched, and a copy from before."""

    @property
    def recalled(self) -> OrderedDict[str, Ticket]:
        """The latest tasks that were over at once, the oldest first."""
        while self._unfiled:
            kept = self._unfiled.popleft()
            ticket = kept if isinstance(kept, Ticket) else _unpack(kept)
            self._recalled[ticket.task.id] = ticket
        return self._recalled

    def issue(self, task: Task) -> Ticket:
        self.issued = number = self.issued + 1
        turn = turn_of(task.priority, number) if task.priority else number
        weight = MILLION if task.weight == 1.0 else millionths(task.weight)
        return Ticket(task, _NONE, _NONE, 0, False, number, turn, NEW, weight, asks_usual(task))

    def give_number(self, ticket: Ticket) -> None:
        """A task that was served in a run has none."""
        if not ticket.number:
            issued = self.issue(ticket.task)
            ticket.number, ticket.turn = issued.number, issued.turn

    def find(self, name: str) -> Ticket | None:
        return self.live.get(name) or self.recalled.get(name)

    def move(self, ticket: Ticket, happening: str, team: list[Member] | None = None, to: str = "") -> None:
        """Take a transition of the table, with a new team if one is given. Only this class gives `to`."""
        before = ticket.state
        state = ticket.state = to or TRANSITIONS[before][happening]
        if before in AT_WORK:
            self.open -= 1
            for member in ticket.team:
                self._workers.occupy(self._slot_of[member.worker], -ticket.weight)
                del self.in_hand[member.worker][ticket.number]
        if before in QUEUED:
            self.queue.remove(ticket)
        elif before == SERVED:
            self.recalled.pop(ticket.task.id, None)
        if team is not None:
            ticket.team = team
        if state in LIVE:
            self.live[ticket.task.id] = ticket
            if state in AT_WORK:
                self.open += 1
                for member in ticket.team:
                    self._workers.occupy(self._slot_of[member.worker], ticket.weight)
                    self.in_hand[member.worker][ticket.number] = ticket
            if state in QUEUED:
                self.queue.add(ticket)
            self.timers.set(ticket)
            return
        if before in LIVE:
            del self.live[ticket.task.id]
        if state == SERVED:
            self.recall_run([ticket], packed=False)

    def file(self, ticket: Ticket) -> None:
        """Enter a ticket from elsewhere, in the state that it has."""
        state, ticket.state = ticket.state, NEW
        self.move(ticket, "", to=state)

    def refile(self, ticket: Ticket) -> None:
        """After a change to what a ticket needs, or to when its timers are due."""
        self.move(ticket, "", to=ticket.state)

    def recall_run(self, tickets: Iterable[Ticket], packed: bool) -> None:
        """As JSON, tickets take a fifth of the memory. Nobody may hold on to one that is `packed`."""
        self._unfiled.extend(map(msgspec.Raw, map(_pack, tickets)) if packed else tickets)
        for _ in range(len(self._recalled) + len(self._unfiled) - RECALLED):
            self._recalled.popitem(last=False)

    def touch(self, ticket: Ticket) -> None:
        """Call it before a timer or the queue changes a ticket, so that `save` need not copy them all."""
        if self.journal is not None and ticket.number not in self.journal:
            self.journal[ticket.number] = ticket, copy.copy(ticket)

    def save(self) -> Callable[[bool], None]:
        """Returns what ends the journal, and if told so puts back every ticket that was touched since."""
        recalled, unfiled = self._recalled.copy(), self._unfiled.copy()
        journal = self.journal = {}

        def conclude(undo: bool) -> None:
            self.journal = None
            if undo:
                for ticket, before in journal.values():
                    self.move(ticket, "", to=NEW)
                    for name in Ticket.__struct_fields__:
                        setattr(ticket, name, getattr(before, name))
                    self.file(ticket)
                self._recalled, self._unfiled = recalled, unfiled

        return conclude

    def dump(self) -> bytes:
        # JSON keeps each time's zone as it was given.
        live = sorted(self.live.values(), key=lambda ticket: ticket.number)
        return _pack([self.issued, live, [*self._recalled.values(), *self._unfiled]])

    def load(self, dumped: bytes) -> None:
        self.issued, live, recalled = msgspec.json.decode(dumped, type=tuple[int, list[Ticket], list[Ticket]])
        require(all(len(ticket.team) == len(ticket.paid) for ticket in live + recalled), "a fee is missing")
        require(all(t.weight == millionths(t.task.weight) for t in live + recalled), "a weight is wrong")
        require(all(meter.period > 0 for t in live + recalled for meter in t.meters), "a fee has no period")
        require(len({ticket.number for ticket in live}) == len(live), "two tasks have one number")
        require(all(t.turn == turn_of(t.task.priority, t.number) for t in live), "a task is out of its turn")
        require(len({ticket.task.id for ticket in live}) == len(live), "two tasks have one id")
        require(all(ticket.number <= self.issued for ticket in live), "a task's number is still to come")
        require(all(ticket.state in LIVE for ticket in live), "a finished task is kept")
        require(all(ticket.state == SERVED for ticket in recalled), "an open task is finished")
        for ticket in live:
            self.file(ticket)
        self.recall_run(recalled, packed=True)
