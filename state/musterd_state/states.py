"""The states of a task, and every transition between them."""

NEW = "new"
"""It is about to take its turn. No task stays in this state from one event to the next."""
WAITING = "waiting"
"""It is in the queue, and takes nobody's room."""
OFFERED = "offered"
"""It has a team and takes their room, but work begins only when all have accepted."""
PART_OFFERED = "part-offered"
"""It is offered to part of a team, and is in the queue for the rest."""
OPEN = "open"
"""Its team is at work."""
SHORT = "short-handed"
"""Part of its team is at work, and it is in the queue for the rest."""
PAUSED = "paused"
"""It has no team and is not in the queue, until it is resumed."""
SERVED = "served"
"""It was over as soon as it had a team. It can still be declined or cancelled for a while."""
ENDED = "ended"
"""It can still be reopened for a while."""

_STOPS = {"pause": PAUSED, "end": ENDED}

TRANSITIONS: dict[str, dict[str, str]] = {
    NEW: {"wait": WAITING, "offer": OFFERED, "start": OPEN, "serve": SERVED, "give_up": ENDED}
    | {"lose_member": NEW, "lose_team": NEW, "revise": NEW}
    | _STOPS,
    WAITING: {"offer": OFFERED, "start": OPEN, "serve": SERVED, "give_up": ENDED}
    | {"lose_member": NEW, "lose_team": NEW, "revise": NEW}
    | _STOPS,
    OFFERED: {"wait": PART_OFFERED, "offer": OFFERED, "start": OPEN, "serve": SERVED, "give_up": OFFERED}
    | {"lose_member": OFFERED, "lose_team": NEW, "revise": OFFERED}
    | _STOPS,
    PART_OFFERED: {"offer": OFFERED, "give_up": OFFERED}
    | {"lose_member": OFFERED, "lose_team": NEW, "revise": OFFERED},
    OPEN: {"wait": SHORT, "start": OPEN, "give_up": OPEN}
    | {"lose_member": OPEN, "lose_team": NEW, "revise": OPEN}
    | _STOPS,
    SHORT: {"start": OPEN, "give_up": OPEN}
    | {"lose_member": OPEN, "lose_team": NEW, "revise": OPEN}
    | _STOPS,
    PAUSED: {"resume": NEW, "end": ENDED},
    SERVED: {"wait": WAITING, "give_up": ENDED, "end": ENDED}
    | {"lose_member": NEW, "lose_team": NEW, "revise": NEW},
    ENDED: {"reopen": NEW},
}
"""By state and by what happens: the next state."""

QUEUED = frozenset([WAITING, PART_OFFERED, SHORT])
ON_OFFER = frozenset([OFFERED, PART_OFFERED])
AT_WORK = frozenset([OPEN, SHORT])
TAKING_ROOM = ON_OFFER | AT_WORK
LIVE = QUEUED | TAKING_ROOM | {PAUSED}
