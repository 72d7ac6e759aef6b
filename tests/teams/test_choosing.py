"""The rules `social` and `quality`, through the engine."""

import random
from collections import Counter

import pytest

from musterd.engine import Engine
from musterd.teams import quality
from musterd_schemas.codec import encode
from musterd_schemas.events import Task, TaskDeclined, TaskDone, Worker, WorkerLeft
from musterd_schemas.outputs import Assignment
from musterd_schemas.quality import QualitySettings, Score
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import Link, SocialSettings, SocialWishes
from tests.planning.social.twin import random_case

RULES = {
    "social": {"team": "social"},
    "annealing": {"team": "social", "social": SocialSettings(method="annealing", cost="leader", samples=2)},
    "degrees": {"team": "social", "social": SocialSettings(cost="degrees")},
    "quality": {"team": "quality", "quality": QualitySettings(history=3, trial_share=0.3)},
    "sampled": {"team": "quality", "quality": QualitySettings(production="ces", ces_power=0.5)},
    "priced": {
        "team": "quality",
        "quality": QualitySettings(production="total", cost="quadratic", price=0.2),
    },
}


def decide(events, team, staffing="everyone", **settings):
    return Engine(PoolSettings(team=team, staffing=staffing, **settings)).apply(events)


def duties(record):
    return {member.worker: member.skills for member in record.team}


def people(**skills):
    return [Worker(name, list(held)) for name, held in skills.items()]


def life_of_a_pool(seed, settings):
    """Events of all kinds, made up as the engine answers; its records; and its last snapshot."""
    rng, engine, events, records = random.Random(seed), Engine(settings), [], []
    ids, skills = [f"w{number}" for number in range(14)], list("abcdef")

    def worker(name):
        return Worker(
            name, rng.sample(skills, rng.randint(1, 3)), rng.randint(1, 9), 6, 0.2, 2 + len(name) % 2 * 7
        )

    def task(name):
        needs = rng.sample(skills, 3)
        extra = [{}, {}, {"headcount": {needs[0]: 2}}, {"optional": needs[:1]}, {"max_team_size": 2}]
        return Task(name, needs, **rng.choice([*extra, {"include": [rng.choice(ids)]}]))

    for step in range(len(ids) + 120):
        name, teams = rng.choice(ids), [r for r in records[-8:] if isinstance(r, Assignment) and r.team]
        choices = [task(f"t{step}")] * 6 + [Link(*rng.sample(ids, 2), rng.choice([None, 0.5, 1.25, 2]))] * 4
        choices += [worker(name), WorkerLeft(name), Score(name, rng.randint(0, 9))]
        if teams:
            last = rng.choice(teams)
            choices += [TaskDone(last.task, {m.worker: rng.randint(0, 9) for m in last.team})] * 5
            choices += [TaskDeclined(last.task, last.team[0].worker)]
        events.append(worker(ids[step]) if step < len(ids) else rng.choice(choices))
        records += engine.apply(events[-1:])
        if engine.pools():
            workforce = engine.workforce("default")
            assert (workforce.open <= workforce.capacity).all()
    return events, [record for record in records if isinstance(record, Assignment)], engine.snapshot()


@pytest.mark.parametrize("staffing", ["everyone", "adaptive"])
@pytest.mark.parametrize("rule", RULES)
def test_batches_and_restores_change_no_byte_and_nobody_is_there_for_no_skill(rule, staffing):
    settings = PoolSettings(staffing=staffing, **RULES[rule])
    events, records, snapshot = life_of_a_pool(f"{rule} {staffing}", settings)
    engine, again = Engine(settings), []
    for start in range(0, len(events), 17):
        again += [
            record for record in engine.apply(events[start : start + 17]) if isinstance(record, Assignment)
        ]
        engine = Engine.restore(engine.snapshot())
    assert (encode(again), engine.snapshot()) == (encode(records), snapshot)
    assert sum(record.status == "assigned" for record in records) > 10
    assert all(member.skills for record in records for member in record.team)


@pytest.mark.parametrize("team", ["social", "quality"])
def test_tasks_of_more_than_64_skills_and_pools_without_links_or_scores_are_staffed(team):
    skills = [f"s{number}" for number in range(100)]
    workers = [Worker(f"w{first}", skills[first : first + 7]) for first in range(0, 100, 3)]
    (record,) = decide([*workers, Task("t", skills)], team)
    assert sorted(skill for member in record.team for skill in member.skills) == sorted(skills)


def test_social_publishes_the_seating_whose_cost_it_reports():
    for seed in range(25):
        small = random_case(seed, "sum", must_have=True)
        skills = [skill for skill in small.seats if small.holders(small.ids, skill)]
        links = [Link(a, b, length) for (a, b), length in small.edges.items()]
        task = Task("t", skills, social=small.task.social)
        (record,) = decide([*small.workers, *links, task], "social", social=small.settings)
        seats = {skill: member.worker for member in record.team[::-1] for skill in member.skills}
        assert record.figures["social_cost"] == pytest.approx(small.sum_of_distances(seats.items()), abs=1e-4)


