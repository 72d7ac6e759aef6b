"""Who may get a task, who must, and in which order. Among equals, the model takes the engine's word."""

from datetime import UTC, datetime


def is_simple(ticket):
    """Such a task holds nobody."""
    return sum(ticket.lacks.values()) == 1 and ticket.weight == 1


def held_from(desk, ticket):
    """Whom earlier tasks that need several people, or much room, may hold."""
    queue = desk.queue()
    earlier = [one for one in queue[: queue.index(ticket)] if not is_simple(one)]
    return {name for one in earlier for skill in one.lacks for name in desk.allowed(one, skill)}


def judge_choice(desk, ticket, newcomers):
    assert ticket.is_queued, "a whole team got a further member"
    assert not ticket.is_behind(desk.now - 1), "it was staffed for what it asked before a step"
    is_outsourced = not all(desk.people[name].on_staff for name in newcomers)
    if is_outsourced and ticket in desk.queue()[desk.settings["max_waiting"] :]:
        ticket.overflowed_since = ticket.since
    for name, skills in newcomers.items():
        assert not desk.hindrance(name, ticket), f"{name} got a task while {desk.hindrance(name, ticket)}"
        assert set(skills) & ticket.missing.keys(), f"{name} is there for nothing"
        assert all(name in desk.allowed(ticket, skill) for skill in skills), f"{name} is barred or unskilled"
        if not desk.people[name].on_staff and name not in ticket.paid_before:
            is_early = all(desk.waits_for_staff(ticket, skill) for skill in ticket.missing)
            assert not is_early, f"{name} was paid during outsource_after"
        if any(start == desk.wall for start, _ in desk.people[name].spans(desk.wall)):
            desk.reached["shift starts", datetime.fromtimestamp(desk.wall, UTC).month] += 1
    if desk.staggered_at != desk.now:
        judge_order(desk, ticket, newcomers.keys())
        judge_favourites(desk, ticket, newcomers.keys())


def judge_order(desk, ticket, chosen):
    for earlier in desk.queue()[: desk.queue().index(ticket)]:
        if is_simple(earlier) and earlier.record and earlier.record.status == "waiting":
            taken = chosen & (desk.free(earlier, *earlier.lacks) - held_from(desk, earlier))
            assert not taken, f"{ticket.name} took {taken} ahead of {earlier.name}"


def judge_favourites(desk, ticket, chosen):
    free = {name for skill in ticket.lacks for name in desk.free(ticket, skill)}
    staff, held = {name for name in free if desk.people[name].on_staff}, held_from(desk, ticket)
    ranks = {
        "last team": ticket.last_team,
        "prefer": ticket.fields.get("prefer", []),
        "affinity": desk.served.get(ticket.fields.get("affinity"), []),
    }
    for rank, names in ranks.items():
        if favourites := set(names) & (staff or free if rank == "affinity" else free) - held:
            desk.reached["favourite", rank] += 1
            assert chosen & set(names), f"free by {rank}, but passed over: {favourites}"
        if chosen & set(names) and (rank != "affinity" or favourites):
            return
    if staff - held and is_simple(ticket):
        assert all(desk.people[name].on_staff for name in chosen), (
            "a freelancer was paid while staff were free"
        )


def judge_waits(desk):
    for ticket in desk.queue():
        assert not ticket.is_behind(desk.now), f"{ticket.name} has missed a step"
        free = {skill: desk.free(ticket, skill) for skill in ticket.lacks}
        if all(len(free[skill]) >= n for skill, n in ticket.lacks.items()):
            held = held_from(desk, ticket)
            is_held = any(len(free[skill] - held) < n for skill, n in ticket.lacks.items())
            assert is_held, f"{ticket.name} waits while {free} are free"
