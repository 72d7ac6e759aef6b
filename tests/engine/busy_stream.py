"""A seeded stream with every kind of event but `batch`, for tests of stored state."""

from datetime import UTC, datetime, timedelta
from random import Random

from msgspec.structs import replace

from tests.markets import event, market

START = datetime(2026, 1, 5, tzinfo=UTC)


def busy_stream(seed, count=160):
    random, (workers, tasks) = Random(seed), market(seed, workers=10, tasks=count, skills=6, per_task=3)
    events = [replace(one, capacity=random.randint(1, 2), on_staff=one.id == "w0") for one in workers]
    events += [replace(one, pool="plain") for one in workers + tasks[: count // 4]]
    events += [event("configure", settings={"salary_period": "5m", "load": "recent"}), event("pin", "w0")]
    for number, one in enumerate(tasks):
        time, somebody = START + timedelta(minutes=number), random.choice(workers).id
        deadline = time + timedelta(minutes=random.randint(1, 40))
        events.append(replace(one, time=time, duration=60.0 * random.randint(2, 12), deadline=deadline))
        earlier = tasks[max(number - random.randint(0, 5), 0)].id
        choices = [
            event("task_done", earlier),
            event("task_cancelled", earlier),
            event("task_declined", earlier, worker=somebody),
            event(random.choice(["worker_away", "worker_back", "worker_back", "hire", "fire"]), somebody),
            event("link", a=somebody, b="w0", distance=number),
            event("score", worker=somebody, score=number),
            event("tick", time=time + timedelta(seconds=30)),
        ]
        events += random.sample(choices, random.randint(0, 1))
    return events
