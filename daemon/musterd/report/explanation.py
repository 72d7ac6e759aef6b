"""Why this team, who came next, and what ruled the others out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from msgspec.structs import asdict

from musterd.engine.evidence import Candidate, Scene, scene
from musterd.engine.pool import Pool
from musterd.report.wording import amount, sentence
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Member, Reason
from musterd_state.ticket import Ticket

_NAMED = 5
_ROUTINE = ("pending", "accepted", "affinity", "prefer", "shift_started", "gap_ended", "wrapped_up")
"""Nearly every task may have these reasons, so a worker's story leaves them out."""

_CAUSES = {
    "excluded": "excluded by the task",
    "declined": "declined it, or let its offer lapse",
    "level": "a level below the one asked",
    "applicant": "an applicant, who works only once hired",
    "away": "away",
    "off_shift": "off shift",
    "leaving": "fired, and finishing their work",
    "full": "no room for its weight",
    "gap": "within `min_gap` of their latest task",
    "wrap_up": "wrapping up another task",
    "held": "kept for a task that waited ahead of it",
    "no_team": "free, but the task got no team",
    "not_favoured": "free, but the task favoured somebody else",
    "kept_free": "kept free, as the freelancers whom the task needs have their skills too",
    "passed_over": "on staff, but the team rule preferred others",
    "staff_did_it": "a freelancer, and staff had the skills at no extra cost",
    "dearer": "a freelancer outside the cheapest cover, or as cheap and no less loaded",
    "not_chosen": "a freelancer whom the staffing policy did not choose",
}
_RULES = {
    "size": "takes the fewest people",
    "maxload": "keeps the busiest member's load lowest",
    "sumload": "takes the lowest sum of loads",
    "social": "takes people who work well together",
    "quality": "takes the best past scores",
}


class Inquiry:
    """Watches a replay for a task, a worker, or the one on the other."""

    def __init__(self, task: str | None, worker: str | None, pool: str | None) -> None:
        self.task, self.worker, self.pool = task, worker, pool
        self._scenes: dict[tuple[str, str, int], Scene] = {}
        self._unconfirmed: dict[tuple[str, str, int], Scene] = {}
        self._lines: list[str] = []
        self._roles: Counter[tuple[str, str]] = Counter()
        self._causes: Counter[tuple[str, str]] = Counter()

    def wants(self, task: Task) -> bool:
        return self.task in (None, task.id)

    def see(self, pool: Pool, ticket: Ticket) -> None:
        if self.wants(ticket.task) and self.pool in (None, pool.name):
            only = None if self.task else self.worker
            self._unconfirmed[pool.name, ticket.task.id, ticket.records] = scene(pool, ticket, only)

    def conclude(self, accepted: bool) -> None:
        if accepted:
            self._scenes |= self._unconfirmed
        self._unconfirmed.clear()

    def read(self, records: Sequence[Assignment]) -> None:
        """The records of the batch just applied."""
        for record in records:
            if self.pool in (None, record.pool):
                seen = self._scenes.pop((record.pool, record.task or "", record.revision), None)
                if self.task is None:
                    self._follow_worker(record, seen)
                elif record.task == self.task:
                    self._lines += _task_lines(record, seen, self.worker)
        self._scenes.clear()

    def lines(self) -> list[str]:
        """Empty if the replay held nothing on the matter."""
        lines = list(self._lines)
        for pool in sorted({pool for pool, _ in self._roles + self._causes}):
            staff, outsourced = (self._roles[pool, role] for role in ("staff", "outsourced"))
            lines.append(
                f"In pool {pool}, teams with {self.worker}: {staff:,} on staff, {outsourced:,} outsourced."
            )
            causes = [(cause, count) for (name, cause), count in self._causes.most_common() if name == pool]
            lines += ["Left off tasks that asked for a skill of theirs:"] * bool(causes)
            lines += [f"  {count:,}: {_CAUSES[cause]}" for cause, count in causes]
        return lines

    def _follow_worker(self, record: Assignment, seen: Scene | None) -> None:
        where = f"task {record.task}" if record.task else "between tasks"
        for reason in record.reasons or ():
            if reason.worker == self.worker and reason.action != "unstaffed" and reason.code not in _ROUTINE:
                words = sentence(reason, is_advice=record.status == "advice")
                self._lines.append(f"Record {record.seq} of pool {record.pool}, {where}: {words}")
        member = next((member for member in record.team if member.worker == self.worker), None)
        is_placed = Reason("choose", "operator", self.worker) in (record.reasons or ())
        if member and (is_placed or (self.worker not in seen.members if seen else not record.revision)):
            self._roles[record.pool, member.role] += 1
        elif not member and seen and seen.candidates and record.status != "waiting":
            self._causes[record.pool, _cause(_after_moves(seen.candidates[0], record), record, seen)] += 1


