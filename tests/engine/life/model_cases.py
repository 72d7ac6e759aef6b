"""What the seeds must reach, as the model counts it."""

TRANSITIONS = {
    "task": {None: "waiting offered open served ended"},
    "task_accepted": {"offered": "offered open"},
    "task_declined": {
        "offered": "offered waiting",
        "open": "offered open short-handed waiting",
        "short-handed": "waiting",
        "served": "served",
    },
    "task_done": dict.fromkeys(
        ["waiting", "offered", "open", "short-handed", "paused", "served", "ended"], "ended"
    ),
    "task_cancelled": dict.fromkeys(
        ["waiting", "offered", "open", "short-handed", "paused", "served"], "ended"
    ),
    "task_updated": {
        "waiting": "waiting offered open",
        "offered": "offered part-offered waiting",
        "open": "open short-handed waiting ended",
        "short-handed": "short-handed",
        "paused": "paused",
        "served": "served",
    },
    "task_reassigned": {
        "waiting": "open",
        "offered": "offered open",
        "open": "open",
        "short-handed": "short-handed",
        "served": "served",
    },
    "task_paused": dict.fromkeys(["waiting", "offered", "open"], "paused"),
    "task_resumed": {"paused": "waiting offered open ended"},
    "task_reopened": {"ended": "waiting offered open ended", "served": "offered"},
}
"""By event and state: the states that follow."""

REJECTED_WHILE = {
    "task_accepted": "waiting offered open short-handed paused served ended",
    "task_declined": "paused ended",
    "task_cancelled": "ended",
    "task_updated": "open ended",
    "task_reassigned": "paused ended",
    "task_paused": "paused ended",
    "task_resumed": "waiting offered open paused served ended",
    "task_reopened": "waiting offered open short-handed",
}
OTHERS = {
    "rejected": [
        "duplicate",
        "unknown_task",
        "unknown_worker",
        "stale",
        "barred",
        "needs force",
        "nothing to move",
        "not on the team",
    ],
    "waits for": ["an applicant", "fired", "off shift", "away", "full", "wrapping up", "in a gap"],
    "favourite": ["last team", "prefer", "affinity"],
    "shift starts": [3, 6, 10],
    "lapse": ["offered", "part-offered", "open"],
    "release": ["offered", "open", "short-handed"],
    "transfer": ["waiting", "offered", "part-offered", "open", "short-handed"],
    "step": ["waiting", "short-handed"],
    "duration ends": ["open"],
    "expired": ["waiting", "open"],
    "refused": ["waiting"],
    "unassignable": ["waiting"],
}
CASES = [
    *((kind, old, new) for kind, moves in TRANSITIONS.items() for old in moves for new in moves[old].split()),
    *(("rejected", kind, state) for kind, states in REJECTED_WHILE.items() for state in states.split()),
    *((kind, case) for kind, cases in OTHERS.items() for case in cases),
    "stale word",
]
