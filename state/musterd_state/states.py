"""The states of a task, and every transition between them."""

NEW = "new"
"""It is about to take its turn. No task stays in this state from one event to the next."""
WAITING = "waiting"
"""It is in the queue, and takes nobody's room."""
OPEN = "open"
"""Its team is at work."""
SHORT = "short-handed"
"""Part of its team is at work, and it is in the queue for the rest."""
SERVED = "served"
"""It was over as soon as it had a team. It can still be declined or cancelled for a while."""
ENDED = "ended"

TRANSITIONS: dict[str, dict[str, str]] = {
    NEW: {"wait": WAITING, "start": OPEN, "serve": SERVED, "give_up": ENDED},
    WAITING: {
        "start": OPEN,
        "serve": SERVED,
        "give_up": ENDED,
        "lose_member": NEW,
        "lose_team": NEW,
        "end": ENDED,
    },
    OPEN: {
        "wait": SHORT,
        "start": OPEN,
        "give_up": OPEN,
        "lose_member": OPEN,
        "lose_team": NEW,
        "end": ENDED,
    },
    SHORT: {"start": OPEN, "give_up": OPEN, "lose_member": OPEN, "lose_team": NEW, "end": ENDED},
    SERVED: {"lose_member": NEW, "lose_team": NEW, "end": ENDED},
    ENDED: {},
}
"""By state and by what happens: the next state."""

QUEUED = frozenset([WAITING, SHORT])
AT_WORK = frozenset([OPEN, SHORT])
LIVE = QUEUED | AT_WORK
