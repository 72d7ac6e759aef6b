"""What `plan select` and `plan compose` say of the best team, or of there being none, against every team."""

import itertools
from random import Random

import pytest

from musterd.planning.quality import propose as quality
from musterd.planning.roll import Roll
from musterd.planning.social import propose as social
from musterd_schemas.events import Task, Worker
from musterd_schemas.quality import QualitySettings, Score
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import SocialSettings
from musterd_state.links import Links
from musterd_state.scores import Scores
from tests.markets import decide, team
from tests.planning.quality import twin
from tests.planning.social.twin import COSTS

SEEDS = range(150)


def request(random, people=6):
    """Each of a task's options is on in some cases."""

    def sometimes(value, chance=0.25):
        return value if random.random() < chance else None

    def levels():
        return {skill: random.choice([0.4, 1, 1]) for skill in random.sample("abcd", random.randint(1, 2))}

    skills = random.sample("abc", random.randint(1, 3))
    task = Task(
        "t",
        skills,
        levels=sometimes({skills[0]: 0.5}),
        headcount=sometimes({skills[-1]: 2}),
        optional=sometimes(["d"]),
        include=sometimes(["0"], 0.1),
        exclude=sometimes(["1"]),
        max_team_size=sometimes(random.randint(1, 3)),
    )
    return [Worker(str(n), [], levels=levels()) for n in range(people)], task


def can(worker, task, skill):
    return worker.levels.get(skill, 0) >= (task.levels or {}).get(skill, 1e-6)


def allowed(workers, task, cap):
    """The ids of each team that keeps all of the task's constraints."""
    return [
        {worker.id for worker in group}
        for group in twin.teams([w for w in workers if w.id not in (task.exclude or ())], cap)
        if len(group) <= (task.max_team_size or 99)
        and set(task.include or ()) <= {worker.id for worker in group}
        and all(sum(can(w, task, s) for w in group) >= (task.headcount or {}).get(s, 1) for s in task.skills)
    ]


def selection(random, seed):
    """Settings, and each worker's scores. The first score of each is too old to count."""
    cost = random.choice(["cardinality", "cardinality", "linear", "quadratic"])
    methods = ["greedy", "mean", "quantile", "replication"] if cost == "cardinality" else ["greedy"]
    settings = QualitySettings(
        **random.choice(list(twin.SUBMODULAR.values())),
        cost=cost,
        size=random.randint(1, 4),
        price=random.choice([0.05, 0.5, 3]),
        method=random.choice(methods),
        history=3,
        trial_share=0,
    )
    histories = {str(n): own for n, own in enumerate(twin.random_histories(seed))}
    return settings, {name: [99.0] * (len(own) == 3) + own for name, own in histories.items()}


def profit(ids, histories, settings):
    return twin.profit([histories[name][-settings.history :] for name in ids], settings)


def selected(workers, task, histories, settings):
    scores = Scores()
    for name, own in histories.items():
        for score in own:
            scores.add(name, score, settings.history)
    return next(quality.propose([task], Roll(workers), scores, PoolSettings(quality=settings)))


def test_select_keeps_its_guarantee_among_those_it_names_and_refuses_only_the_impossible():
    guaranteed = 0
    for seed in SEEDS:
        random = Random(seed)
        (workers, task), (settings, histories) = request(random), selection(random, seed)
        made = selected(workers, task, histories, settings)
        teams = allowed(workers, task, settings.size if settings.cost == "cardinality" else None)
        assert bool(made.impossible) == (not teams)
        if made.impossible:
            continue
        members = {seat.worker for seat in made.team}
        assert members in teams
        assert made.figures["profit"] == pytest.approx(profit(members, histories, settings), abs=1e-4)
        if made.guarantee.ratio is not None:
            skills = [*task.skills, *(task.optional or ())]
            named = {w.id for w in workers if any(can(w, task, skill) for skill in skills)}
            among = named - set(task.exclude or ()) if made.guarantee.among else histories
            best = max(profit(group, histories, settings) for group in twin.teams(among))
            assert profit(members, histories, settings) >= made.guarantee.ratio * best - 1e-6
            guaranteed += 1
    assert guaranteed > len(SEEDS) / 6


def test_the_quality_rule_does_as_select_does_and_publishes_no_guarantee():
    for seed in SEEDS[:40]:
        random = Random(seed)
        (workers, task), (settings, histories) = request(random), selection(random, seed)
        task = Task("t", task.skills, exclude=task.exclude)
        made = selected(workers, task, histories, settings)
        if made.impossible:
            continue
        scores = [Score(name, score) for name, own in histories.items() for score in own]
        record = decide(workers, scores, task, team="quality", staffing="everyone", quality=settings)[-1]
        assert record.figures == pytest.approx(made.figures, abs=1e-4)
        assert record.figures["profit"] == pytest.approx(profit(team(record), histories, settings), abs=1e-4)
        assert all(member.skills for member in record.team)


def test_compose_keeps_every_constraint_and_refuses_only_the_impossible():
    for seed in SEEDS:
        random, links = Random(seed), Links()
        workers, task = request(random)
        for a, b in itertools.combinations(workers, 2):
            if random.random() < 0.4:
                links.set(a.id, b.id, random.randint(1, 5))
        method = "annealing" if seed % 5 == 0 else "local"
        settings = PoolSettings(social=SocialSettings(cost=random.choice(COSTS), method=method))
        (made,) = social.propose([task], Roll(workers), links, settings)
        teams = allowed(workers, task, None)
        assert not teams if made.impossible else {seat.worker for seat in made.team} in teams
        if "must-have skills take" in (made.impossible or ""):
            task.max_team_size = None
            assert f"take {min(map(len, allowed(workers, task, None)))} people" in made.impossible
