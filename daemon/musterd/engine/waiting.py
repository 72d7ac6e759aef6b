"""Each task's turn: it starts, waits or is turned down. Waiting tasks go by priority, then by age.

A task that waits for busy people holds one place with the last free holders of its skills, and with the
busy holder who has most room. So work behind it takes nothing that it needs, yet may use all the rest.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from musterd.engine.assigning import give_up, opens, publish, start, uncovered
from musterd.engine.attempt import Attempt, lacks, supplies_of
from musterd.engine.pool import Pool
from musterd.engine.verdicts import verdict
from musterd.teams.demands import Progress
from musterd_schemas.outputs import Reason
from musterd_state.tickets import Ticket, turn

HOLDERS = 8
"""Only so many tasks hold places, which bounds the work of a pass. Each waiting task gets there in time."""


def take_turns(pool: Pool, newcomer: Ticket | None = None) -> None:
    """Start all that can be started. A newcomer gets a record whatever becomes of it."""
    if newcomer:
        with _Pass(pool) as walk:
            walk.hold_places(before=newcomer)
            walk.take_turn(newcomer, is_new=True, may_start=True)
    moving = True
    while moving and pool.tickets.queue:
        with _Pass(pool) as walk:
            moving = walk.start_all()


@contextmanager
def places_held(pool: Pool) -> Iterator[None]:
    """Meanwhile the workers' room is less what waiting tasks hold, for work that is staffed another way."""
    with _Pass(pool) as walk:
        walk.hold_places(before=None)
        yield


class _Pass:
    """One walk along the queue. Room only shrinks during it, so what was found lacking stays lacking."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.held: list[int] = []
        self.holders = 0
        self.lacking: dict[Any, str | None] = {}

    def __enter__(self) -> "_Pass":
        return self

    def __exit__(self, *_: object) -> None:
        for slot in self.held:
            self.pool.workers.hold(slot, None)

    def hold_places(self, before: Ticket | None) -> None:
        for ticket in self.pool.tickets.queue:
            if self.holders == HOLDERS or (before and turn(ticket) >= turn(before)):
                break
            if not self._is_still_stuck(ticket):
                self.take_turn(ticket, is_new=False, may_start=False)

    def start_all(self) -> bool:
        """Returns whether a task left the queue."""
        queued = list(self.pool.tickets.queue)
        for ticket in queued:
            if not self._is_still_stuck(ticket):
                self.take_turn(ticket, is_new=False, may_start=True)
        return len(self.pool.tickets.queue) < len(queued)

    def _is_still_stuck(self, ticket: Ticket) -> bool:
        pool = self.pool
        if self._is_crowded(ticket):
            return True
        if (short := pool.tickets.short_of.get(ticket.task.id)) is None:
            return False
        if short not in self.lacking:
            demand, weight = short
            self.lacking[short] = lacks(
                demand, Progress(), supplies_of(pool, [(demand, Progress())], weight)[0]
            )
        lack = self.lacking[short]
        if lack == "absent":
            return pool.settings.uncoverable == "wait"
        return lack == "busy" and self.holders == HOLDERS and pool.settings.busy == "wait"

    def _is_crowded(self, ticket: Ticket) -> bool:
        pool = self.pool
        return not ticket.open and pool.tickets.open >= pool.settings.max_open and opens(pool, ticket.task)

    def take_turn(self, ticket: Ticket, is_new: bool, may_start: bool) -> None:
        pool = self.pool
        if pool.witness:
            pool.witness(pool, ticket)
        with Attempt(pool, ticket) as attempt:
            shortage = attempt.appraise()
            outcome = verdict(ticket.task, pool.settings, shortage)
            if outcome in ("start", "waiting") and self._is_crowded(ticket):
                reason = Reason("unstaffed", "too_many_open", None, {"max_open": pool.settings.max_open})
                _wait(pool, ticket, [reason])
            elif outcome == "start":
                if may_start:
                    start(attempt)
            elif outcome == "waiting":
                if is_new:
                    _wait(pool, ticket, attempt.reasons())
                elif not (shortage.absent and pool.settings.uncoverable == "wait") and self.holders < HOLDERS:
                    self._hold(attempt)
                self._note_lack(attempt)
            elif may_start:
                give_up(pool, ticket, outcome, attempt.reasons())

    def _note_lack(self, attempt: Attempt) -> None:
        ticket, settings = attempt.ticket, self.pool.settings
        short = (attempt.absent if settings.uncoverable == "wait" else []) or attempt.busy
        task = ticket.task
        # Only where one lacking skill settles the matter by itself.
        special = ticket.team or ticket.declined or task.include or task.exclude or attempt.cap
        if (
            short
            and ticket.waiting
            and not special
            and task.min_coverage is None
            and settings.uncoverable != "refuse"
        ):
            self.pool.tickets.short_of[task.id] = (short[0], attempt.weight)

    def _hold(self, attempt: Attempt) -> None:
        self.holders += 1
        wanted = [demand for demand in attempt.wanted if not demand.optional and demand not in attempt.absent]
        slots = [*attempt.team[len(attempt.ticket.team) :], *attempt.busy_included]
        for slot in attempt.busy_included:
            attempt.add(slot)
        for _ in range(max((demand.people for demand in wanted), default=0)):
            scarce = {
                supply.roomiest: None
                for demand, so_far, supply in attempt.supplies(wanted)
                if supply.roomiest >= 0
                and (supply.free <= demand.people - so_far.people or demand in attempt.busy)
            }
            for slot in scarce:
                attempt.add(slot)
            slots += scarce
        for slot in slots:
            self.pool.workers.hold(slot, attempt.weight)
        self.held += slots


def _wait(pool: Pool, ticket: Ticket, reasons: list[Reason]) -> None:
    tickets, limit = pool.tickets, pool.settings.max_waiting
    full = Reason("unstaffed", "queue_full", None, {"max_waiting": limit})
    if (
        not ticket.waiting
        and len(tickets.queue) >= limit
        and not (limit and turn(ticket) < turn(tickets.queue[-1]))
    ):
        give_up(pool, ticket, "refused", [*reasons, full])
        return
    tickets.set_state(ticket, open=ticket.open and bool(ticket.team), waiting=True)
    pool.draft.reasons += reasons
    publish(pool, ticket, "waiting", uncovered(ticket))
    if len(tickets.queue) > limit:
        give_up(pool, tickets.queue[-1], "refused", [full])
