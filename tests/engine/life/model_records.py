"""Judges each published record, and follows it."""

from math import inf

from tests.engine.life.model_choices import judge_choice, judge_waits
from tests.engine.life.model_desk import exact
from tests.engine.life.model_tickets import Seat


def seat_on(desk, ticket, name, skills, accept_within):
    person, period = desk.people[name], desk.settings["fee_period"]
    seat = ticket.team[name] = Seat(skills, "staff" if person.on_staff else "outsourced")
    seat.lapses = desk.now + (accept_within or inf)
    if desk.setting("min_gap") and name not in ticket.paused_team:
        person.last_given = desk.now
    if name in ticket.paid_before:
        seat.paid, seat.was_paid_before = ticket.paid_before.pop(name), True
    elif not person.on_staff and period == "task":
        desk.pay(seat, exact(person.fee))
    elif not person.on_staff:
        seat.rate = exact(person.fee) / period
        desk.pay(seat, seat.rate * max(0, ticket.left) if ticket.left < inf else 0)
    if not ticket.had_team and desk.settings["salary_period"] == "task":
        desk.owed["salary"] += sum(exact(one.sent["salary"]) for one in desk.payroll())
    ticket.had_team = True


def drop_out(desk, ticket, name):
    """The task asks again for all that was listed for them, even at a level that it had given up."""
    ticket.given_up -= {skill for one in ticket.record.team if one.worker == name for skill in one.skills}
    desk.unseat(ticket, name, "declines")


def follow_fire(desk, name):
    if person := desk.people.get(name):
        assert person.is_leaving_staff, f"nobody fired {name}"
        assert not desk.work(name), f"{name} was fired in the middle of a task"
        person.on_staff = person.is_leaving_staff = False
        desk.owed["hiring"] += exact(person.sent.get("severance", 0))


def follow(desk, record):
    ticket = desk.tickets[record.task]
    assert record.ref == ticket.fields.get("ref"), "the ref is wrong"
    assert record.revision == (ticket.record.revision + 1 if ticket.record else 0), "the revision is wrong"
    was_waiting, is_waiting = ticket.waits_since is not None, record.status == "waiting"
    waited = desk.now - ticket.waits_since if was_waiting and not is_waiting else None
    assert record.waited == waited, "the wait is wrong"
    if was_waiting != is_waiting:
        ticket.waits_since = desk.now if is_waiting else None
    team = {member.worker: member.skills for member in record.team}
    if ticket.loses and ticket.loses not in team:
        if ticket.loses in desk.people:
            desk.unseat(ticket, ticket.loses, "hands over")
        else:
            drop_out(desk, ticket, ticket.loses)
        ticket.loses = None
    for reason in record.reasons or ():
        if reason.code == "lapsed":
            assert ticket.team[reason.worker].lapses == desk.now, "an offer lapsed at the wrong time"
            desk.reached["lapse", ticket.state] += 1
            ticket.declined[reason.worker] = desk.now
            desk.unseat(ticket, reason.worker, "declines")
    for reason in record.reasons or ():
        if reason.code == "step":
            seconds = reason.figures["seconds"]
            assert ticket.since + seconds <= desk.now, "a step came early"
            desk.reached["step", ticket.state] += 1
            ticket.old_ask, ticket.step = ticket.ask, ticket.step_at(ticket.since + seconds)
            ticket.is_transferred, ticket.has_new_deadline, ticket.given_up = True, False, set()
    if ticket.is_transferred:
        follow_transfer(desk, ticket, team)
    if record.status == "cancelled" and ticket.state == "short-handed" and ticket.left <= 0:
        desk.stop(ticket, "ended", wraps_up=True)
    if record.status in ("cancelled", "paused"):
        assert ticket.stopped == ("paused" if record.status == "paused" else "ended"), "nobody stopped it"
    elif record.status in ("expired", "refused", "unassignable"):
        follow_ending(desk, ticket, record.status)
    else:
        assert ticket.stopped in (None, "served"), f"a task that is {ticket.stopped} is {record.status}"
        follow_team(desk, ticket, record, team)
    ticket.record, ticket.may_be_dropped = record, False
    desk.do_what_is_unpublished()


def is_last_in_full_queue(desk, ticket):
    return ticket in desk.queue()[desk.settings["max_waiting"] :][-1:]


def follow_ending(desk, ticket, status):
    desk.reached[status, ticket.state] += 1
    if status == "expired":
        assert desk.expiry(ticket) <= desk.now, "it expired early"
    elif status == "refused":
        assert is_last_in_full_queue(desk, ticket), "it was refused, but not as the last in a full queue"
    else:
        assert ticket.may_be_dropped, "a task was lost"
        assert not any(len(desk.allowed(ticket, s)) >= n for s, n in ticket.wanted.items()), (
            "it was coverable"
        )
    desk.stop(ticket, "ended")


