"""The tasks that a pool still has to do with: live ones, and recent ones that may be declined or reopened."""

import copy
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

import msgspec

from musterd_schemas.events import Task
from musterd_schemas.outputs import Member
from musterd_schemas.values import MILLION, millionths
from musterd_state.arrays import require
from musterd_state.ended import Ended, EndedTask
from musterd_state.queue import Queue
from musterd_state.states import ENDED, LIVE, NEW, PAUSED, QUEUED, SERVED, TAKING_ROOM, TRANSITIONS
from musterd_state.ticket import Ticket, asks_usual, turn_of
from musterd_state.timers import Timers
from musterd_state.workers import Workers

RECALLED = 1_000

_SEATED = TAKING_ROOM - QUEUED
_NONE: list[Any] = []
_pack, _unpack = msgspec.json.Encoder().encode, msgspec.json.Decoder(Ticket).decode


class Tickets:
    """The queue, the timers and the workers' open work all follow the tickets' states from here."""

    def __init__(self, workers: Workers, queue: Queue, timers: Timers) -> None:
        self.queue, self.timers = queue, timers
        self.live: dict[str, Ticket] = {}
        self.in_hand: defaultdict[str, dict[int, Ticket]] = defaultdict(dict)
        """By worker and by number: the tickets that take their room."""
        self.open = 0
        """Those that are offered count too."""
        self.paused = 0
        self.issued = 0
        self.ageing = 0
        """What an hour adds to a priority, in millionths. Call `reorder` after changing it."""
        self.ended = Ended()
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

    def issue(self, task: Task, now: int = 0) -> Ticket:
        self.issued = number = self.issued + 1
        turn = turn_of(task.priority, number, now, self.ageing) if task.priority or self.ageing else number
        weight = MILLION if task.weight == 1.0 else millionths(task.weight)
        return Ticket(task, _NONE, _NONE, 0, False, number, turn, NEW, weight, asks_usual(task), 0, now, now)

    def give_number(self, ticket: Ticket) -> None:
        """And a turn, to a ticket that is not in the queue. A task that was served in a run has neither."""
        if not ticket.number:
            self.issued = ticket.number = self.issued + 1
        ticket.turn = self._turn(ticket)

    def reorder(self) -> None:
        """Work out all turns again, after a change to `ageing` or to the clock."""
        waiting = self.queue.drain()
        for ticket in self.live.values():
            ticket.turn = self._turn(ticket)
        for ticket in waiting:
            self.queue.add(ticket)

    def amend(self, ticket: Ticket, task: Task) -> None:
        """Give the ticket another task, in the state that it has."""
        state = ticket.state
        self.move(ticket, "", to=NEW)
        ticket.task, ticket.weight = task, millionths(task.weight)
        ticket.is_usual = asks_usual(task) and ticket.lacking is None and not (ticket.team or ticket.declines)
        self.give_number(ticket)
        self.move(ticket, "", to=state)

    def find(self, name: str) -> Ticket | None:
        return self.live.get(name) or self.recalled.get(name)

    def move(self, ticket: Ticket, happening: str, team: list[Member] | None = None, to: str = "") -> None:
        """Take a transition of the table, with a new team if one is given. Only this class gives `to`."""
        before = ticket.state
        state = ticket.state = to or TRANSITIONS[before][happening]
        if before in TAKING_ROOM:
            if team is None and state in _SEATED and before in _SEATED:
                self.timers.set(ticket)
                return
            self.open -= 1
            for member in ticket.team:
                self._workers.occupy(self._slot_of[member.worker], -ticket.weight)
                del self.in_hand[member.worker][ticket.number]
        if before in QUEUED:
            self.queue.remove(ticket)
        elif before == SERVED:
            self.recalled.pop(ticket.task.id, None)
        elif before == PAUSED:
            self.paused -= 1
        if team is not None:
            ticket.team = team
        if state in LIVE:
            self.live[ticket.task.id] = ticket
            if state in TAKING_ROOM:
                self.open += 1
                for member in ticket.team:
                    self._workers.occupy(self._slot_of[member.worker], ticket.weight)
                    self.in_hand[member.worker][ticket.number] = ticket
            if state in QUEUED:
                self.queue.add(ticket)
            elif state == PAUSED:
                self.paused += 1
            self.timers.set(ticket)
            return
        if before in LIVE:
            del self.live[ticket.task.id]
        if state == ENDED:
            self.ended.fresh.append((ticket.task.id, ticket))
        elif state == SERVED:
            self.recall_run([ticket], packed=False)

    def file(self, ticket: Ticket) -> None:
        """Enter a ticket from elsewhere, in the state that it has."""
        state, ticket.state = ticket.state, NEW
        if ticket.offers or ticket.is_patient or ticket.task.steps:
            self.timers.turn_on_optional()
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
        conclude_ended = self.ended.save()

        def conclude(undo: bool) -> None:
            self.journal = None
            conclude_ended(undo)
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
        return _pack([self.issued, live, [*self._recalled.values(), *self._unfiled], self.ended.packed()])

    def load(self, dumped: bytes) -> None:
        shape = tuple[int, list[Ticket], list[Ticket], list[tuple[str, int, EndedTask]]]
        self.issued, live, recalled, ended = msgspec.json.decode(dumped, type=shape)
        require(all(len(ticket.team) == len(ticket.paid) for ticket in live + recalled), "a fee is missing")
        require(all(t.weight == millionths(t.task.weight) for t in live + recalled), "a weight is wrong")
        require(all(meter.period > 0 for t in live + recalled for meter in t.meters), "a fee has no period")
        require(len({ticket.number for ticket in live}) == len(live), "two tasks have one number")
        require(all(ticket.turn == self._turn(ticket) for ticket in live), "a task is out of its turn")
        require(len({ticket.task.id for ticket in live}) == len(live), "two tasks have one id")
        require(all(ticket.number <= self.issued for ticket in live), "a task's number is still to come")
        require(all(ticket.state in LIVE for ticket in live), "a finished task is kept")
        require(all(ticket.state == SERVED for ticket in recalled), "an open task is finished")
        require(all(_offers_fit(ticket) for ticket in live), "an offer is to nobody on the team")
        for ticket in live:
            self.file(ticket)
        self.recall_run(recalled, packed=True)
        self.ended.unpack(ended)

    def _turn(self, ticket: Ticket) -> int:
        return turn_of(ticket.task.priority, ticket.number, ticket.arrived, self.ageing)


def _offers_fit(ticket: Ticket) -> bool:
    return {offer[0] for offer in ticket.offers} <= {member.worker for member in ticket.team}
