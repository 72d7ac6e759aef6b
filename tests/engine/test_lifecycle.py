"""Capacity, waiting and change, each under every policy."""

import pytest

from tests.markets import POLICIES, decide, engine, event, task, team, total, worker

every_policy = pytest.mark.parametrize("staffing", POLICIES)


def story(outputs):
    """Roster records aside."""
    return [
        getattr(o, "code", None) or (o.task, o.status, *team(o)) for o in outputs if getattr(o, "task", 1)
    ]


def one(name, skills, capacity=1, fee=10, **more):
    return worker(name, skills, fee, capacity=capacity, **more)


@every_policy
@pytest.mark.parametrize("ending", ["task_done", "task_cancelled"])
def test_a_task_waits_for_the_slot_that_another_frees(staffing, ending):
    outputs = decide(one("w", "a"), task("x", "a"), task("y", "a"), event(ending, "x"), staffing=staffing)
    cancelled = [("x", "cancelled")] * (ending == "task_cancelled")
    assert story(outputs) == [("x", "assigned", "w"), ("y", "waiting"), *cancelled, ("y", "assigned", "w")]
    assert outputs[1].reasons[0].code == "all_busy"
    assert (outputs[1].revision, outputs[-1].revision, total([outputs[1]])) == (0, 1, 0)


@every_policy
def test_weights_add_up_to_the_capacity(staffing):
    tasks = [task(name, "a", weight=weight) for name, weight in zip("wxyz", (0.1, 0.2, 0.1, 9), strict=True)]
    outputs = decide(one("w", "a", capacity=0.3), tasks, staffing=staffing)
    assert [record.status for record in outputs] == ["assigned", "assigned", "waiting", "unassignable"]


def test_the_overflow_of_full_staff_is_outsourced():
    outputs = decide(one("own", "a", on_staff=True), one("free", "a"), task("x", "a"), task("y", "a"))
    assert [(m.worker, m.role) for record in outputs for m in record.team] == [
        ("own", "staff"),
        ("free", "outsourced"),
    ]
    assert (outputs[0].status, outputs[0].hired, outputs[0].cost.hiring) == ("roster", ["own"], 0)


def test_the_queue_goes_by_priority_then_age():
    tasks = [task(name, "a", priority=rank) for name, rank in zip("vwxyz", (0, 0, 5, 0, 5), strict=True)]
    outputs = decide(one("w", "a"), tasks, [event("task_done", name) for name in "vxzw"])
    assert [record.task for record in outputs if record.team] == list("vxzwy")


def test_newer_work_takes_nothing_that_older_work_needs_but_may_use_the_rest():
    people = [one("ann", "a"), one("bob", "b"), one("cy", "c")]
    tasks = [task("first", "a"), task("both", "a b"), task("small", "b"), task("other", "c")]
    outputs = decide(
        people, tasks, event("task_done", "first"), event("task_done", "both"), staffing="everyone"
    )
    assert story(outputs)[1:] == [
        ("both", "waiting"),
        ("small", "waiting"),
        ("other", "assigned", "cy"),
        ("both", "assigned", "bob", "ann"),
        ("small", "assigned", "bob"),
    ]


def test_light_tasks_cannot_starve_a_heavy_one():
    start = [one("w", "a", capacity=2), task("x", "a"), task("heavy", "a", weight=2), task("light", "a")]
    assert story(decide(start, event("task_done", "x")))[2:] == [
        ("light", "waiting"),
        ("heavy", "assigned", "w"),
    ]


def test_a_full_queue_turns_away_the_last_in_line():
    tasks = [task("v", "a"), task("w", "a"), task("x", "a"), task("y", "a", priority=1)]
    outputs = decide(one("p", "a"), tasks, max_waiting=1)
    assert story(outputs)[1:] == [("w", "waiting"), ("x", "refused"), ("y", "waiting"), ("w", "refused")]
    assert outputs[-1].reasons[0].code == "queue_full"


def test_past_max_open_tasks_wait():
    outputs = decide(
        worker("w", "a"), task("x", "a"), task("y", "a"), event("task_done", "x"), keep_open=True, max_open=1
    )
    assert story(outputs)[1:] == [("y", "waiting"), ("y", "assigned", "w")]
    assert outputs[1].reasons[0].code == "too_many_open"


