"""What a pool remembers of its latest ended tasks, so that they can be reopened."""

import msgspec
from msgspec import Raw, Struct

from musterd_schemas import limits
from musterd_schemas.events import Task
from musterd_schemas.outputs import Member
from musterd_state.recent import Recent
from musterd_state.ticket import Ticket

Kept = Ticket | tuple[Task, list[Member]] | Raw
"""A pair is a task with one record, which never had a ticket. As JSON, either takes far less memory."""


class EndedTask(Struct, array_like=True):
    task: Task
    team: tuple[str, ...]
    records: int
    reopened: int
    """The time in the event that last reopened it, or 0."""


_pack, _unpack = msgspec.json.Encoder().encode, msgspec.json.Decoder(EndedTask).decode


class Ended(Recent[Kept]):
    def __init__(self) -> None:
        super().__init__(limits.ENDED_TASKS)

    def find(self, name: str) -> EndedTask | None:
        kept = self.get(name)
        return None if kept is None else summed_up(kept)

    def packed(self) -> list[tuple[str, int, Kept]]:
        return self.dump(lambda kept: kept if type(kept) is Raw else Raw(_pack(summed_up(kept))))

    def unpack(self, dumped: list[tuple[str, int, EndedTask]]) -> None:
        self.load((name, age, Raw(_pack(ended))) for name, age, ended in dumped)


def summed_up(kept: Kept) -> EndedTask:
    if isinstance(kept, tuple):
        return EndedTask(kept[0], tuple([member.worker for member in kept[1]]), 1, 0)
    if isinstance(kept, Raw):
        return _unpack(kept)
    team = tuple([member.worker for member in kept.team]) or kept.former
    return EndedTask(kept.sent or kept.task, team, kept.records, dict(kept.told).get("reopened", 0))
