"""`plan select`."""

import math
from collections.abc import Iterable, Iterator

from musterd.planning.proposal import Proposal, Proven, Seat, for_each, uncovered
from musterd.planning.quality.selection import select, shown
from musterd.planning.roll import Roll, smallest_team
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_state.scores import Scores


def propose(tasks: Iterable[Task], roll: Roll, scores: Scores, settings: PoolSettings) -> Iterator[Proposal]:
    """A task without skills is open to everyone."""
    quality = settings.quality
    caps = (settings.max_team_size, quality.size if quality.cost == "cardinality" else 0)

    def one(task: Task) -> Proposal:
        opening = roll.opening(task, min(filter(None, caps), default=0), () if _has_skills(task) else None)
        histories = [scores.histories.get(person, ()) for person in opening.people]
        made = select(opening, histories, quality, settings.seed)
        if opening.cap and len(made.team) > opening.cap:
            made = select(opening, histories, quality, settings.seed, smallest_team(opening))
        team = [
            Seat(
                opening.people[member],
                [opening.skills[skill] for skill in opening.skills_of(member)],
                len(histories[member]),
                gain,
                None if made.test_scores is None else shown(made.test_scores[member]),
            )
            for member, gain in zip(made.team, made.gains, strict=True)
        ]
        ratio, why = made.guarantee
        proven = Proven(None, why)
        if ratio is not None:
            among = _candidates(task) if len(opening.people) < len(roll) else None
            proven = Proven(math.floor(ratio * 1e4) / 1e4, why, among)
        return Proposal(task.id, team, uncovered(opening, made.team), made.figures, guarantee=proven)

    return for_each(tasks, one)


def _has_skills(task: Task) -> bool:
    return bool(task.skills or task.levels or task.headcount or task.optional)


def _candidates(task: Task) -> str:
    """Who may be on the task's team, in words."""
    skilled = "have a skill of the task" + " at the level asked" * bool(task.levels)
    conditions = [skilled] * _has_skills(task) + ["are not excluded"] * bool(task.exclude)
    return f"workers who {' and '.join(conditions)}"