@pytest.mark.parametrize(
    ("setting", "least", "status"),
    [
        ("partial", None, "partial"),
        ("wait", None, "waiting"),
        ("refuse", None, "refused"),
        ("partial", 0.6, "refused"),
        ("wait", 0.6, "waiting"),
        ("wait", 0.5, "partial"),
        ("refuse", 0.5, "partial"),
    ],
)
def test_an_uncoverable_task_follows_the_setting_and_its_own_least_coverage(setting, least, status):
    (record,) = decide(worker("w", "a"), task("t", "a b", min_coverage=least), uncoverable=setting)
    assert (record.status, record.reasons[0].code) == (status, "no_holder")
    assert record.reasons[0].figures == {"skills": 1, "coverage": 0.5}


@pytest.mark.parametrize(("setting", "status"), [("partial", "partial"), ("refuse", "refused")])
def test_a_task_need_not_wait_for_busy_people(setting, status):
    outputs = decide(one("w", "a"), one("v", "b"), task("x", "a"), task("y", "a b"), busy=setting)
    assert (outputs[-1].status, outputs[-1].reasons[-1].code) == (status, "all_busy")


@every_policy
def test_a_waiting_task_starts_when_the_right_worker_arrives(staffing):
    events = [task("t", "a b"), worker("v", "a", 5), worker("w", "b", 5)]
    first, second = decide(events, uncoverable="wait", staffing=staffing)
    assert (first.status, second.status, sorted(team(second))) == ("waiting", "assigned", ["v", "w"])


@pytest.mark.parametrize("keep_open", [True, False])
def test_a_decline_covers_just_that_member_s_skills_and_refunds_their_fee(keep_open):
    people = [worker("ann", "a", 10), worker("bob", "b", 20), worker("cy", "b", 25), worker("di", "a b", 31)]
    running = engine(staffing="always-outsource", keep_open=keep_open)
    first, second = running.apply([*people, task("t", "a b"), event("task_declined", "t", worker="bob")])
    assert (team(first), first.cost.outsourcing) == (["ann", "bob"], 30)
    assert (team(second), second.cost.outsourcing, second.revision) == (["ann", "cy"], 5, 1)
    assert second.reasons[0].figures == {"refund": 20}
    assert running.totals("default").total_cost == 35
    assert running.workforce("default").load.tolist() == [1, 0, 1, 0]


def test_the_refund_is_the_fee_that_was_paid():
    events = [
        worker("w", "a", 10),
        task("t", "a"),
        worker("w", "a", 99),
        event("task_declined", "t", worker="w"),
    ]
    outputs = decide(events, staffing="always-outsource")
    assert (total(outputs), outputs[-1].status, outputs[-1].uncovered) == (0, "waiting", ["a"])


def test_a_member_who_has_the_skill_takes_it_over_for_nothing():
    people = [worker("ann", "a b", 10), worker("bob", "b c", 10), worker("cy", "a", 50)]
    outputs = decide(
        people, task("t", "a b c"), event("task_declined", "t", worker="ann"), staffing="always-outsource"
    )
    assert {m.worker: m.skills for m in outputs[-1].team} == {"bob": ["b", "c"], "cy": ["a"]}


@every_policy
def test_when_a_member_leaves_the_rest_work_on_until_a_replacement_is_free(staffing):
    people = [one("ann", "a"), one("bob", "b"), one("cy", "b c")]
    events = [task("busy", "c"), task("t", "a b"), event("worker_left", "bob"), event("task_done", "busy")]
    outputs = [record for record in decide(people, events, staffing=staffing) if record.task == "t"]
    assert [(r.revision, r.status, sorted(team(r)), r.uncovered) for r in outputs] == [
        (0, "assigned", ["ann", "bob"], []),
        (1, "waiting", ["ann"], ["b"]),
        (2, "assigned", ["ann", "cy"], []),
    ]
    assert outputs[1].cost.salary == outputs[2].cost.salary == 0


@every_policy
def test_somebody_away_gets_nothing_until_they_are_back(staffing):
    events = [worker("w", "a", 5), event("worker_away", "w"), task("t", "a"), event("worker_back", "w")]
    assert story(decide(events, staffing=staffing)) == [("t", "waiting"), ("t", "assigned", "w")]


