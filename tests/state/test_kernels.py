import numba

from musterd.engine import Engine
from musterd.engine.pool import Pool
from tests.engine.busy_stream import busy_stream
from tests.markets import engine


def test_every_job_has_the_same_types_since_hot_kernels_do_not_check(monkeypatch):
    kinds, make = set(), Pool.job

    def watched(*arguments, **named):
        kinds.add(numba.typeof(job := make(*arguments, **named)))
        return job

    monkeypatch.setattr(Pool, "job", watched)
    events = busy_stream(2)
    for settings in ({}, {"staffing": "everyone", "seed": 2**40}, {"cover": "greedy", "fairness_percent": 5}):
        running = engine(**settings)
        running.apply(events[:100])
        Engine.restore(running.snapshot()).apply(events[100:])
    assert len(kinds) == 1
