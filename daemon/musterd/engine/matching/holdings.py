"""The levels that somebody has in a task's skills."""

import bisect

from musterd_schemas.outputs import Member
from musterd_schemas.values import MILLION
from musterd_state.ticket import Ticket
from musterd_state.worker_rows import Profile
from musterd_state.workers import Workers


def levels_held(profile: Profile, keys: set[str]) -> dict[str, int]:
    shared = keys.intersection(profile.skills)
    return {key: profile.levels[bisect.bisect_left(profile.skills, key)] for key in shared}


def levels_of_member(workers: Workers, ticket: Ticket, member: Member, keys: set[str]) -> dict[str, int]:
    slot = workers.ids.numbers.get(member.worker)
    levels = {} if slot is None else levels_held(workers.profiles[slot], keys)
    return levels | {key: MILLION for name, key in ticket.placed if name == member.worker and key in keys}
