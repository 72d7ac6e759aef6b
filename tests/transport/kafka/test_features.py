"""Each optional feature passes through real Kafka, over a takeover, and equals its replay."""

import json
from datetime import UTC, datetime, timedelta

from musterd_schemas import codec
from tests.transport import working_day
from tests.transport.kafka.rig import replayed, until

START = datetime(2020, 3, 2, 9, tzinfo=UTC)


def at(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def event(kind, name=None, **fields):
    return {"type": kind, **({"id": name} if name else {}), **fields}


def worker(name, skills, fee=10, **fields):
    return event("worker", name, skills=list(skills), outsourcing_fee=fee, **fields)


def task(name, skills, **fields):
    return event("task", name, skills=list(skills), **fields)


def configure(**settings):
    return event("configure", settings=settings)


def team(record):
    return sorted(member["worker"] for member in record["team"])


def statuses(records):
    return [(record["task"], record["status"]) for record in records]


# Each has its events, and what must be seen in its records. Skills are single letters.
FEATURES = {
    "capacity": (
        [
            *(worker("ann", "a", capacity=2, on_staff=True, pinned=True), worker("bob", "a", 50)),
            *(task("1", "a", weight=2), task("2", "a"), event("task_cancelled", "1"), task("3", "a")),
        ],
        lambda records: (
            [team(r) for r in records if r["status"] == "assigned"] == [["ann"], ["bob"], ["ann"]]
        ),
    ),
    "waiting": (
        [
            *(worker("ann", "a", capacity=1), task("1", "a"), task("2", "a"), task("3", "a", priority=1)),
            *(event("task_done", "1"), task("4", "axy", min_coverage=0.9)),
        ],
        lambda records: statuses(records)[1:4] == [("2", "waiting"), ("3", "waiting"), ("3", "assigned")],
    ),
    "decline": (
        [
            *(worker("ann", "a", capacity=5), worker("bob", "a", 20, capacity=5), task("1", "a")),
            event("task_declined", "1", worker="ann"),
        ],
        lambda records: (records[-1]["revision"], team(records[-1])) == (1, ["bob"]),
    ),
    "leaving": (
        [worker("ann", "a", capacity=5), worker("bob", "a", 20), task("1", "a"), event("worker_left", "ann")],
        lambda records: team(records[-1]) == ["bob"],
    ),
    "away": (
        [
            *(worker("ann", "a"), worker("bob", "a", 20), event("worker_away", "ann"), task("1", "a")),
            *(event("worker_back", "ann"), task("2", "a")),
        ],
        lambda records: [team(record) for record in records] == [["bob"], ["ann"]],
    ),
    "operators": (
        [
            *(worker("ann", "a"), worker("bob", "a", 20), event("hire", "bob"), event("pin", "bob")),
            *(task("1", "a", exclude=["bob"]), task("2", "a", include=["bob"]), event("fire", "bob")),
        ],
        lambda records: (
            (records[0]["hired"], team(records[1]), team(records[2]), records[-1]["fired"])
            == (["bob"], ["ann"], ["bob"], ["bob"])
        ),
    ),
    "levels": (
        [
            configure(profile="additive"),
            *(worker(name, "a", levels={"a": 0.5}) for name in ("ann", "bob")),
            *(task("1", "a", levels={"a": 0.9}), task("2", "a", headcount={"a": 2}, optional=["z"])),
        ],
        lambda records: [team(record) for record in records] == [["ann", "bob"]] * 2,
    ),
    "reasons": (
        [worker("ann", "a"), *(task(str(n), "a") for n in range(60)), task("odd", "z")],
        lambda records: (
            {why["action"] for r in records for why in r.get("reasons", ())} >= {"hire", "unstaffed"}
        ),
    ),
    "fairness": (
        [
            configure(fairness_percent=20, staffing="always-outsource"),
            *(worker("ann", "a"), worker("bob", "a", 11), *(task(str(n), "a") for n in range(6))),
        ],
        lambda records: ["bob"] in map(team, records),
    ),
    "social": (
        [
            configure(team="social", staffing="everyone"),
            *(worker("ann", "a"), worker("bob", "b"), worker("cy", "b")),
            *(event("link", a="ann", b="cy", distance=0.1), event("link", a="ann", b="bob", distance=5)),
            task("1", "ab"),
        ],
        lambda records: team(records[-1]) == ["ann", "cy"],
    ),
    "quality": (
        [
            configure(
                team="quality", staffing="everyone", keep_open=True, quality={"size": 1, "trial_share": 0}
            ),
            *(worker("ann", "a"), worker("bob", "a"), event("score", worker="ann", score=2)),
            *(task("1", "a", include=["bob"], exclude=["ann"]), event("task_done", "1", scores={"bob": 9})),
            task("2", "a"),
        ],
        lambda records: team(records[-1]) == ["bob"],
    ),
    "batch": (
        [
            *(worker("ann", "a"), worker("bob", "b")),
            event(
                "batch",
                "b",
                tasks=[
                    {"id": "p", "skills": ["a", "b"], "profit": 500},
                    {"id": "q", "skills": ["a"], "profit": 30},
                ],
            ),
        ],
        lambda records: [team(r) for r in records if r["task"] == "b/p/1"] == [["ann", "bob"]],
    ),
}


def events_of(pool, plain):
    return [codec.Decoder().convert(each | {"pool": pool}) for each in plain]


def test_each_feature_gives_the_same_through_kafka_as_in_a_replay(rig):
    rig.flags["partitions"] = 3
    pools = {pool: events_of(pool, plain) for pool, (plain, _) in FEATURES.items()}
    rig.send([each for events in pools.values() for each in events[:-1]])
    first = rig.thread("a")
    rig.settle(first, seconds=300)
    first.stop()
    rig.send([events[-1] for events in pools.values()])
    rig.settle(rig.thread("b"), seconds=300)

    found = rig.assignments()
    assert found == replayed([each for events in pools.values() for each in events])
    assert rig.values("rejected") == []
    records = {pool: [json.loads(each) for each in made] for pool, made in found.items()}
    assert {pool: records[pool] for pool, (_, holds) in FEATURES.items() if not holds(records[pool])} == {}


def test_a_quiet_pool_pays_frees_and_expires_through_ticks_that_a_replay_has_too(rig):
    plain = [
        configure(salary_period="500ms"),
        worker("ann", "a", capacity=1, on_staff=True, pinned=True, salary=1),
        task("1", "a", time=at(0), duration=1.5),
        task("2", "a", time=at(0), deadline=at(0.5)),
        task("3", "a", time=at(0)),
    ]
    rig.send(
        events_of("timed", plain) + events_of("untimed", [worker("ann", "a"), task("1", "a", time=at(0))])
    )

    def records():
        return [json.loads(each) for each in rig.assignments().get("timed", ())]

    for state, awaited in (("a", ("2", "expired")), ("b", ("3", "assigned"))):
        daemon = rig.thread(state, tick_seconds=0.2)
        until(lambda: daemon.live() and awaited in statuses(records()))  # noqa: B023
        daemon.stop()
    rig.settle(rig.thread(tick_seconds=1000))

    assert rig.assignments() == rig.replay_of_log()
    assert sum(record["cost"]["salary"] for record in records()) >= 3
    ticks = [each for each in rig.values("events") if each["type"] == "tick"]
    assert {tick["pool"] for tick in ticks} == {"timed"}
    assert all(START < datetime.fromisoformat(tick["time"]) < START + timedelta(minutes=5) for tick in ticks)


def test_a_time_too_far_past_its_record_is_rejected_alike_live_in_a_restore_and_in_a_replay(rig):
    rig.flags |= {"max_time_ahead": "1h", "tick_seconds": 1000}
    rig.send([])
    rig.alter("events", {"retention.ms": "-1"})  # Retention goes by the records' old timestamps.
    producer = rig.producer()
    for each in (
        worker("ann", "a", capacity=1),
        task("1", "a", time=at(3600), duration="1h"),
        task("wrong", "a", time=at(3601)),
        task("2", "a", time=at(60)),
    ):
        stamp = round(START.timestamp() * 1000)
        producer.send(rig.topic("events"), json.dumps(each).encode(), timestamp_ms=stamp).get(30)
    rig.settle(daemon := rig.process())
    daemon.end()
    assert statuses(rig.values("assignments")) == [("1", "assigned"), ("2", "waiting")]
    assert [(each["code"], each["offset"]) for each in rig.values("rejected")] == [("time", 2)]
    assert "assignments holds" in rig.musterd("state", "verify").stdout
    assert rig.musterd("record", "all.jsonl").returncode == 0
    assert rig.command("replay", "all.jsonl").stdout.encode().splitlines() == rig.assignments()["default"]


def test_clock_set_undoes_a_wrong_year_while_the_daemon_ticks(rig):
    year = 365 * 86_400
    rig.send(events_of("p", [worker("ann", "a", capacity=1), task("1", "a", time=at(0), duration=1)]))
    rig.send(events_of("p", [task("wrong", "a", time=at(year), duration="1h")]))
    daemon = rig.thread(tick_seconds=0.001)
    until(lambda: daemon.live() and "tick" in [each["type"] for each in rig.values("events")])
    rig.send(events_of("p", [event("clock_set", time=at(60)), task("2", "a", deadline=at(7200))]))
    until(lambda: datetime.fromisoformat(rig.values("events")[-1].get("time", at(year))).year == START.year)
    rig.send(events_of("p", [event("task_done", "wrong")]))
    until(lambda: statuses(rig.values("assignments"))[2:] == [("2", "waiting"), ("2", "assigned")])
    daemon.stop()
    assert rig.assignments() == rig.replay_of_log()


def test_a_working_day_goes_on_by_ticks_and_over_a_takeover_as_in_its_recording(rig):
    rig.answer(events_of("desk", working_day.MORNING[:4]), tick_seconds=1000)
    rig.flags |= working_day.SETTINGS
    first = rig.thread("a", tick_seconds=1000)
    until(lambda: first.live() and rig.values("events")[-1]["type"] == "configure")
    rig.send(events_of("desk", working_day.MORNING[4:]))
    rig.settle(first)
    first.stop()
    second = rig.thread("b", tick_seconds=0.1)
    until(lambda: second.live() and working_day.has_lapsed(rig.values("assignments")))
    rig.send(events_of("desk", [working_day.LATE]))
    until(lambda: rig.values("rejected"))
    second.stop()

    working_day.check(*map(rig.values, ("assignments", "rejected", "events")))
    assert rig.musterd("record", "day.jsonl").returncode == 0
    assert rig.command("replay", "day.jsonl").stdout.encode().splitlines() == rig.assignments()["desk"]
