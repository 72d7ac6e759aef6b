"""Whatever the decoder accepts is answered or refused. An exception would stop the daemon at every start.

MUSTERD_TEST_FUZZ multiplies the number of streams.
"""

import json
import os
from random import Random

import pytest

from musterd.engine import Engine
from musterd.transport.ticks import Ticker
from musterd_schemas import codec
from musterd_schemas.errors import BadEvent
from musterd_schemas.settings import PoolSettings
from tests.markets import POLICIES

TIMES = [
    *("0001-01-01T00:00:00+23:59", "1970-12-31T23:59:59Z", "1971-01-01T00:00:00Z", "2026-01-05T09:00:00Z"),
    *("2026-01-05T10:00:00", "2027-01-04T09:00:00Z", "2199-12-31T23:59:59.999Z", "9999-12-31T23:59:59-23:59"),
]
AMOUNTS = [0, 1e-300, 1e-6, 1, 40, 1e9]
SHARES = [0, 1e-9, 0.5, 1]
DURATIONS = [0, 0.001, "1h", 1e9]
PEOPLE, SKILLS = ["a", "b", "\0", "語" * 256], ["x", "Y", " ", "\0", "ß" * 256]
SETTINGS = {
    "staffing": POLICIES,
    "salary_period": ["task", *DURATIONS],
    "load": ["total", "recent", "open"],
    "load_half_life": DURATIONS,
    "max_time_jump": DURATIONS,
    "max_time_ahead": ["off", *DURATIONS],
    "hiring_fee_factor": [0, 1e6],
    "salary_factor": [0, 1e6],
    "fairness_percent": [0, 1000],
    "max_waiting": [0, 1, 10**6],
    "max_open": [1, 10**6],
    "uncoverable": ["partial", "wait", "refuse"],
    "busy": ["partial", "wait", "refuse"],
    "profile": ["maximum", "additive", "multiplicative"],
    "score": ["s1", "s2", "s4", "s5"],
    "seed": [0, 2**63 - 1],
}


def extreme(chance, number):
    pick = chance.choice

    def some(values):
        return chance.sample(values, chance.randrange(4))

    def perhaps(**choices):
        return {name: pick(values) for name, values in choices.items() if chance.random() < 0.25}

    def by_skill(values):
        return [{skill: pick(values) for skill in some(SKILLS)}]

    earlier, person = f"t{chance.randrange(number + 1)}", pick(PEOPLE)
    task = {"id": f"t{number}", "skills": some(SKILLS)} | perhaps(
        weight=[1e-6, 1e6],
        duration=DURATIONS,
        priority=[-(10**9), 10**9],
        deadline=TIMES,
        min_coverage=SHARES,
        include=[some(PEOPLE)],
        exclude=[some(PEOPLE)],
        levels=by_skill(SHARES),
        headcount=by_skill([1, 2, 100]),
        optional=[some(SKILLS)],
        max_team_size=[1, 10**6],
    )
    worker = {"type": "worker", "id": person, "skills": some(SKILLS), "outsourcing_fee": pick(AMOUNTS)}
    worker |= perhaps(hiring_fee=AMOUNTS, salary=AMOUNTS, capacity=AMOUNTS, levels=by_skill(SHARES))
    others = [
        {"type": pick(["task_done", "task_cancelled"]), "id": earlier},
        {"type": "task_declined", "id": earlier, "worker": person},
        {"type": pick(["worker_left", "worker_away", "worker_back", "hire", "fire", "pin"]), "id": person},
        {"type": pick(["tick", "clock_set"]), "time": pick(TIMES)},
        {"type": "configure", "settings": perhaps(**SETTINGS), "scope": pick(["pool", "defaults"])},
    ]
    return pick([task, task, task, worker, worker | {"on_staff": True}, *others]) | perhaps(time=TIMES)


@pytest.mark.parametrize("seed", range(20 * int(os.environ.get("MUSTERD_TEST_FUZZ", "1"))))
def test_events_at_every_limit_leave_an_engine_that_can_be_stored_and_goes_on(seed):
    chance, engine, ticker, outputs = Random(seed), Engine(PoolSettings()), Ticker(1), []
    for number in range(150):
        try:
            events = [codec.Decoder().decode(json.dumps(extreme(chance, number)).encode())]
        except BadEvent:
            continue
        events += ticker.due(engine, now=number / 10)
        outputs += map(codec.encode, engine.apply(events, [chance.choice([-1, 0, 2**63 - 1])] * len(events)))
        if number % 10 == 0:
            totals = [codec.encode(engine.totals(pool)) for pool in engine.pools()]
            engine = Engine.restore(engine.snapshot())
            assert [codec.encode(engine.totals(pool)) for pool in engine.pools()] == totals
    assert any(b'"seq"' in output for output in outputs)
