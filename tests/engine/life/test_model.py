"""Seeded histories of tickets and working days, against a plain model.

`MUSTERD_TEST_EXAMPLES` raises the number of seeds.
"""

import os
from collections import Counter
from itertools import pairwise
from random import Random

import pytest
from msgspec.structs import replace

import musterd
from musterd_schemas.outputs import Refusal
from tests.engine.life.model_cases import CASES
from tests.engine.life.model_run import Run, new_engine
from tests.engine.life.model_stream import Stream
from tests.markets import as_bytes

SEEDS, EVENTS = max(60, int(os.environ.get("MUSTERD_TEST_EXAMPLES", 0))), 100


def judged(seed):
    stream = Stream(seed)
    run = Run(stream.start)
    for event in stream.events(run.desk, EVENTS):
        run.send(event)
    return run


def check_batches_and_restores(run, random):
    events, engine, outputs = [event for event, _ in run.history], new_engine(), []
    while events:
        size = random.choice([1, 2, 5, 20, 60])
        outputs += engine.apply(events[:size])
        events = events[size:]
        if random.random() < 0.7:
            engine = musterd.Engine.restore(engine.snapshot())
    assert as_bytes(outputs) == as_bytes(one for _, made in run.history for one in made)
    assert engine.totals() == run.engine.totals()


def decisions(outputs):
    """A tick also publishes salary, which otherwise goes with the next record."""
    kept = [one for one in outputs if isinstance(one, Refusal) or one.task or one.reasons]
    return as_bytes(
        one if isinstance(one, Refusal) else replace(one, seq=0, cost=replace(one.cost, salary=0))
        for one in kept
    )


def check_without_ticks(run):
    """An event is judged as the pool would stand at its time, and rings no timer if it is rejected."""
    engine, outputs = new_engine(), []
    for (event, _), (following, made) in pairwise([*run.history, ({}, [])]):
        if (
            event["type"] == "tick"
            and following.get("time") == event["time"]
            and following["type"] != "clock_set"
        ):
            if not any(isinstance(one, Refusal) for one in made):
                continue
            before = engine.snapshot()
            assert as_bytes(engine.apply([following])) == as_bytes(made)
            assert engine.snapshot() == before
        outputs += engine.apply([event])
    assert decisions(outputs) == decisions(one for _, made in run.history for one in made)


def check(seed):
    run = judged(seed)
    check_batches_and_restores(run, Random(seed))
    check_without_ticks(run)
    return run.desk.reached


@pytest.mark.timeout(0 if SEEDS > 60 else 400)
def test_the_engine_agrees_with_the_model_in_every_state_and_transition():
    reached = Counter()
    for seed in range(SEEDS):
        print("seed", seed)
        reached += check(seed)
    assert not [case for case in CASES if not reached[case]]
