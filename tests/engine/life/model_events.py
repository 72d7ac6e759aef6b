"""Whether the model takes an event, and what the event then does before anybody new is chosen."""

from collections import Counter
from math import inf

from tests.engine.life.model_desk import exact
from tests.engine.life.model_people import Person
from tests.engine.life.model_records import drop_out, seat_on
from tests.engine.life.model_tickets import Ticket

ACTIVE = {"waiting", "offered", "part-offered", "open", "short-handed"}
MAKES_SENSE = {
    "task_accepted": ACTIVE,
    "task_declined": ACTIVE | {"served"},
    "task_done": ACTIVE | {"served", "paused", "ended"},
    "task_cancelled": ACTIVE | {"served", "paused"},
    "task_updated": ACTIVE | {"served", "paused"},
    "task_reassigned": ACTIVE | {"served"},
    "task_paused": ACTIVE,
    "task_resumed": {"paused"},
    "task_reopened": {"ended", "served"},
}
UNDOES = {
    "task_paused": ["task_paused", "task_resumed"],
    "task_resumed": ["task_paused", "task_resumed"],
    "task_accepted": ["task_paused", "task_resumed"],
    "task_declined": ["task_paused", "task_resumed"],
    "task_updated": ["task_updated"],
    "task_reassigned": ["task_reassigned"],
}


def fields_of(event):
    return {name: value for name, value in event.items() if name not in ("type", "id", "time")}


def objection(desk, event):
    """Why the event must be rejected, if it must."""
    kind, name = event["type"], event.get("id")
    if kind == "task":
        return "duplicate" if name in desk.tickets else None
    if kind in ("worker_away", "worker_back", "worker_left", "hire", "fire"):
        return None if name in desk.people else "unknown_worker"
    if kind not in MAKES_SENSE:
        return None
    if kind == "task_reassigned" and event["to"] not in desk.people:
        return "unknown_worker"
    if name not in desk.tickets:
        return "unknown_task"
    ticket = desk.tickets[name]
    seat = ticket.team.get(event.get("worker"))
    if ticket.state not in MAKES_SENSE[kind]:
        return "state"
    if kind == "task_reopened" and ticket.state == "served" and ticket.is_reopened:
        return "state"
    if kind == "task_accepted" and not (seat and seat.is_pending):
        return "state"
    if kind == "task_declined" and not seat:
        return "not on the team"
    if kind == "task_done" and ticket.state == "ended":
        return None
    time, undone = event.get("time", inf), ["task_reopened", *UNDOES.get(kind, ())]
    if any(time < ticket.told.get(other, -inf) <= desk.wall for other in undone):
        return "stale"
    if kind == "task_reopened" and time == ticket.told.get(kind):
        return "stale"
    return objection_to_move(desk, ticket, event) if kind == "task_reassigned" else None


def objection_to_move(desk, ticket, event):
    to = event["to"]
    givers = {event["from"]} if "from" in event else ticket.team.keys()
    if len(givers) > 1 or to in givers or not givers <= ticket.team.keys():
        return "nothing to move"
    if to in ticket.fields.get("exclude", ()) or desk.people[to].is_applicant:
        return "barred"
    if (
        to not in ticket.team
        and desk.hindrance(to, ticket) not in (None, "in a gap")
        and not event.get("force")
    ):
        return "needs force"
    return None


def hear(desk, event):
    kind, name = event["type"], event.get("id")
    if kind == "configure":
        for ticket in desk.live():
            ticket.may_be_partial |= desk.settings["uncoverable"] == "partial"
        desk.settings |= event["settings"]
        desk.roundings += "salary_period" in event["settings"]
    elif kind == "clock_set":
        set_clock(desk, event["time"])
    elif kind == "task":
        arrive(desk, name, {"skills": event["skills"]}, fields_of(event))
    elif kind in MAKES_SENSE:
        hear_of_task(desk, desk.tickets[name], event)
        if "time" in event:
            desk.tickets[name].told[kind] = event["time"]
    elif kind != "tick":
        hear_of_worker(desk, name, event)


def set_clock(desk, time):
    desk.roundings += time < desk.wall
    desk.offset = time - desk.now
    for person in desk.people.values():
        person.last_word = min(person.last_word, time)

    for ticket in desk.tickets.values():
        if ticket.stopped in (None, "paused"):
            ticket.told, ticket.is_reopened = {}, False


