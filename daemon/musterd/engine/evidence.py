"""What a pool looked like when a task had its turn: the evidence for `explain`."""

from typing import Literal, NamedTuple, Protocol

from musterd.engine.pool import Pool
from musterd.teams.demands import demands_of
from musterd.teams.levels import PROFILES
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION
from musterd_state.ticket import Ticket

Obstacle = Literal[
    "excluded",
    "declined",
    "level",
    "applicant",
    "away",
    "off_shift",
    "leaving",
    "full",
    "gap",
    "wrap_up",
    "held",
]


class Candidate(NamedTuple):
    """Somebody with one of the task's skills."""

    id: str
    skills: frozenset[str]  # as the task spells them; those held at too low a level are left out
    on_staff: bool
    load: float
    fee: float
    share: float
    obstacle: Obstacle | None


class Scene(NamedTuple):
    task: Task
    revision: int
    settings: PoolSettings
    policy_binds: bool
    members: list[str]  # on the team already
    candidates: list[Candidate]


class Witness(Protocol):
    def wants(self, task: Task) -> bool: ...

    def see(self, pool: Pool, ticket: Ticket) -> None:
        """Called before each attempt at a team for any task that is taken on its own, as wanted ones are."""

    def conclude(self, accepted: bool) -> None:
        """Called after each event that is taken on its own. What was seen during a refused one is undone."""


def scene(pool: Pool, ticket: Ticket, only: str | None = None) -> Scene:
    """With all candidates, or the one named."""
    workers, profile = pool.workers, PROFILES[pool.settings.profile]
    skills: dict[int, set[str]] = {}
    for demand in demands_of(ticket.task):
        if demand.key in workers.skills.numbers:
            holders = workers.holders[workers.skills.numbers[demand.key]]
            chosen = holders[holders["id"] == workers.ids.numbers.get(only, -1)] if only else holders
            for slot, level in chosen.tolist():
                skills.setdefault(slot, set()).update([demand.spelling] * (level >= demand.floor(profile)))
    candidates = [_candidate(pool, ticket, slot, frozenset(held)) for slot, held in sorted(skills.items())]
    members = [member.worker for member in ticket.team]
    return Scene(ticket.task, ticket.records, pool.settings, pool.policy.binding, members, candidates)


def _candidate(pool: Pool, ticket: Ticket, slot: int, skills: frozenset[str]) -> Candidate:
    row, name = pool.workers.rows[slot], pool.workers.ids.names[slot]
    attendance = pool.workers.attendance.get(slot)
    obstacles: dict[Obstacle, bool] = {
        "excluded": name in (ticket.task.exclude or ()),
        "declined": name in ticket.barred,
        "level": not skills,
        "applicant": row["applicant"],
        "away": bool(pool.workers.absent >> slot & 1),
        "off_shift": row["away"],
        "leaving": row["leaving"],
        "full": row["capacity"] - row["open"] < ticket.weight,
        "gap": bool(attendance and attendance.gaps),
        "wrap_up": pool.workers.spare_capacity(slot) < ticket.weight,
        "held": row["room"] < ticket.weight,
    }
    obstacle = next((code for code, holds in obstacles.items() if holds), None)
    on_staff, fee = bool(row["on_staff"]) or pool.everyone, float(row["outsourcing_fee"]) / MILLION
    return Candidate(
        name, skills, on_staff, round(float(row["load"]), 2), fee, pool.workers.profiles[slot].share, obstacle
    )
