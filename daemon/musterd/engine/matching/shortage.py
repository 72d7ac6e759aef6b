"""What keeps a task from being staffed in full."""

from msgspec import Struct

from musterd_schemas.outputs import Reason


class Shortage(Struct, gc=False):
    """The lists hold keys of the task's required skills."""

    skills: int  # how many it requires
    absent: list[str]  # not to be had even if nobody were busy
    busy: list[str]
    has_anyone: bool  # whether there is somebody to put on the team now
    capped: tuple[str, ...] = ()  # not to be had within the size cap
    included: tuple[Reason, ...] = ()  # one for each included worker who is busy
    covered: tuple[str, ...] = ()  # those of a member who has gone, which the others have too

    def reasons(self) -> list[Reason]:
        causes = (("no_holder", self.absent), ("all_busy", self.busy), ("size_cap", self.capped))
        return [*[shortfall(code, len(keys), self.skills) for code, keys in causes if keys], *self.included]


def shortfall(code: str, short: int, skills: int) -> Reason:
    coverage = round(1 - short / skills, 6) if short < skills else 0.0
    return Reason("unstaffed", code, None, {"skills": float(short), "coverage": coverage})