def useful_skills(desk, ticket, name, skills):
    """A record also lists a skill that its member has below the level asked."""
    person = desk.people.get(name)
    return [skill for skill in skills if person and person.holds(skill, ticket.level(skill))]


def follow_transfer(desk, ticket, team):
    """Members stay if they are of use, are not excluded and have room."""
    desk.reached["transfer", ticket.state] += 1
    ticket.is_transferred, since = False, ticket.since
    ticket.revive()
    staying = [skill for name in ticket.team for skill in team.get(name, ())]
    old_heads, old_levels, old_weight, _ = ticket.old_ask
    for name, seat in list(ticket.team.items()):
        useful = useful_skills(desk, ticket, name, ticket.wanted)
        placed = [s for s in ticket.wanted if s in seat.placed]
        as_before = [s for s in seat.skills if s in ticket.wanted]
        as_before = [s for s in as_before if s in placed or ticket.level(s) <= old_levels.get(s, 0)]
        fits = (useful or as_before or placed) and name not in ticket.fields.get("exclude", ())
        fits = fits and (name not in desk.people or desk.room(name) >= 0 or ticket.weight <= old_weight)
        if name in team:
            assert fits, f"{name} stayed, but no longer fits"
            seat.skills = [s for s in team[name] if s in useful + as_before + placed]
        else:
            is_spare = all(staying.count(skill) >= ticket.wanted[skill] for skill in useful)
            is_spare &= all(ticket.wanted[skill] < old_heads.get(skill, 0) for skill in as_before)
            assert not (fits and useful) or is_spare, f"{name} still fitted, but was taken off"
            desk.unseat(ticket, name, "hands over")
            ticket.has_met_deadline &= not ticket.has_new_deadline
            ticket.since = since


def follow_team(desk, ticket, record, team):
    assert ticket.team.keys() <= team.keys(), "a member is gone without a cause"
    for name, seat in ticket.team.items():
        listed = set(team[name]) - set(seat.skills)
        further = [*listed & seat.placed, *useful_skills(desk, ticket, name, listed - seat.placed)]
        seat.skills = [skill for skill in seat.skills if skill in team[name]] + further
    newcomers = {
        name: useful_skills(desk, ticket, name, team[name]) for name in team if name not in ticket.team
    }
    if newcomers:
        judge_choice(desk, ticket, newcomers)
    # A served task makes no offer once a member has left, or the pool has begun to keep tasks open.
    is_odd = ticket.takes_no_room and (desk.keeps_open(ticket) or ticket.team.keys() - desk.people.keys())
    within = 0 if is_odd and record.status != "offered" else desk.setting("accept_within", ticket)
    for name, skills in newcomers.items():
        seat_on(desk, ticket, name, skills, within)
    assert all(one.role == ticket.team[one.worker].role for one in record.team), "a role is wrong"
    if record.status != "waiting":
        if {"deadline", "queue_full"} & {reason.code for reason in record.reasons or ()}:
            must_leave = desk.deadline(ticket) <= desk.now or is_last_in_full_queue(desk, ticket)
            assert must_leave, "it stopped waiting for the rest of its team"
            if ticket.state == "waiting" and ticket.record.status == "waiting":
                desk.stop(ticket, "ended")
                return
            ticket.given_up = set(ticket.missing)
        for skill in ticket.lacks:
            assert desk.settings["uncoverable"] == "partial" or ticket.may_be_partial, (
                "it started without a skill"
            )
            assert len(desk.allowed(ticket, skill)) < ticket.lacks[skill], "it gave up a coverable skill"
            assert not ticket.is_behind(inf), "it gave up a skill before its last step"
        ticket.given_up = set(ticket.missing)
    assert record.status == ticket.status, f"it is {ticket.status}, not {record.status}"
    desk.begin(ticket)


def judge_rest(desk):
    """What must hold whenever the engine has nothing more to say."""
    for ticket in desk.tickets.values():
        name, record = ticket.name, ticket.record
        assert record, f"{name} was lost"
        assert not ticket.loses, f"{ticket.loses} is still on {name}"
        assert not ticket.is_transferred, f"the transfer of {name} was not published"
        if ticket.stopped == "ended":
            assert record.status not in ("waiting", "offered"), f"{name} has ended, but is {record.status}"
            continue
        assert record.status == ticket.status, f"{name} is {ticket.status}, but published as {record.status}"
        assert {one.worker for one in record.team} == ticket.team.keys(), f"{name} has another team"
    for ticket in desk.live():
        assert ticket.left > 0 or not ticket.is_at_work, f"{ticket.name} should have ended"
        assert desk.expiry(ticket) > desk.now, f"{ticket.name} should have expired"
        assert all(seat.lapses > desk.now for seat in ticket.team.values()), (
            f"{ticket.name} should have lapsed"
        )
    assert all(desk.work(name) for name, one in desk.people.items() if one.is_leaving_staff), "a fire is late"
    assert len(desk.queue()) <= desk.settings["max_waiting"], "the queue is too long"
    judge_waits(desk)
