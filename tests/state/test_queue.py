"""The queue's index, beside a plain list that is searched from end to end."""

from random import Random

import pytest

from musterd_state.availability import slots_of
from musterd_state.queue import FRONT
from tests.markets import engine, event

SKILLS = "abcdefg"


def is_met(pool, ticket, may_work):
    workers = pool.workers
    people = [workers.profiles[slot] for slot in slots_of(may_work[ticket.weight])]
    asked = dict.fromkeys(ticket.task.skills, 1) | (ticket.task.headcount or {})
    return all(sum(skill in one.skills for one in people) >= count for skill, count in asked.items())


@pytest.mark.parametrize("seed", range(20))
def test_the_index_finds_the_lines_that_a_search_finds(seed):
    random, desk = Random(seed), engine(uncoverable="wait")
    for number in range(200):
        name, skills = f"w{random.randrange(8)}", random.sample(SKILLS, random.randint(1, 2))
        shape = {"priority": random.randint(0, 1), "weight": random.choice([1, 1, 2])}
        shape |= random.choice([{}, {}, {"headcount": {random.choice(SKILLS): 2}}])
        moves = [
            *[event("task", f"t{number}", skills=skills, **shape)] * 4,
            event("worker", name, skills=skills, capacity=random.randint(1, 2)),
            event(random.choice(["worker_away", "worker_back"]), name),
            event("task_done", f"t{random.randrange(number + 1)}"),
        ]
        desk.apply([random.choice(moves) if number else moves[4]])
        pool = desk._pools["default"]
        queue = pool.tickets.queue
        waiting = sorted((t for t in pool.tickets.live.values() if not t.team), key=lambda t: t.turn)
        firsts = {}
        for ticket in waiting:
            task = ticket.task
            firsts.setdefault((frozenset(task.skills), task.weight, str(task.headcount)), ticket)
        assert queue.earliest(len(waiting) + 1) == waiting
        assert not waiting or queue.last() is waiting[-1]

        present = pool.workers.sets.present
        ready = [ticket for ticket in firsts.values() if is_met(pool, ticket, present)]
        assert [line.first for _, line in queue.front()] == ready[:FRONT]
        some = {weight: present[weight] & random.getrandbits(8) for weight in (10**6, 2 * 10**6)}
        woken = [line.first for _, line in queue.woken(some)]
        assert woken == [ticket for ticket in firsts.values() if is_met(pool, ticket, some)]