def test_an_operator_s_fire_waits_for_the_end_of_the_task():
    events = [one("w", "a", 2), event("hire", "w"), task("x", "a"), event("fire", "w"), task("y", "a")]
    outputs = decide(events, event("task_done", "x"), staffing="always-outsource")
    assert [(r.task, r.hired, r.fired, r.cost.hiring) for r in outputs] == [
        (None, ["w"], [], 120),
        ("x", [], [], 0),
        ("y", [], [], 0),
        (None, [], ["w"], 0),
        ("y", [], [], 0),
    ]
    assert outputs[-1].team[0].role == "outsourced"


@pytest.mark.parametrize("staffing", ["adaptive", "tfo", "tfo-heuristic"])
def test_a_policy_fires_nobody_in_the_middle_of_a_task(staffing):
    people = [one("w", "a", hiring_fee=5, salary=1, on_staff=True), worker("v", "b", 1, 1e6, 1e3)]
    filler = [task(f"f{number}", "b") for number in range(30)]
    outputs = decide(
        people, task("long", "a"), filler, event("task_done", "long"), task("after", "b"), staffing=staffing
    )
    assert [record.task for record in outputs if record.fired] == ["after"]


@pytest.mark.parametrize("staffing", [name for name in POLICIES if name != "everyone"])
def test_pinned_workers_are_neither_hired_nor_fired(staffing):
    people = [worker("idle", "z", 1, 2, 1, on_staff=True, pinned=True), worker("w", "a", 10, 11, 0.01)]
    outputs = decide(people, event("pin", "w"), [task(f"t{n}", "a") for n in range(60)], staffing=staffing)
    assert not any(record.hired or record.fired for record in outputs[1:])
    assert {(record.cost.salary, record.cost.outsourcing) for record in outputs[1:]} == {(1, 10)}


@every_policy
def test_a_task_can_include_and_exclude_workers(staffing):
    people = [worker("cheap", "a b", 1), worker("dear", "a", 90), worker("mid", "b", 9)]
    (record,) = decide(
        people, task("t", "a b", include=["dear"], exclude=["cheap", "gone"]), staffing=staffing
    )
    assert team(record) == ["dear", "mid"]


def test_a_task_waits_for_the_worker_it_includes():
    events = [task("x", "a", include=["w"]), task("y", "a", include=["w"]), event("task_done", "x")]
    outputs = decide(one("w", "a"), one("v", "a"), events)
    assert story(outputs)[1:] == [("y", "waiting"), ("y", "assigned", "w")]
    assert (outputs[1].reasons[0].code, outputs[1].reasons[0].worker) == ("included_busy", "w")


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (task("t", "a", include=["nobody"]), "knows no worker 'nobody'"),
        (task("t", "z", include=["w"]), "has none of its skills"),
        (task("t", "a", include=["w"], exclude=["w"]), "excludes them too"),
        (task("t", "a", include=["w"], weight=2), "capacity is below its weight"),
        (task("t", "a", duration="soon"), "no duration"),
        (event("task_done", "never"), "knows no task 'never'"),
        (event("task_done", "x", scores={"v": 1}), "not on task 'x'"),
        (event("task_declined", "x", worker="v"), "not on the team"),
        (event("configure", settings={"stafing": "tfo"}), "staffing"),
    ],
)
def test_a_wrong_event_is_refused_with_its_cause_and_changes_nothing(wrong, words):
    running = engine()
    running.apply([one("w", "a"), one("v", "b"), task("x", "a")])
    before = running.snapshot()
    (refusal,) = running.apply([wrong])
    assert words in refusal.reason
    assert running.snapshot() == before


def test_open_load_sends_work_to_whoever_has_least_in_hand():
    early = [worker("v", "a"), worker("w", "a b"), *(task(f"b{n}", "b") for n in range(5)), task("held", "a")]
    done = [event("task_done", f"b{number}") for number in range(5)]
    assert [team(decide(early, done, task("t", "a"), load=load)[-1]) for load in ("total", "open")] == [
        ["v"],
        ["w"],
    ]


def test_settings_change_for_one_pool_or_as_defaults_and_the_roster_carries_over():
    running = engine(staffing="always-hire")
    running.apply([worker("w", "a", 10, pool=pool) for pool in "pq"] + [task("t", "a", pool="p")])
    running.apply([event("configure", pool="p", settings={"staffing": "tfo", "social": {"cost": "leader"}})])
    running.apply([event("configure", scope="defaults", settings={"staffing": "lumpsum", "team": "size"})])
    totals = [running.totals(pool) for pool in "pq"]
    assert [(t.staffing, t.team, t.staff) for t in totals] == [("tfo", "size", 1), ("lumpsum", "size", 0)]
