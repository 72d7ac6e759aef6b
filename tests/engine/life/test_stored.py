from pathlib import Path

import musterd
from tests.engine.life.day import Day, at

GOLDEN = Path(__file__).parents[1] / "golden/v5-working-day.snapshot"


def mid_morning():
    """The golden file is the snapshot of this, and is never made again."""
    day = Day(salary_period="1h", wrap_up="30m", priority_per_hour=1).join("ann bob cyd dee", share=0.5)
    day.join("late", "s late", salary=60, shifts=["12:00-13:00"], timezone="Europe/Berlin")
    day.ask(0, "ended", affinity="acme", prefer=["bob"], ref={"n": 1}), day.send(1, "task_done", "ended")
    day.ask(2, "paused", prefer=["dee"], duration="20m"), day.send(7, "task_paused", "paused")
    day.send(8, "worker_away", "cyd", until=at(40))
    day.ask(9, "offered", prefer=["ann"], accept_within="1h")
    day.ask(10, "stepping", "rare", steps=[{"after": "15m", "skills": ["late"]}])
    return day


def test_offers_pauses_shifts_and_memories_of_format_5_carry_on():
    day, stored = Day(), GOLDEN.read_bytes()
    day.engine = musterd.Engine.restore(stored)
    day.send(11, "task_accepted", "offered", worker="ann"), day.send(12, "task_resumed", "paused")
    assert (stored[8], day.of("offered"), day.of("paused")) == (5, "assigned ann", "assigned dee")
    day.ask(13, "again", affinity="acme", duration=1), day.send(41, "task_reopened", "ended")
    assert (day.last("again").time, day.codes("again")[-1]) == (at(31), "affinity")
    assert (day.of("ended"), day.last("ended").ref) == ("assigned cyd", {"n": 1})
    day.send(600, "tick")
    assert (day.of("stepping"), day.last("stepping").time) == ("assigned late", at(120))
    assert day.totals.cost.salary == 60