def arrive(desk, name, fields, changes):
    number = max((ticket.number for ticket in desk.tickets.values()), default=0) + 1
    desk.tickets[name] = ticket = Ticket(name, fields, desk.now, number, since=desk.now)
    ticket.change(changes)
    return ticket


def hear_of_task(desk, ticket, event):
    match event["type"]:
        case "task_accepted":
            ticket.team[event["worker"]].lapses = inf
        case "task_declined":
            ticket.declined[event["worker"]] = desk.now
            drop_out(desk, ticket, event["worker"])
        case "task_done" | "task_cancelled":
            desk.stop(ticket, "ended", wraps_up=True)
        case "task_paused":
            ticket.paused_team |= {name for name, seat in ticket.team.items() if not seat.is_pending}
            ticket.paused_at = desk.now
            desk.stop(ticket, "paused")
        case "task_resumed":
            ticket.stopped, ticket.since, ticket.given_up = None, desk.now, set()
            ticket.arrived += desk.now - ticket.paused_at
        case "task_reopened":
            desk.stop(ticket, "ended")
            ticket.fields.pop("deadline", None)
            anew = arrive(desk, ticket.name, ticket.fields, fields_of(event))
            anew.record, anew.last_team = ticket.record, ticket.last_team
            if anew.fields.get("prefer") != ticket.fields.get("prefer"):
                anew.last_team = []
            anew.is_reopened, anew.may_be_dropped = True, False
        case "task_updated":
            update(desk, ticket, fields_of(event))
        case "task_reassigned":
            reassign(desk, ticket, event)


def update(desk, ticket, changes):
    old, was_queued, ticket.old_ask = ticket.fields, ticket.is_queued, ticket.ask
    ticket.change(changes)
    changed = {name for name in old | ticket.fields if old.get(name) != ticket.fields.get(name)}
    if is_new_ask := changed & {"skills", "levels", "headcount", "steps"}:
        ticket.step = None
    ticket.has_new_deadline = "deadline" in changed
    ticket.has_met_deadline &= not ticket.has_new_deadline
    if "prefer" in changed:
        ticket.last_team = []
    if ticket.ask != ticket.old_ask and ticket.stopped != "paused":
        ticket.is_transferred, ticket.given_up = True, set()
        ticket.since = desk.now if is_new_ask or not was_queued else ticket.since


def reassign(desk, ticket, event):
    skills, given_up, was_at_work = (
        list(Counter(ticket.wanted).elements()),
        ticket.given_up,
        ticket.state in ("open", "short-handed"),
    )
    ticket.declined.pop(event["to"], None)
    if ticket.team:
        giver = event.get("from", next(iter(ticket.team)))
        skills = ticket.team[giver].skills
        desk.unseat(ticket, giver, "hands over")
    ticket.given_up = given_up
    ticket.is_at_work = was_at_work and bool(ticket.team or desk.keeps_open(ticket))
    if event["to"] in ticket.team:
        ticket.team[event["to"]].skills += skills
    else:
        seat_on(desk, ticket, event["to"], skills, accept_within=0)
    ticket.team[event["to"]].placed |= set(skills)


def hear_of_worker(desk, name, event):
    person, time = desk.people.get(name), event.get("time")
    match event["type"]:
        case "worker" if person:
            person.sent = event
        case "worker":
            desk.people[name] = Person(event, event["on_staff"], last_word=time or desk.wall)
        case "worker_left":
            for ticket in desk.held_by(name):
                ticket.loses = name
            del desk.people[name]
        case "worker_away" | "worker_back" if time and time < person.last_word:
            desk.reached["stale word"] += 1
        case "worker_away":
            person.away_until, person.last_word = event.get("until", inf), time or desk.wall
            if event.get("release") and person.away_until > desk.wall:
                for ticket in desk.held_by(name):
                    desk.reached["release", ticket.state] += 1
                    ticket.loses = name
        case "worker_back":
            person.away_until, person.last_word = -inf, time or desk.wall
        case "hire":
            desk.owed["hiring"] += 0 if person.on_staff else exact(person.sent["hiring_fee"])
            person.on_staff, person.is_leaving_staff = True, False
        case "fire":
            person.is_leaving_staff = person.on_staff
