"""A grouping in the users' own names, for a `batch` event and for `plan group` alike."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from musterd.planning.grouping import Person, Problem, Team, group
from musterd.planning.grouping.obstacles import Code
from musterd.planning.skills import levels_of
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Worker
from musterd_schemas.grouping import GroupingSettings, Method, Project
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION, millionths, skill_key
from musterd_state.links import Links

_WHY: dict[Code, str] = {
    "no_holder": "nobody has {skills}",
    "all_busy": "everyone with {skills} is full or away",
    "disconnected": "no connected group has all the skills: the nearest lacks {skills}",
    "max_diameter": "no team with the skills is within grouping.max_diameter",
    "size_cap": "no team with the skills is within max_team_size",
    "unprofitable": "no team would make a profit",
    "outbid": "other projects took the people{with_skills}",
    "steps": "no team was found within grouping.steps by this grouping.method",
}


class Seat(Struct):
    """Somebody without skills is there to link the others."""

    worker: str
    skills: list[str]


class Staffed(Struct):
    project: str
    profit: float
    team: list[Seat]


class Unstaffed(Struct):
    project: str
    code: Code
    skills: list[str]
    reason: str


class Answer(Struct):
    """`methods` has the profit of each that was run. `cut_short` says that more steps might find more."""

    profit: float
    upper_bound: float | None
    cut_short: bool
    methods: dict[Method, float]
    teams: list[Staffed]
    unstaffed: list[Unstaffed]


def people_of(workers: Iterable[Worker], settings: GroupingSettings) -> list[Person]:
    """As they would be in a new pool."""
    people = []
    for worker in workers:
        limit = settings.load_limit if worker.capacity is None else int(worker.capacity)
        fee = 0 if worker.on_staff else millionths(worker.outsourcing_fee or 0)
        people.append(Person(worker.id, levels_of(worker), limit, fee))
    return sorted(people, key=lambda person: (person.fee, person.id))


def answer(
    people: Sequence[Person], projects: Sequence[Project], links: Links, settings: PoolSettings
) -> Answer:
    """Raises BadEvent for projects that cannot be told apart, or that could take too many teams."""
    _check(projects)
    problem = Problem(people, projects, links, settings.grouping, settings.max_team_size)
    found = group(problem, settings.seed)
    spellings = [{skill_key(skill): skill for skill in reversed(project.skills)} for project in projects]

    def staffed(team: Team) -> Staffed:
        seats = {member: Seat(people[member].id, []) for member in team.members}
        for key in problem.skills[team.project]:
            holders = (seat for member, seat in seats.items() if key in people[member].skills)
            min(holders, key=lambda seat: len(seat.skills)).skills.append(spellings[team.project][key])
        return Staffed(projects[team.project].id, problem.profit(team) / MILLION, list(seats.values()))

    unstaffed = []
    for project, (code, keys) in found.obstacles.items():
        skills = [spellings[project][key] for key in keys]
        named = ", ".join(map(quoted, skills[:5])) + f" and {len(skills) - 5} more" * (len(skills) > 5)
        reason = _WHY[code].format(skills=named, with_skills=f" with {named}" if skills else "")
        unstaffed.append(Unstaffed(projects[project].id, code, skills, reason))
    return Answer(
        profit=found.profits[settings.grouping.method] / MILLION,
        upper_bound=None if found.upper_bound is None else found.upper_bound / MILLION,
        cut_short=found.cut_short,
        methods={method: profit / MILLION for method, profit in found.profits.items()},
        teams=list(map(staffed, found.teams)),
        unstaffed=unstaffed,
    )


def _check(projects: Sequence[Project]) -> None:
    seen = set()
    for project in projects:
        if project.id in seen:
            raise BadEvent(
                "invalid", f"the project {quoted(project.id)} is given twice: give each its own id"
            )
        if not all(map(skill_key, project.skills)):
            raise BadEvent(
                "invalid", f"the project {quoted(project.id)} has a blank skill: name or remove it"
            )
        seen.add(project.id)
