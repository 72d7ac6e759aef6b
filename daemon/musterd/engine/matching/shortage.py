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
    for_staff: Reason | None = None  # if it will not yet pay a freelancer
    _reasons: list[Reason] | None = None

    def reasons(self) -> list[Reason]:
        if self._reasons is not None:
            return self._reasons
        causes = (("no_holder", self.absent), ("all_busy", self.busy), ("size_cap", self.capped))
        self._reasons = [shortfall(code, len(keys), self.skills) for code, keys in causes if keys]
        self._reasons += self.included
        if self.for_staff:
            self._reasons.append(self.for_staff)
        return self._reasons


def shortfall(code: str, short: int, skills: int) -> Reason:
    coverage = round(1 - short / skills, 6)
    return Reason("unstaffed", code, None, {"skills": float(short), "coverage": coverage})
