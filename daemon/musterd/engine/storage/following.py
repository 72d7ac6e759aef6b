"""A pool's tasks are followed through what was published, and through the events that publish nothing."""

from collections import defaultdict
from collections.abc import Callable

from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd.engine.storage import retracing
from musterd.engine.storage.retracing import Scene
from musterd.engine.storage.story import Entry, Story, Told, may_have_made, moment_of
from musterd.engine.tasks.asks import asks_other_skills, asks_otherwise, changes_in, with_steps_kept
from musterd.engine.tasks.judging import PAUSES
from musterd.engine.tasks.updates import checked_update
from musterd_schemas import events
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task, TaskDone, TaskReopened, TaskUpdated
from musterd_schemas.outputs import Assignment, Member
from musterd_schemas.values import duration_millis, time_millis
from musterd_state.ended import summed_up
from musterd_state.states import AT_WORK, ENDED, OPEN, PAUSED, QUEUED, SERVED
from musterd_state.ticket import Ticket

_CAUSES: dict[tuple[str, str], tuple[type, str]] = {
    ("revise", "reopened"): (TaskReopened, "reopened"),
    ("revise", "updated"): (TaskUpdated, "updated"),
    ("revise", "paused"): (events.TaskPaused, PAUSES),
    ("revise", "resumed"): (events.TaskResumed, PAUSES),
    ("choose", "operator"): (events.TaskReassigned, "reassigned"),
}
"""By a reason's action and code: the event that leads to it, and its topic in `Ticket.told`."""


