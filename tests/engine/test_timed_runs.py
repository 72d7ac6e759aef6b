"""A run of tasks that last gives the bytes that single steps do."""

from random import Random

import pytest

from musterd.engine.tasks import timed_runs
from musterd_schemas.events import Task
from tests.desks import at
from tests.markets import as_bytes, engine, event, worker


def desk(seed):
    """Agencies cover most skills, so most tasks start at once. A few are odd, and end a run."""
    random, skills, now = Random(seed), list("abcdef"), 0
    events = [worker(f"agency-{skill}", skill, 30, pinned=True) for skill in skills[: random.choice([5, 6])]]
    for number in range(14):
        held, capacity = random.sample(skills, random.randint(1, 4)), random.choice([1, 1, 2, 2.5, None])
        fees = random.choice([0, 20, 30, 45]), 50, random.choice([3, 7.77])
        events.append(worker(f"w{number}", held, *fees, capacity=capacity, on_staff=random.random() < 0.4))
    for number in range(1_200):
        now += random.choice([0, 1, 90_000, 600_000])
        asked = [
            random.choice([skill, skill.upper()]) for skill in random.choices(skills, k=random.randint(1, 4))
        ]
        duration = random.choice([0.0, 90.0, 600.0, "25m", 3_000.5])
        task = Task(
            id=f"t{number}", skills=asked, time=at(now - random.choice([0, 0, 0, 700_000])), duration=duration
        )
        events.append(task)
        if random.random() < 0.02:
            odd = [task, Task(id=f"u{number}", skills=["nobody"], time=task.time, duration=1.0)]
            odd += [Task(id=f"v{number}", skills=["a"], time=task.time, duration="soon")]
            odd += [Task(id=f"x{number}", skills=["a"], time=at(10**12), duration=1.0)]
            odd += [Task(id=f"y{number}", skills=["b"], weight=0.5, duration=900.0)]
            odd += [
                event(kind, f"w{random.randrange(14)}") for kind in ("worker_away", "worker_back", "fire")
            ]
            events.append(random.choice([*odd, event("task_done", f"t{number - 2}")]))
    return events


@pytest.mark.parametrize("seed", range(12))
def test_runs_and_single_steps_give_the_same_records_and_snapshot(seed, monkeypatch):
    staffing, random = ["auto", "always-outsource", "everyone"][seed % 3], Random(seed)
    settings = {"fairness_percent": random.choice([0.0, 60.0]), "max_open": random.choice([40, 1_000])}
    whole, single = (engine(staffing=staffing, salary_period="1h", **settings) for _ in range(2))
    taken, staff_run = [], timed_runs.staff_run
    monkeypatch.setattr(timed_runs, "staff_run", lambda *given: taken.append(staff_run(*given)) or taken[-1])
    events = desk(seed)
    outputs = whole.apply(events)
    assert sum(taken) > 50
    assert as_bytes(outputs) == as_bytes([output for one in events for output in single.apply([one])])
    assert whole.snapshot() == single.snapshot()
