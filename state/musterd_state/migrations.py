"""From a snapshot of an older format to today's, as plain data."""

from typing import Any

import msgspec

from musterd_schemas.events import Task
from musterd_schemas.values import duration_millis, millionths, time_millis
from musterd_state.clock import Clock
from musterd_state.states import OPEN, SERVED, SHORT, WAITING
from musterd_state.ticket import asks_usual, turn_of
from musterd_state.worker_rows import SALARIED, UNPAID

_STATES = {(False, False): SERVED, (True, False): OPEN, (False, True): WAITING, (True, True): SHORT}
"""By the flags `open` and `waiting`."""


def migrated(state: Any, version: int) -> Any:
    """Format 2 only added the setting `max_time_ahead`. Format 3 added states and times, 4 employees, and
    5 offers, pauses, shifts and the memory of ended tasks."""
    for pool in state["pools"].values():
        if version < 3:
            _to_format_3(pool)
        if version < 4:
            _to_format_4(pool, pool["overrides"].get("staffing", state["settings"]["staffing"]))
        if version < 5:
            _to_format_5(pool)
    return state


def _to_format_5(pool: dict[str, Any]) -> None:
    workers, now = pool["workers"], msgspec.json.decode(pool["clock"], type=Clock).now
    workers["absent"] = [slot for slot, is_away in enumerate(workers["rows"]["away"]) if is_away]
    workers["off_shift"], workers["attendance"], pool["affinities"] = [], [], []
    issued, live, recalled = msgspec.json.decode(pool["tickets"])
    for ticket in live if now else ():
        ticket["arrived"] = ticket["sought"] = ticket.get("since") or ticket.get("opened") or now
    pool["tickets"] = msgspec.json.encode([issued, live, recalled, []])


def _to_format_4(pool: dict[str, Any], staffing: str) -> None:
    workers, policy = pool["workers"], pool["policy"]
    rows = workers["rows"]
    rows["hired_at"], pool["advice"], pool["notices"] = bytes(len(rows["work"])), {}, {}
    names, skills, profiles = msgspec.msgpack.decode(workers["profiles"])
    # A missing fee was stored as 0. Where all count as staff and nobody has one, it was missing.
    if staffing in ("auto", "everyone") and not any(any(one[2:5]) for one in profiles if one):
        contracts = (SALARIED if on_staff else UNPAID for on_staff in rows["on_staff"])
        profiles = [one and [*one, 0, contract] for one, contract in zip(profiles, contracts, strict=True)]
        workers["profiles"] = msgspec.msgpack.encode([names, skills, profiles])
    # The published policies kept a second note of each worker.
    if len(notes := policy["notes"][""]) == 16 * len(names):
        policy["notes"][""] = b"".join(notes[at : at + 8] for at in range(0, len(notes), 16))
    # It takes the engine to tell whether the pool is a desk, whose policy starts learning again.
    policy["is_from_start"], pool["restart_desk"] = True, True


def _to_format_3(pool: dict[str, Any]) -> None:
    clock = msgspec.json.decode(pool["clock"], type=Clock)
    issued, live, recalled = msgspec.json.decode(pool["tickets"])
    for ticket in (*live, *recalled):
        task, ends = msgspec.convert(ticket["task"], Task), ticket.pop("ends", None)
        is_open, is_waiting = ticket.pop("open", False), ticket.pop("waiting", False)
        ticket["state"], ticket["weight"] = (
            _STATES[is_open, is_waiting],
            millionths(task.weight),
        )
        ticket["turn"] = turn_of(task.priority, ticket.get("number", 0))
        ticket["is_usual"] = asks_usual(task) and not ticket.get("lacking")
        ticket["opened"] = clock.now * is_open if ends is None else ends - duration_millis(task.duration or 0)
        ticket["declines"] = [(name, clock.now) for name in ticket.pop("declined", ())]
        if is_waiting:
            # When a wait began was not kept. A task's own time is that of its first.
            since = time_millis(task.time) if task.time and ticket.get("lacking") is None else 0
            ticket["since"] = min(since, clock.now) or clock.now if clock.known else since
            ticket["has_waited"] = True
    pool["tickets"] = msgspec.json.encode([issued, live, recalled])
    rows = pool["workers"]["rows"]
    rows["last"], pool["presence"] = bytes(len(rows["work"])), {}
    # It takes the engine to tell which skills a waiting task was going to do without.
    pool["waive_absent"] = True
