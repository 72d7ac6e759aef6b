import numba

from musterd.cover.job import Job
from musterd.engine import Engine, jobs
from tests.engine.busy_stream import busy_stream
from tests.markets import engine


def test_every_job_has_the_same_types_since_hot_kernels_do_not_check(monkeypatch):
    kinds, make = set(), jobs._make

    def watched(kind, parts):
        made = make(kind, parts)
        if kind is Job:
            kinds.add(numba.typeof(made))
        return made

    monkeypatch.setattr(jobs, "_make", watched)
    events = busy_stream(2)
    for settings in ({}, {"staffing": "everyone", "seed": 2**40}, {"cover": "greedy", "fairness_percent": 5}):
        running = engine(**settings)
        running.apply(events[:100])
        Engine.restore(running.snapshot()).apply(events[100:])
    assert len(kinds) == 1
