"""One ticket is put through what its published records say. No pool changes, and nothing is decided."""

from collections.abc import Callable
from typing import NamedTuple

from musterd.engine.storage.story import Terms
from musterd.engine.tasks.asks import after_step, in_order, with_steps_kept
from musterd.engine.tasks.assignments import STARTING_OVER
from musterd_schemas import limits
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import duration_millis, millionths, skill_key
from musterd_state import states
from musterd_state.states import AT_WORK, ENDED, NEW, ON_OFFER, PAUSED, TAKING_ROOM
from musterd_state.ticket import Meter, Ticket

_LEAVING = (*STARTING_OVER, "lapsed", "withdrawn", "transferred", "reassigned", "released")
_WITHOUT_TEAM = {
    "waiting": states.WAITING,
    "paused": PAUSED,
    "assigned": states.SERVED,
    "partial": states.SERVED,
}


class Scene(NamedTuple):
    now: int
    dated: int
    """The same, or the event's own time where the clock had none."""
    terms: Terms
    load: Callable[[str, int], None]
    """Adds a weight to a worker's load."""
    fee: Callable[[str], int]


def start_search(ticket: Ticket, scene: Scene) -> None:
    own = ticket.task.outsource_after
    patience = scene.terms.outsource_after if own is None else duration_millis(own)
    ticket.sought, ticket.is_patient, ticket.lapses = scene.now, patience > 0, 0


def update(ticket: Ticket, new: Task, scene: Scene) -> None:
    old, task = ticket.sent or ticket.task, with_steps_kept(ticket, new)
    ticket.sent, ticket.step = (None, 0) if task is new else (new, ticket.step)
    ticket.former = ticket.former if new.prefer == old.prefer else ()
    ticket.has_met_deadline &= new.deadline == old.deadline
    if (weight := millionths(task.weight)) != ticket.weight:
        for name in {*dict(ticket.credits), *(member.worker for member in ticket.team)}:
            scene.load(name, weight - ticket.weight)
    ticket.task, ticket.weight = task, weight
    if new.outsource_after != old.outsource_after:
        search = ticket.sought, ticket.lapses
        start_search(ticket, scene)
        ticket.sought, ticket.lapses = search


def take_step(ticket: Ticket) -> None:
    steps = in_order(ticket.task)
    if ticket.has_steps:
        ticket.sent, ticket.task = ticket.sent or ticket.task, after_step(ticket.task, steps[ticket.step])
        ticket.step += 1


def transfer(ticket: Ticket) -> None:
    """Once those who no longer fit are off the team."""
    staying = [member.worker for member in ticket.team]
    ticket.lacking, ticket.gaps = () if staying else None, ()
    ticket.summoned = tuple(name for name in ticket.task.include or () if staying and name not in staying)


def take_off(ticket: Ticket, record: Assignment, scene: Scene) -> None:
    for reason in record.reasons or ():
        names = [member.worker for member in ticket.team]
        if reason.action == "revise" and reason.code in _LEAVING and reason.worker in names:
            _withdraw(ticket, names.index(reason.worker), reason.code, scene)


def pause(ticket: Ticket, scene: Scene) -> None:
    metered = {meter.worker for meter in ticket.meters}
    fees = {
        m.worker: fee * (m.worker not in metered) for m, fee in zip(ticket.team, ticket.paid, strict=True)
    }
    ticket.credits, ticket.sought = tuple((dict(ticket.credits) | fees).items()), scene.now
    ticket.lacking, ticket.gaps, ticket.placed, ticket.summoned = None, (), (), ()


def seat(ticket: Ticket, record: Assignment, scene: Scene) -> list[str]:
    """Give it the record's team, offers and state. Returns those whose load counts it only now."""
    now, reasons, credits = scene.now, record.reasons or (), dict(ticket.credits)
    paid = dict(zip((member.worker for member in ticket.team), ticket.paid, strict=True))
    joining = [member for member in record.team if member.worker not in paid]
    if joining and not paid:
        ticket.opened = now - ticket.worked
    if joining and ticket.started:
        ticket.renewed = now
    hired = [m.worker for m in joining if m.role == "outsourced" and not credits.get(m.worker)]
    for member in joining:
        paid[member.worker] = credits.get(member.worker, 0)
    for name in hired:
        if scene.terms.fee_period:
            ticket.meters += (Meter(name, scene.fee(name), scene.terms.fee_period, now),)
        paid[name] = _fees_in(record) if len(hired) == 1 else _usual_fee(ticket, name, scene)
    asked = {offer[0]: offer for offer in ticket.offers}
    ticket.offers = tuple(
        asked.get(why.worker) or (why.worker, now, round((why.figures or {})["seconds"] * 1000))
        for why in reasons
        if why.code == "pending" and why.worker
    )
    for why in reasons:
        if why.code == "accepted" and ticket.state in AT_WORK:
            _take_up(ticket, now, why.worker)
        elif (why.action, why.code) == ("choose", "operator") and why.worker:
            skills = (skill for m in record.team if m.worker == why.worker for skill in m.skills)
            ticket.placed = (*ticket.placed, *((why.worker, skill_key(skill)) for skill in skills))
            ticket.declines = tuple(each for each in ticket.declines if each[0] != why.worker)
    _enter_state(ticket, record, scene)
    if not record.team:
        ticket.former, ticket.meters = tuple(member.worker for member in ticket.team) or ticket.former, ()
    ticket.team, ticket.paid = record.team, [paid[member.worker] for member in record.team]
    ticket.records, ticket.started = record.revision + 1, ticket.started or bool(record.team)
    _note_lack(ticket, record, scene)
    return [member.worker for member in joining if member.worker not in credits]