class Following:
    """`before` is used up: its ids, affinities and ended tasks go on to the end of the story."""

    def __init__(self, replayed: Pool, before: Pool, story: Story) -> None:
        self.tickets = before.tickets.live | before.tickets.recalled
        """Those that have not ended."""
        self.work: defaultdict[str, int] = defaultdict(int)
        self.gaps: dict[str, tuple[int, ...]] = {}
        self.wrap_ups: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
        for name, slot in before.workers.ids.numbers.items():
            if name not in story.left:
                self.work[name] = int(before.workers.rows["work"][slot])
                if attendance := before.workers.attendance.get(slot):
                    self.gaps[name], self.wrap_ups[name] = attendance.gaps, list(attendance.wrap_ups)
        self._replayed, self._before, self._story = replayed, before, story
        self._done: dict[str, Entry] = {}
        """A further record may yet show that such an event was refused."""
        self._clock_steps: defaultdict[str, int] = defaultdict(int)
        """By task: as they were when its `told` was last of use."""

    def run(self) -> None:
        end = moment_of(self._replayed)
        for told in self._story.told(end):
            self._follow(told.record.task or "", told)
        for name, ticket in list(self.tickets.items()):
            self._pass_events(name, len(self._story.entries))
            if self._is_over(ticket, end.time):
                self._end(ticket)
            else:
                self._forget_order(ticket, end.clock_steps)

    def _follow(self, name: str, told: Told) -> None:
        record, reasons = told.record, told.record.reasons or ()
        kind, topic = next(
            (_CAUSES[key] for r in reasons if (key := (r.action, r.code)) in _CAUSES), (None, "")
        )
        cause = self._cause(name, kind, told) if kind else None
        entry, time = cause or told.entry, told.time
        if cause and time:
            time = time_millis(record.time) - cause.moment.clock_steps if record.time else cause.moment.time
        self._pass_events(name, entry.place)
        if not kind:
            self._pass_updates(name, time)
        scene = self._scene(entry, time)
        ticket = self.tickets.get(name)
        if ticket is None or not record.revision or kind is TaskReopened:
            ticket = self._issue(name, record, cause, scene)
        self._done.pop(name, None)
        if cause:
            self._note_order(ticket, cause, topic)
        was_offered, team = bool(ticket.offers), ticket.team
        self._revise(ticket, record, cause, scene)
        if record.status == "cancelled" and ticket.state in AT_WORK:
            self._wrap_up(ticket, entry, time)
        for worker in retracing.seat(ticket, record, scene):
            scene.load(worker, ticket.weight)
            if entry.terms.min_gap and self._is_same_person(worker, entry):
                self.gaps[worker] = (time,)
        if ticket.state == ENDED:
            self._end(ticket)
        elif ticket.team and not ticket.offers and (was_offered or _has_settled(team, record)):
            self._confirm(ticket)

    def _revise(self, ticket: Ticket, record: Assignment, cause: Entry | None, scene: Scene) -> None:
        codes = [reason.code for reason in record.reasons or () if reason.action == "revise"]
        was_queued, search = ticket.state in QUEUED, (ticket.sought, ticket.is_patient)
        if "paused" in codes and ticket.state in AT_WORK:
            ticket.worked, ticket.has_met_deadline = scene.now - ticket.opened, True
        retracing.take_off(ticket, record, scene)
        if "paused" in codes:
            retracing.pause(ticket, scene)
        elif "resumed" in codes:
            ticket.arrived += scene.now - ticket.sought
            retracing.start_search(ticket, scene)
        elif (
            "updated" in codes and cause and (new := self._changed(old := ticket.sent or ticket.task, cause))
        ):
            retracing.update(ticket, new, scene)
            retracing.transfer(ticket)
            if asks_other_skills(old, new) or not was_queued:
                retracing.start_search(ticket, scene)
        elif "step" in codes and "lapsed" not in codes:
            ticket.sought, ticket.is_patient = search
        for _ in range(codes.count("step")):
            retracing.take_step(ticket)
            retracing.transfer(ticket)

    def _issue(self, name: str, record: Assignment, cause: Entry | None, scene: Scene) -> Ticket:
        """For a task that arrives, or is reopened."""
        tickets, task, former = self._before.tickets, None, tuple[str, ...]()
        if name in self.tickets:
            self._end(self.tickets[name])
        if record.revision and (ended := tickets.ended.find(name)):
            task, former = replace(ended.task, deadline=None), ended.team
        task = task or self._story.task(name) or self._batch_task(name, record)
        if cause and isinstance(cause.event, TaskReopened):
            task, former = self._changed(task, cause) or task, () if cause.event.prefer else former
        ticket = self.tickets[name] = tickets.issue(task, scene.now)
        ticket.former = former
        retracing.start_search(ticket, scene)
        self._before.seen.add(name)
        return ticket

    def _batch_task(self, name: str, record: Assignment) -> Task:
        """A batch's teams have no task event of their own."""
        if replayed := self._replayed.tickets.find(name) or self._replayed.tickets.ended.find(name):
            return replayed.task
        return Task(id=name, skills=[skill for member in record.team for skill in member.skills])

    def _cause(self, name: str, kind: type, told: Told) -> Entry | None:
        """The first event of its kind that the task would have taken, or else the last that there is."""
        pending = self._story.of_task[name]
        fitting = [
            entry
            for entry in pending
            if type(entry.event) is kind
            and told.entry.place <= entry.place <= told.before
            and may_have_made(entry, told.record)
        ]
        for entry in fitting:
            self._pass_events(name, entry.place)
            if entry is fitting[-1] or self._would_publish(name, entry):
                return pending.popleft()
        return None

    def _would_publish(self, name: str, entry: Entry) -> bool:
        ticket = self.tickets.get(name)
        if isinstance(entry.event, TaskReopened):
            if ticket and not self._is_over(ticket, entry.moment.time):
                is_served = ticket.state == SERVED and "reopened" not in dict(ticket.told)
                return is_served and self._changed(ticket.task, entry) is not None
            ended = summed_up(ticket) if ticket else self._before.tickets.ended.find(name)
            return bool(
                ended and not 0 < entry.own_time <= ended.reopened and self._changed(ended.task, entry)
            )
        if ticket and isinstance(entry.event, TaskUpdated):
            new = self._update_by(ticket, entry)
            return bool(new and _takes_record(ticket, new))
        return True

    def _pass_events(self, name: str, place: int) -> None:
        """Those before that place. No record came of them, so most were refused."""
        pending, ticket = self._story.of_task.get(name), self.tickets.get(name)
        while pending and pending[0].place < place:
            entry = pending.popleft()
            if ticket is None or self._is_over(ticket, entry.moment.time):
                continue
            if isinstance(entry.event, TaskDone):
                is_scored = {member.worker for member in ticket.team}.issuperset(entry.event.scores or ())
                is_silent = ticket.state not in QUEUED and not ticket.offers
                if is_scored and is_silent and self._is_in_order(ticket, entry, "reopened"):
                    self._done[name] = entry
            elif (new := self._update_by(ticket, entry)) and not _takes_record(ticket, new):
                self._note_order(ticket, entry, "updated")
                retracing.update(ticket, new, self._scene(entry, entry.moment.time))

    def _pass_updates(self, name: str, now: int) -> None:
        """One at the very time of a record may have led to it, as when it adds a step that is overdue."""
        pending, ticket = self._story.of_task.get(name), self.tickets.get(name)
        while ticket and pending and 0 < pending[0].moment.time <= now:
            if not (new := self._update_by(ticket, pending[0])) or _takes_record(ticket, new):
                return
            self._pass_events(name, pending[0].place + 1)

    def _update_by(self, ticket: Ticket, entry: Entry) -> Task | None:
        applies = isinstance(entry.event, TaskUpdated) and self._is_in_order(ticket, entry, "updated")
        return self._changed(ticket.sent or ticket.task, entry) if applies else None

    def _changed(self, task: Task, entry: Entry) -> Task | None:
        """None if the change is invalid. Only the replay saw the workers of that moment, for `include`."""
        assert isinstance(entry.event, TaskUpdated | TaskReopened)
        changes = changes_in(entry.event)
        if changes.get("include") and entry.refused_as in ("invalid", "unknown_worker"):
            return None
        try:
            task = replace(task, include=changes.pop("include", task.include))
            return checked_update(self._replayed, task, changes)
        except BadEvent:
            return None

    def _is_in_order(self, ticket: Ticket, entry: Entry, topic: str) -> bool:
        self._forget_order(ticket, entry.moment.clock_steps)
        return not any(0 < entry.own_time < time for told, time in ticket.told if told in (topic, "reopened"))

    def _note_order(self, ticket: Ticket, entry: Entry, topic: str) -> None:
        self._forget_order(ticket, entry.moment.clock_steps)
        told = dict(ticket.told)
        ticket.told = tuple((told | {topic: entry.own_time or told.get(topic, 0)}).items())

    def _forget_order(self, ticket: Ticket, clock_steps: int) -> None:
        """As a `clock_set` does."""
        if clock_steps and self._clock_steps[ticket.task.id] != clock_steps and ticket.state != SERVED:
            ticket.told, self._clock_steps[ticket.task.id] = (), clock_steps

    def _is_over(self, ticket: Ticket, now: int) -> bool:
        """Whether it has ended without a record. If it takes one, the timer is left to make it."""
        return ticket.task.id in self._done or 0 < _end_of(ticket) <= now

    def _end(self, ticket: Ticket) -> None:
        name, done, due = ticket.task.id, self._done.pop(ticket.task.id, None), _end_of(ticket)
        if ticket.state == OPEN and (done or due):
            self._wrap_up(ticket, done or self._story.entries[-1], done.moment.time if done else due)
        ticket.state = ENDED
        self._before.tickets.ended.fresh.append((name, self.tickets.pop(name)))

    def _wrap_up(self, ticket: Ticket, entry: Entry, time: int) -> None:
        for member in ticket.team if entry.terms.wrap_up else ():
            if self._is_same_person(member.worker, entry):
                self.wrap_ups[member.worker].append((time, ticket.weight))

    def _confirm(self, ticket: Ticket) -> None:
        names = tuple(member.worker for member in ticket.team)
        ticket.credits = tuple(credit for credit in ticket.credits if credit[0] not in names)
        if ticket.task.affinity:
            self._before.affinities.put(ticket.task.affinity, names)

    def _scene(self, entry: Entry, time: int) -> Scene:
        return Scene(time, time or entry.own_time, entry.terms, self._loader(entry), self._fee)

    def _loader(self, entry: Entry) -> Callable[[str, int], None]:
        def load(worker: str, weight: int) -> None:
            if self._is_same_person(worker, entry):
                self.work[worker] = max(self.work[worker] + weight, 0)

        return load

    def _is_same_person(self, worker: str, entry: Entry) -> bool:
        """Somebody who leaves and joins again starts afresh."""
        return entry.place > self._story.left.get(worker, -1)

    def _fee(self, worker: str) -> int:
        for workers in self._replayed.workers, self._before.workers:
            if worker in workers.ids.numbers:
                return workers.profiles[workers.ids.numbers[worker]].outsourcing_fee
        return 0


def _end_of(ticket: Ticket) -> int:
    """When its duration ends it without a record, or 0."""
    duration = ticket.task.duration if ticket.state == OPEN and not ticket.offers else None
    return 0 if duration is None else ticket.opened + duration_millis(duration)


def _takes_record(ticket: Ticket, new: Task) -> bool:
    return ticket.state != PAUSED and asks_otherwise(ticket.task, with_steps_kept(ticket, new))


def _has_settled(team: list[Member], record: Assignment) -> bool:
    """Whether a search has found its team, rather than going on or being given up."""
    if {member.worker for member in record.team} - {member.worker for member in team}:
        return True
    is_given_up = any(why.code in ("deadline", "queue_full") for why in record.reasons or ())
    return record.status != "waiting" and not is_given_up
