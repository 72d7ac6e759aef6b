"""The model's pool: who is free, what falls due when, and what is owed."""

from collections import Counter
from fractions import Fraction
from functools import cache
from math import inf

from tests.engine.life.model_people import DAY, HOUR


@cache
def exact(amount):
    return Fraction(str(amount))


class Desk:
    def __init__(self, start):
        self.now, self.offset = start, 0
        """`now` only moves on. `clock_set` changes the offset to the wall clock."""
        self.settings = {"salary_period": "task", "fee_period": "task", "uncoverable": "partial"}
        self.settings["max_waiting"] = 10_000
        self.people, self.tickets, self.served = {}, {}, {}
        self.staggered_at = None
        """The last moment at which the queue may have been served before all its timers had rung."""
        self.roundings = 1
        """Each may cut off less than a millionth of salary."""
        self.owed, self.reached = Counter(), Counter()

    @property
    def wall(self):
        return self.now + self.offset

    def setting(self, name, ticket=None):
        """0 is off."""
        value = (ticket.fields if ticket else {}).get(name, self.settings.get(name, 0))
        return 0 if value == "off" else value

    def live(self):
        return [ticket for ticket in self.tickets.values() if not ticket.stopped]

    def queue(self):
        return sorted((ticket for ticket in self.live() if ticket.is_queued), key=self.place)

    def place(self, ticket):
        aged = self.setting("priority_per_hour") * (self.now - ticket.arrived)
        return -ticket.fields.get("priority", 0) * HOUR - aged, ticket.number

    def keeps_open(self, ticket):
        has_capacities = any("capacity" in person.sent for person in self.people.values())
        by_setting = self.setting("keep_open") or self.settings["fee_period"] != "task"
        return "duration" in ticket.fields or has_capacities or by_setting

    # Who can take what

    def held_by(self, name):
        """A member of a served task has done their part, even if it waits again for another's."""
        tickets = [ticket for ticket in self.tickets.values() if name in ticket.team]
        return [ticket for ticket in tickets if not ticket.stopped and not ticket.takes_no_room]

    def work(self, name):
        return sum(ticket.weight for ticket in self.held_by(name))

    def room(self, name):
        person = self.people[name]
        return person.capacity - self.work(name) - person.wrapping_up

    def decline_ends(self, ticket, name):
        if name not in ticket.declined:
            return -inf
        return ticket.declined[name] + (self.setting("decline_lapses") or inf)

    def could(self, ticket, skill):
        """Who could join for the skill if all were free and no decline counted."""
        return {
            name
            for name, person in self.people.items()
            if person.holds(skill, ticket.level(skill))
            and (person.capacity or inf) >= ticket.weight
            and name not in [*ticket.team, *ticket.fields.get("exclude", ())]
        }

    def allowed(self, ticket, skill):
        return {name for name in self.could(ticket, skill) if self.decline_ends(ticket, name) <= self.now}

    def hindrance(self, name, ticket):
        person, room = self.people[name], self.room(name)
        hindrances = {
            "an applicant": person.is_applicant,
            "fired": person.is_leaving_staff,
            "off shift": not person.is_on_shift(self.wall),
            "away": not person.is_there(self.wall),
            "full": room + person.wrapping_up < ticket.weight,
            "wrapping up": room < ticket.weight,
            "in a gap": person.last_given + self.setting("min_gap") > self.now,
        }
        return next((word for word, applies in hindrances.items() if applies), None)

    def patience_ends(self, ticket):
        if ticket.overflowed_since == ticket.since:
            return -inf
        return min(ticket.since + self.setting("outsource_after", ticket), self.deadline(ticket))

    def waits_for_staff(self, ticket, skill):
        staff = [name for name in self.allowed(ticket, skill) if self.people[name].on_staff]
        staff = [name for name in staff if not self.people[name].is_leaving_staff]
        return self.now < self.patience_ends(ticket) and len(staff) >= ticket.missing[skill]

    def free(self, ticket, skill):
        free = {name for name in self.allowed(ticket, skill) if not self.hindrance(name, ticket)}
        staff = {name for name in free if self.people[name].on_staff}
        return staff if self.waits_for_staff(ticket, skill) else free

    # Teams and their fees

    def begin(self, ticket):
        """Work begins once all have accepted."""
        if not ticket.team or ticket.stopped:
            return
        is_kept = self.keeps_open(ticket) and not ticket.takes_no_room
        ticket.takes_no_room = not (is_kept or ticket.is_pending or ticket.is_at_work)
        if not ticket.is_at_work and not ticket.is_pending and (is_kept or not ticket.lacks):
            ticket.is_at_work, ticket.stopped = True, None if is_kept else "served"
        starters = [seat for seat in ticket.team.values() if not seat.is_pending and not seat.has_begun]
        for seat in starters if ticket.is_at_work else ():
            seat.has_begun, ticket.taken_up = True, self.now
        was_pending = ticket.record and "pending" in {one.code for one in ticket.record.reasons or ()}
        is_news = was_pending or not ticket.lacks or (starters and ticket.is_at_work)
        if "affinity" in ticket.fields and is_news and not ticket.is_pending:
            self.served[ticket.fields["affinity"]] = list(ticket.team)

    def pay(self, seat, total):
        total = Fraction(int(total * 10**6), 10**6)
        self.owed["outsourcing"] += total - seat.paid
        seat.paid = total

    def unseat(self, ticket, name, how):
        """`how` is `declines`, `hands over` or `stops`."""
        seat = ticket.team.pop(name)
        ticket.has_met_deadline |= (
            how != "declines" and ticket.is_at_work and (how == "stops" or not seat.is_pending)
        )
        if seat.rate:
            self.pay(seat, 0 if how == "declines" else seat.rate * seat.worked)
        elif seat.is_pending and seat.was_paid_before:
            ticket.paid_before[name] = seat.paid
        elif how != "stops" or seat.is_pending:
            self.pay(seat, 0)
        elif seat.paid:
            ticket.paid_before[name] = seat.paid
        if how != "stops":
            ticket.given_up = ticket.given_up - set(seat.skills)
            if not seat.is_pending:
                ticket.since = self.now
                ticket.paused_team.discard(name)
            ticket.revive()
        if not ticket.team:
            ticket.is_at_work = ticket.takes_no_room = False
            if how == "declines" and not seat.is_pending:
                ticket.worked = 0

    def stop(self, ticket, state, wraps_up=False):
        members = [name for name, seat in ticket.team.items() if not seat.is_pending]
        if wraps_up and self.setting("wrap_up") and ticket.is_at_work and not ticket.stopped:
            for name in self.people.keys() & members:
                self.people[name].wrap_ups.append((self.now, ticket.weight))
        for name in list(ticket.team):
            self.unseat(ticket, name, "stops")
        ticket.stopped, ticket.last_team = state, members or ticket.last_team

    def payroll(self):
        return [person for person in self.people.values() if person.on_staff]

    # Time

    def deadline(self, ticket):
        return inf if ticket.has_met_deadline else ticket.fields.get("deadline", inf) - self.offset

    def expiry(self, ticket):
        timeout = self.setting("open_timeout")
        times_out = timeout and ticket.is_at_work and "duration" not in ticket.fields
        return min(
            ticket.taken_up + timeout if times_out else inf,
            self.deadline(ticket) if ticket.is_queued and not ticket.is_pending else inf,
        )

    def workers_moments(self):
        for person in self.people.values():
            by_wall = [person.away_until, *(time for span in person.spans(self.wall) for time in span)]
            yield from (time - self.offset for time in by_wall)
            yield from (start + self.setting("wrap_up") for start, _ in person.wrap_ups)
            yield person.last_given + self.setting("min_gap")

    def next_moment(self):
        """When something next falls due."""
        moments = [inf, *self.workers_moments()]
        for ticket in self.live():
            moments += [self.expiry(ticket), self.patience_ends(ticket), *ticket.step_times()]
            moments += [seat.lapses for seat in ticket.team.values()]
            moments += [self.decline_ends(ticket, name) for name in ticket.declined]
            moments += [self.now + ticket.left] * ticket.is_at_work
        return min(moment for moment in moments if moment > self.now)

    def pass_time(self, until):
        """Nothing falls due on the way."""
        seconds, period = until - self.now, self.settings["salary_period"]
        for person in self.payroll() if period != "task" else ():
            if period >= DAY or person.is_on_shift(self.wall):
                self.owed["salary"] += exact(person.sent["salary"]) * seconds / period
        for ticket in self.live():
            ticket.worked += seconds * ticket.is_at_work
            for seat in ticket.team.values():
                seat.worked += seconds * seat.has_begun
        self.now = until

    def do_what_is_unpublished(self):
        live = self.live()
        lapsed = [
            (one, name) for one in live for name in one.declined if self.decline_ends(one, name) <= self.now
        ]
        over = [one for one in live if one.is_at_work and min(one.left, self.expiry(one) - self.now) <= 0]
        patient = [one for one in live if one.is_queued and one.since < self.now == self.patience_ends(one)]
        # The queue is served between endings and later timers, and after each decline without offers.
        is_crowded = over and (lapsed or patient)
        if is_crowded or any(not self.setting("accept_within", one) for one, _ in lapsed):
            self.staggered_at = self.now
        for ticket, name in lapsed:
            del ticket.declined[name]
        for ticket in over:
            if ticket.state == "open" and ticket.left <= 0 and not ticket.is_transferred:
                self.reached["duration ends", ticket.state] += 1
                self.stop(ticket, "ended", wraps_up=True)
        for person in self.people.values():
            person.wrap_ups = [one for one in person.wrap_ups if one[0] + self.setting("wrap_up") > self.now]
            person.away_until = person.away_until if person.away_until > self.wall else -inf