def _task_lines(record: Assignment, seen: Scene | None, worker: str | None) -> Iterator[str]:
    revision = f", revision {record.revision}" if record.revision else ""
    yield f"Task {record.task} (pool {record.pool}, record {record.seq}{revision}): {record.status}."
    costs = (f"{kind} {amount(paid)}" for kind, paid in asdict(record.cost).items())
    yield f"  Cost: {', '.join(costs)}."
    yield from (f"  {sentence(reason)}" for reason in record.reasons or ())
    if record.uncovered:
        yield f"  Uncovered: {', '.join(record.uncovered)}."
    if figures := (record.figures or {}) | ({} if record.score is None else {"score": record.score}):
        yield f"  Figures: {', '.join(f'{name} {amount(figure)}' for name, figure in figures.items())}."
    people = {one.id: _after_moves(one, record) for one in seen.candidates} if seen else {}
    team = {member.worker for member in record.team}
    others = [one for one in people.values() if one.id not in team]
    for member in record.team:
        duties = ", ".join(member.skills) or "linking the others"
        yield f"  {member.worker} ({member.role}) is there for {duties}."
        if seen and member.worker in people:
            yield from (f"    {line}" for line in _why(member, people[member.worker], others, seen, record))
    if seen:
        yield from _ruled_out(record, seen, others)
    if seen and worker and worker not in team:
        cause = _CAUSES[_cause(people[worker], record, seen)] if worker in people else "none of its skills"
        yield f"  Why not {worker}: {cause}."


def _why(
    member: Member, person: Candidate, others: list[Candidate], seen: Scene, record: Assignment
) -> Iterator[str]:
    if member.worker in seen.members:
        yield "They were on the team already."
        return
    if member.worker in _favoured(record):
        return
    rule = seen.settings.team
    if member.worker in (seen.task.include or ()):
        yield "The task includes them."
    elif member.role == "staff":
        manner = _RULES.get(rule, "takes few people, and shuns high loads steeply")
        yield f"Staff cost nothing extra, and the rule {rule} {manner}. Their load was {amount(person.load)}."
        if person.share != 1:
            yield f"With a share of {amount(person.share)}, a task adds its weight over that share to it."
    else:
        chooser = (
            "The staffing policy chose them" if seen.policy_binds else "They are in the cheapest cover found"
        )
        yield f"No free staff could do all of it. {chooser}, for a fee of {amount(person.fee)}."
    able = [one for one in others if not one.obstacle and one.skills >= set(member.skills)]
    if runner_up := min(able, key=_rank, default=None):
        yield f"Next came {_described(runner_up)}."
    else:
        yield "Nobody else who was free has all of these skills."


def _ruled_out(record: Assignment, seen: Scene, others: list[Candidate]) -> Iterator[str]:
    groups: dict[str, list[Candidate]] = {}
    for one in sorted(others, key=_rank):
        groups.setdefault(_cause(one, record, seen), []).append(one)
    yield "  Others with a skill of the task:" if groups else "  Nobody else has a skill of the task."
    for cause in (cause for cause in _CAUSES if cause in groups):
        named, more = groups[cause][:_NAMED], len(groups[cause]) - _NAMED
        yield f"    {_CAUSES[cause]}: {', '.join(map(_described, named))}{f' and {more:,} more' * (more > 0)}"


def _cause(person: Candidate, record: Assignment, seen: Scene) -> str:
    if person.obstacle or not record.team:
        return person.obstacle or "no_team"
    if person.skills <= {skill for m in record.team if m.worker in _favoured(record) for skill in m.skills}:
        return "not_favoured"
    if person.on_staff:
        outsourced = {skill for m in record.team if m.role == "outsourced" for skill in m.skills}
        return "kept_free" if person.skills <= outsourced else "passed_over"
    if person.skills <= {
        skill for member in record.team if member.role == "staff" for skill in member.skills
    }:
        return "staff_did_it"
    return "not_chosen" if seen.policy_binds else "dearer"


def _favoured(record: Assignment) -> set[str | None]:
    """The members whom no policy or rule chose."""
    return {each.worker for each in record.reasons or () if each.code in ("same_team", "prefer", "affinity")}


def _after_moves(person: Candidate, record: Assignment) -> Candidate:
    """The scene is from before the policy's step, and the team was chosen after it."""
    return person._replace(
        on_staff=person.id in record.hired or (person.on_staff and person.id not in record.fired)
    )


def _rank(person: Candidate) -> tuple[float, float]:
    return -1 if person.on_staff else person.fee, person.load


def _described(person: Candidate) -> str:
    price = "staff" if person.on_staff else f"fee {amount(person.fee)}"
    share = f", share {amount(person.share)}" * (person.share != 1)
    return f"{person.id} ({price}, load {amount(person.load)}{share})"
