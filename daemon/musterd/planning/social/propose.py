"""`plan compose`."""

from collections.abc import Iterable, Iterator

from musterd.planning.opening import Opening
from musterd.planning.proposal import Proposal, Seat, for_each, uncovered
from musterd.planning.roll import Impossible, Roll, smallest_team
from musterd.planning.social.problem import MEASURED_SEATS
from musterd.planning.social.team import Composer
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import SocialWishes
from musterd_schemas.values import skill_key
from musterd_state.links import Links


def propose(tasks: Iterable[Task], roll: Roll, links: Links, settings: PoolSettings) -> Iterator[Proposal]:
    composer = Composer()

    def one(task: Task) -> Proposal:
        wishes = task.social or SocialWishes()
        opening = roll.opening(task, settings.max_team_size, also=wishes.prefer or ())
        _check(wishes, opening, roll, links)
        made = composer.compose(opening, links, wishes, settings.social, key=settings.seed)
        if not opening.is_met_by(list(made.seats)):
            made = composer.compose(opening, links, wishes, settings.social, first=smallest_team(opening))
        team = [
            Seat(opening.people[member], [opening.skills[skill] for skill in skills])
            for member, skills in made.seats.items()
        ]
        return Proposal(task.id, team, uncovered(opening, list(made.seats)), made.figures, made.leader)

    return for_each(tasks, one)


def _check(wishes: SocialWishes, opening: Opening, roll: Roll, links: Links) -> None:
    """A wish about an unknown skill or worker is most likely a typing error."""
    if (seats := int(opening.seats.sum())) > MEASURED_SEATS:
        raise Impossible(
            f"the headcounts add up to {seats:,}, past the limit of {MEASURED_SEATS:,}: split the task"
        )
    paired = [skill for pair in wishes.pair_weights or () for skill in pair[:2]]
    known = set(map(skill_key, opening.skills))
    for skill in [*(wishes.importance or ()), *(wishes.leader_weights or ()), *paired]:
        if skill_key(skill) not in known:
            raise Impossible(f"{skill!r} has a weight but is not among the task's skills: check its spelling")
    for worker in [*(wishes.prefer or ()), *(wishes.costs or ())]:
        if worker not in roll:
            raise Impossible(f"{worker!r} is wished for but is not among the workers: check the id")
    if wishes.leader is not None and wishes.leader not in roll and wishes.leader not in links.nodes:
        raise Impossible(f"the leader {wishes.leader!r} is among neither workers nor links: check the id")
