"""What holds for employees, applicants, advice and the limits on the roster, under every policy."""

import os
from random import Random

import pytest

from musterd.engine import Engine
from musterd_schemas.events import Configure, Fire, Hire, Worker
from musterd_schemas.outputs import Refusal
from musterd_schemas.values import duration_millis
from tests.engine.employer import employer, settings_of
from tests.markets import POLICIES, as_bytes, engine, total

SEEDS = range(int(os.environ.get("MUSTERD_TEST_EXAMPLES", "12")))
_OTHERS = ("operator", "existing_employee", "left", "freelance")


def running(seed):
    return engine(staffing=POLICIES[seed // 2 % len(POLICIES)] if seed % 2 else "auto", **settings_of(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_batches_and_restores_change_no_byte_and_a_refused_event_nothing(seed):
    events, random = employer(seed, disturbance=0.02 if seed % 3 else 0.3), Random(seed)
    whole, single, outputs = running(seed), running(seed), []
    for one in events:
        if random.random() < 0.03:
            single = Engine.restore(single.snapshot())
        before = single.snapshot() if type(one).__name__ != "Task" else None
        outputs += (made := single.apply([one]))
        if before and made and isinstance(made[0], Refusal):
            assert single.snapshot() == before
    assert as_bytes(whole.apply(events)) == as_bytes(outputs)
    assert whole.snapshot() == single.snapshot()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_records_keep_every_rule(seed):
    desk, workers, staff, advice, records = running(seed), {}, {}, {}, []
    settings = settings_of(seed)
    for one in employer(seed, disturbance=0.2):
        made = [output for output in desk.apply([one]) if not isinstance(output, Refusal)]
        if isinstance(one, Worker):
            workers[one.id] = one
        elif isinstance(one, Configure):
            settings |= one.settings
        is_everyone = desk.totals("default").staffing == "everyone"
        for record in made:
            for reason in record.reasons or ():
                name = reason.worker
                if record.status == "advice":
                    assert (name in advice) == (reason.action == "withdraw")
                    advice = {n: a for n, a in (advice | {name: reason}).items() if a.action != "withdraw"}
                elif reason.action == "hire":
                    assert name not in staff
                    staff[name] = record.time
                    if reason.code not in _OTHERS:
                        assert settings["roster_changes"] == "apply"
                        assert len(staff) - len(record.fired) <= (settings["max_staff"] or 99)
                elif reason.action == "fire":
                    hired = staff.pop(name)
                    if reason.code not in _OTHERS and settings["min_tenure"] != "off" and hired:
                        # Each `clock_set` takes time off, and a notice may be older than the setting.
                        tenure = (record.time - hired).total_seconds() * 1000
                        assert tenure > duration_millis("8h") or settings != settings_of(seed)
            for member in record.team if not record.revision and not is_everyone else ():
                assert (member.role == "staff") == (member.worker in staff)
                assert member.role == "staff" or workers[member.worker].outsourcing_fee is not None
        standing = {reason.worker: reason for reason in desk.advice("default")}
        # Advice ends without a word only where an event has done as it said.
        assert standing == advice or isinstance(one, Hire | Fire | Worker)
        assert standing.items() <= advice.items()
        advice, records = standing, records + made
    totals = desk.totals("default")
    assert totals.total_cost == pytest.approx(total(records))
    assert (totals.waiting_cost or 0) == pytest.approx(
        sum((r.figures or {}).get("waiting_cost", 0) for r in records)
    )
    assert is_everyone or totals.staff == len(staff)