def _withdraw(ticket: Ticket, place: int, code: str, scene: Scene) -> None:
    name, skills = ticket.team[place].worker, ticket.team[place].skills
    if name not in dict(ticket.credits):
        scene.load(name, -ticket.weight)
    had_accepted = all(offer[0] != name for offer in ticket.offers)
    ticket.has_met_deadline |= ticket.state == states.SERVED and code not in STARTING_OVER
    if ticket.state in AT_WORK:
        ticket.worked = 0 if had_accepted and code in STARTING_OVER else scene.now - ticket.opened
        ticket.has_met_deadline |= had_accepted and code not in STARTING_OVER
    ticket.team = ticket.team[:place] + ticket.team[place + 1 :]
    ticket.paid = ticket.paid[:place] + ticket.paid[place + 1 :]
    ticket.offers = tuple(offer for offer in ticket.offers if offer[0] != name)
    ticket.meters = tuple(meter for meter in ticket.meters if meter.worker != name)
    ticket.placed = tuple(each for each in ticket.placed if each[0] != name)
    ticket.lacking = tuple(dict.fromkeys([*(ticket.lacking or ()), *map(skill_key, skills)]))
    ticket.state, ticket.arrived = ticket.state if ticket.team else NEW, ticket.arrived or scene.now
    if code in ("declined", "lapsed"):
        ticket.lapses += code == "lapsed"
        respite = scene.now - ticket.sought if code == "lapsed" and ticket.lapses > limits.LAPSES else 0
        declines = [*ticket.declines, (name, scene.dated + respite)]
        ticket.declines = tuple(sorted(declines, key=lambda decline: decline[1]))
    if had_accepted:
        start_search(ticket, scene)


def _enter_state(ticket: Ticket, record: Assignment, scene: Scene) -> None:
    """The ticket has the record's offers already, but not yet its team."""
    is_waiting, is_at_work = record.status == "waiting", ticket.state in AT_WORK
    if not record.team:
        ticket.state = _WITHOUT_TEAM.get(record.status, ENDED)
        return
    if ticket.offers and not is_at_work:
        ticket.state = states.PART_OFFERED if is_waiting else states.OFFERED
        return
    if ticket.state in ON_OFFER:
        ticket.opened = scene.now - ticket.worked
        _take_up(ticket, scene.now)
    begins = ticket.state in TAKING_ROOM or not ticket.team
    if is_at_work or (begins and (scene.terms.keeps_open or ticket.task.duration is not None)):
        ticket.state = states.SHORT if is_waiting else states.OPEN
    else:
        ticket.state = states.WAITING if is_waiting else states.SERVED


def _take_up(ticket: Ticket, now: int, worker: str | None = None) -> None:
    ticket.renewed = now
    ticket.meters = tuple(m._replace(since=now) if worker in (None, m.worker) else m for m in ticket.meters)


def _note_lack(ticket: Ticket, record: Assignment, scene: Scene) -> None:
    if record.status != "waiting":
        ticket.since = None
        if record.team:
            ticket.lacking, ticket.summoned, ticket.gaps = (), (), tuple(record.uncovered)
        return
    ticket.since, ticket.has_waited = scene.dated if ticket.since is None else ticket.since, True
    if names := [member.worker for member in record.team]:
        lacking, known = map(skill_key, record.uncovered), ticket.lacking or ()
        forgone = set(map(skill_key, ticket.gaps)).difference(known)
        ticket.lacking = tuple(key for key in lacking if key not in forgone)
        ticket.summoned = tuple(name for name in ticket.summoned if name not in names)


def _fees_in(record: Assignment) -> int:
    """Those of the members whom it adds."""
    fees = millionths(record.cost.outsourcing)
    for reason in record.reasons or ():
        if reason.action == "revise" and reason.figures:
            fees += millionths(reason.figures.get("refund", 0)) - millionths(reason.figures.get("fee", 0))
    return fees


def _usual_fee(ticket: Ticket, worker: str, scene: Scene) -> int:
    """Records give fees in sum only, so among several freelancers today's fee has to stand in."""
    fee, period, duration = scene.fee(worker), scene.terms.fee_period, ticket.task.duration
    if not period:
        return fee
    left = 0 if duration is None else ticket.opened + duration_millis(duration) - scene.now
    return fee * max(left, 0) // period
