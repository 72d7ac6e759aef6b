"""What `plan compose` and `plan select` answer for each task."""

from collections.abc import Callable, Iterable, Iterator

from msgspec import Struct

from musterd.planning.opening import Opening
from musterd.planning.roll import Impossible
from musterd_schemas.events import Task


class Seat(Struct, omit_defaults=True):
    """One member. The last three fields are those of `plan select`."""

    worker: str
    skills: list[str]
    scores: int | None = None
    """How many past scores they have."""
    gain: float | None = None
    test_score: float | None = None


class Proven(Struct, omit_defaults=True):
    """`ratio` is the share of the best team's profit that is sure; null if the paper proves none here."""

    ratio: float | None
    why: str
    among: str | None = None
    """Whom the best team is made of, where the task rules some workers out."""


class Proposal(Struct, omit_defaults=True):
    """A team, or in `impossible` the reason why there is none."""

    task: str
    team: list[Seat]
    uncovered: list[str]
    figures: dict[str, float]
    leader: str | None = None
    guarantee: Proven | None = None
    impossible: str | None = None


def for_each(tasks: Iterable[Task], propose: Callable[[Task], Proposal]) -> Iterator[Proposal]:
    """Each task is planned alone, from the whole pool."""
    for task in tasks:
        try:
            yield propose(task)
        except Impossible as why:
            yield Proposal(task.id, [], [], {}, impossible=str(why))


def uncovered(opening: Opening, team: list[int]) -> list[str]:
    return [skill for skill, left in zip(opening.skills, opening.unfilled(team), strict=True) if left]
