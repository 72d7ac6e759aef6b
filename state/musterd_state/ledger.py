"""The sums of what a pool has published."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from musterd_schemas.outputs import Assignment, Member
from musterd_schemas.values import millionths


@dataclass(slots=True)
class Ledger:
    """Money is in whole millionths."""

    seq: int = 0
    hiring: int = 0
    salary: int = 0
    outsourcing: int = 0
    hires: int = 0
    fires: int = 0
    teams: int = 0
    team_members: int = 0
    tasks: dict[str, int] = field(default_factory=dict)
    waiting: int = 0
    """The price of the waits, which nobody is paid."""

    @property
    def total(self) -> int:
        return self.hiring + self.salary + self.outsourcing

    def enter(self, record: Assignment) -> None:
        self.seq = record.seq
        self.enter_costs(record)
        self.waiting += millionths((record.figures or {}).get("waiting_cost", 0))
        if record.task is not None:
            self.count(record.status, record.team)

    def count(self, status: str, team: list[Member]) -> None:
        self.tasks[status] = self.tasks.get(status, 0) + 1
        if team and status in ("assigned", "partial"):
            self.teams += 1
            self.team_members += len(team)

    def enter_costs(self, record: Assignment) -> None:
        cost = record.cost
        if record.hired or record.fired:
            self.enter_moves(record)
        if cost.salary:
            self.salary += millionths(cost.salary)
        if cost.outsourcing:
            self.outsourcing += millionths(cost.outsourcing)

    def enter_moves(self, record: Assignment) -> None:
        self.hiring += millionths(record.cost.hiring)
        self.hires += len(record.hired)
        self.fires += len(record.fired)

    def enter_run(
        self, records: int, statuses: Sequence[str], teams: int, members: int, outsourcing: int
    ) -> None:
        """Many records at once, but for their moves and salaries. Those without a status are `assigned`."""
        self.seq += records
        self.teams += teams
        self.team_members += members
        self.outsourcing += outsourcing
        for status in statuses:
            self.tasks[status] = self.tasks.get(status, 0) + 1
        if records > len(statuses):
            self.tasks["assigned"] = self.tasks.get("assigned", 0) + records - len(statuses)