def test_social_follows_the_links_as_they_change():
    events = [*people(a="x", b="y", c="y"), Link("a", "b", 1), Link("a", "c", 2), Task("1", ["x", "y"])]
    events += [Link("a", "b", 3), Task("2", ["x", "y"]), Link("a", "c", None), Task("3", ["x", "y"])]
    records = decide(events, "social")
    assert [set(duties(record)) for record in records] == [{"a", "b"}, {"a", "c"}, {"a", "b"}]
    assert [record.figures["diameter"] for record in records] == [1, 2, 3]


def test_social_takes_the_staff_nearest_to_the_freelancer():
    staff = [Worker(name, ["x"], 1, on_staff=True) for name in ("far", "near")]
    events = [*staff, Worker("free", ["y"], 1, 1e6), Link("free", "near"), Task("t", ["x", "y"])]
    record = decide(events, "social", "lumpsum-heuristic")[-1]
    assert {member.worker: member.role for member in record.team} == {"near": "staff", "free": "outsourced"}
    assert record.figures["social_cost"] == 2


def test_social_finds_a_second_person_and_a_stand_in_near_the_others():
    links = [Link("a", "d", 1), Link("a", "c", 2), Link("a", "b", 9)]
    task = Task("t", ["x", "y"], headcount={"x": 2})
    events = [*people(a="xy", b="x", c="x", d="x"), *links, task, TaskDeclined("t", "d")]
    assert [set(duties(record)) for record in decide(events, "social", keep_open=True)] == [
        {"a", "d"},
        {"a", "c"},
    ]


def test_social_leaves_out_an_optional_skill_that_is_not_worth_the_distance():
    wishes = [SocialWishes(importance={"y": worth}) for worth in (1, 0.001)]
    tasks = [Task(str(n), ["x", "y"], optional=["y"], social=wish) for n, wish in enumerate(wishes)]
    records = decide([*people(a="x", b="y"), Link("a", "b"), *tasks], "social")
    assert [(record.status, record.uncovered) for record in records] == [
        ("assigned", []),
        ("assigned", ["y"]),
    ]


def test_degrees_draw_in_no_more_people_than_the_task_has_skills():
    workers = people(a="xy", b="xy", c="xy", d="xy")
    links = [Link(a, b) for a, b in ("ab", "ac", "ad", "bc", "bd", "cd", "ce", "de")]
    (record,) = decide(
        [*workers, *links, Task("t", ["x", "y"])], "social", social=SocialSettings(cost="degrees")
    )
    assert set(duties(record)) == {"c", "d"}


@pytest.mark.parametrize("team", ["social", "quality"])
def test_equals_share_the_work(team):
    records = decide([*people(a="x", b="x", c="x"), *(Task(str(n), ["x"]) for n in range(30))], team)
    assert Counter(member.worker for record in records for member in record.team) == dict.fromkeys("abc", 10)


def test_quality_learns_from_task_done_and_forgets_past_its_history():
    settings = QualitySettings(size=1, history=2, trial_share=0)
    events = [*people(a="x", b="x"), Score("a", 90), Score("b", 5)]
    for name in "12":
        events += [Task(name, ["x"]), TaskDone(name, {"a": 1})]
    records = decide([*events, Task("3", ["x"])], "quality", quality=settings)
    assert [(*duties(record), record.figures["utility"]) for record in records] == [
        ("a", 90),
        ("a", 45.5),
        ("b", 5),
    ]


def test_quality_adds_a_second_shot_only_among_those_with_a_skill_of_the_task():
    scores = [Score("a", 5), Score("b", 0), Score("b", 8), Score("c", 99)]
    (record,) = decide([*people(a="x", b="x", c="y"), *scores, Task("t", ["x"])], "quality")
    assert (duties(record), record.figures["utility"]) == ({"a": ["x"], "b": ["x"]}, 6.5)


def test_those_without_scores_get_their_share_of_the_work_and_no_more():
    events = [*people(star="x", poor="x", new="x", newer="x"), Score("star", 10), Score("poor", 1)]
    events += [Task(str(number), ["x"]) for number in range(200)]
    records = decide(events, "quality", quality=QualitySettings(size=1))
    loads = Counter(member.worker for record in records for member in record.team)
    assert loads == pytest.approx({"star": 180, "new": 10, "newer": 10}, abs=2)


def test_a_trial_never_breaks_the_size_cap():
    events = [*people(whole="xy", new="x"), Score("whole", 1), Task("t", ["x", "y"], max_team_size=1)]
    (record,) = decide(events, "quality", quality=QualitySettings(trial_share=1))
    assert (duties(record), record.figures["utility"]) == ({"whole": ["x", "y"]}, 1)


def test_among_very_many_quality_still_finds_the_best_and_the_rare():
    crowd = range(quality._CANDIDATES + 50)
    events = [Worker(f"w{n}", ["x"]) for n in crowd] + [Score(f"w{n}", 1 + n) for n in crowd]
    (record,) = decide([*events, Worker("rare", ["y"]), Score("rare", 0), Task("t", ["x", "y"])], "quality")
    assert duties(record) == {f"w{crowd[-1]}": ["x"], "rare": ["y"]}
