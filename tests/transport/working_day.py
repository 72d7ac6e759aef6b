"""One short scenario with every event, field and setting of a ticket's life and of working days."""

import json

SETTINGS = {
    "accept_within": "300ms",
    "min_gap": "10ms",
    "wrap_up": "10ms",
    "outsource_after": "1h",
    "open_timeout": "2h",
    "priority_per_hour": 0.5,
}
REF = {"case": [7, "ü"]}


def _at(time):
    return f"2026-01-05T{time}+01:00"


def _event(time, kind, name, **fields):
    return {"type": kind, "id": name, "time": _at(time), **fields}


def _worker(name, skills, **fields):
    return _event("06:00:00", "worker", name, skills=skills, salary=1, on_staff=True, capacity=1, **fields)


MORNING = [
    *(_worker("ann", ["a"], share=0.5), _worker("bob", ["a", "b"])),
    _worker("cy", ["c"], shifts=["Mon-Fri 09:00-17:00"], timezone="Europe/Berlin"),
    _event("06:00:00", "worker", "agency", skills=["c"], outsourcing_fee=5),
    _event(
        "06:00:00", "task", "1", skills=["a"], prefer=["bob"], affinity="acme", ref=REF, accept_within="1m"
    ),
    _event("06:00:30", "task_accepted", "1", worker="bob"),
    _event("06:01:00", "task_reassigned", "1", to="ann", force=True, **{"from": "bob"}),
    _event("06:02:00", "task_paused", "1"),
    _event("06:03:00", "task_resumed", "1"),
    _event("06:03:10", "task_accepted", "1", worker="ann"),
    _event("06:04:00", "task_updated", "1", skills=["b"], accept_within=0),
    _event("06:05:00", "worker_away", "bob", until=_at("06:10:00"), release=True),
    _event("06:11:00", "task_done", "1"),
    _event("06:11:00", "task_reopened", "1", priority=1),
    _event("06:12:00", "task", "2", skills=["c"], outsource_after="1m", accept_within=0, duration="1m"),
    _event("08:20:00", "task", "3", skills=["a"], affinity="acme", accept_within=0),
    _event("08:59:59.7", "task", "4", skills=["z"], steps=[{"after": "100ms", "skills": ["c"]}], ref=REF),
]
"""From here on ticks alone take a step, start a shift, and let an offer lapse."""
LATE = {"type": "task_accepted", "id": "4", "worker": "cy"}

_SHOWN = {
    "1": "prefer pending accepted reassigned paused resumed same_team updated transferred released returned "
    "aged reopened wrapped_up open_timeout",
    "2": "awaiting_staff outsource_after",
    "3": "affinity",
    "4": "step shift_started pending lapsed",
}


def lines(events):
    return "".join(f"{json.dumps(event)}\n" for event in events).encode()


def has_lapsed(records):
    return any(why["code"] == "lapsed" for record in records for why in record.get("reasons", ()))


def check(records, rejected, log):
    for task, codes in _SHOWN.items():
        own = [record for record in records if record["task"] == task]
        assert set(codes.split()) - {why["code"] for each in own for why in each.get("reasons", ())} == set()
        assert all(record.get("ref") == (REF if task in "14" else None) for record in own)
    offer = next(record for record in records if (record["task"], record["status"]) == ("4", "offered"))
    assert offer["time"] == "2026-01-05T08:00:00Z"
    assert [(each["code"], "too late" in each["reason"]) for each in rejected] == [("state", True)]
    assert any(SETTINGS.items() <= each["settings"].items() for each in log if each["type"] == "configure")
