"""The principles of fair routing, over seeded histories. `MUSTERD_TEST_EXAMPLES` makes more of them."""

import os
from random import Random

import pytest

from tests.engine.routing.desk_model import LAPSE_MINUTES, JudgedDesk
from tests.engine.routing.watched_desk import Desk, at, spread
from tests.markets import RULES, engine

EXAMPLES = int(os.environ.get("MUSTERD_TEST_EXAMPLES", 40))
NAMES = ["ann", "bob", "cyd", "dee", "eve", "flo"]
BALANCING = ["expload", "expload-paper", "maxload", "sumload"]


def a_worker(random, has_fees):
    skills = random.sample("abcd", random.choice([1, 1, 2, 2, 3]))
    fields = {"skills": skills, "capacity": random.choice([1, 1, 1, 1, 2, 2, 3, 0])}
    if random.random() < 0.15:
        fields["levels"] = {skills[0]: 0.4}
    if has_fees:
        fields |= {"outsourcing_fee": random.choice([5, 5, 9]), "on_staff": random.random() < 0.5}
    return fields


def a_task(random, desk):
    skills = random.sample("abcd", random.choice([1, 1, 1, 2, 2, 3]))
    holders = [name for name, person in desk.people.items() if skills[0] in person.skills]
    extras = {
        "weight": random.choice([0.5, 2.0]),
        "priority": random.choice([-1, 1]),
        "levels": {skills[0]: 0.7},
        "headcount": {skills[-1]: random.choice([2, 2, 3])},
        "max_team_size": random.choice([1, 2]),
        "deadline": at(desk.now + random.randint(1, 60)),
        "duration": 60 * random.randint(1, 30),
        random.choice(["include", "exclude"]): random.sample(holders, min(1, len(holders))),
    }
    chosen = {name: value for name, value in extras.items() if random.random() < 0.14}
    if any(0 < desk.people[name].capacity < chosen.get("weight", 1) for name in chosen.get("include", ())):
        del chosen["weight"]
    return {"skills": skills} | chosen


def flood(desk, random, name, patience):
    """Later tasks keep coming and the oldest work ends first. Tells whether the task `name` stops waiting."""
    shapes = [
        {"skills": random.sample("abcd", random.choice([1, 1, 2])), "weight": random.choice([0.5, 1, 1])}
        | random.choice([{}, {}, {"headcount": {random.choice("abcd"): 2}}])
        for _ in range(5)
    ]
    later, began = {}, {}
    for _ in range(patience):
        for number, shape in enumerate(shapes):
            job = desk.jobs.get(later.get(number))
            if not job or job.status != "waiting":
                later[number] = f"t{len(desk.events)}"
                desk.send("task", later[number], **shape, priority=-9, time=at(desk.now))
        if name not in desk.jobs or desk.jobs[name].status != "waiting":
            return True
        began |= {n: began.get(n, len(desk.events)) for n, job in desk.jobs.items() if job.team}
        if at_work := [n for n in began if n in desk.jobs]:
            desk.send("task_done", min(at_work, key=began.get), time=at(desk.now))
    return False


def check_batches(desk):
    for size in (3, 16, len(desk.events)):
        other = engine(**desk.settings)
        parts = (desk.events[start : start + size] for start in range(0, len(desk.events), size))
        assert [record for part in parts for record in other.apply(part)] == desk.records
        assert other.snapshot() == desk.engine.snapshot()


class BusyDesk:
    """Too much work for few people. `JudgedDesk` checks every event; a flood of later work ends each run."""

    def __init__(self, random):
        self.has_fees = random.random() < 0.3
        options = {
            "staffing": random.choice(["adaptive", "always-outsource", "tfo"]) if self.has_fees else "auto",
            "team": random.choice(RULES),
            "load": random.choice(["total", "recent", "open"]),
            "uncoverable": random.choice(["partial", "partial", "wait", "refuse"]),
            "max_waiting": random.choice([4, 14, 14]),
        }
        if random.random() < 0.4:
            options["decline_lapses"] = f"{LAPSE_MINUTES}m"
        self.desk = JudgedDesk(**options)
        for name in NAMES[: random.randint(3, 6)]:
            self.send("worker", name, **a_worker(random, self.has_fees))

    def send(self, kind, name=None, ago=0, **fields):
        self.desk.send(kind, name, time=at(self.desk.now - ago), **fields)

    def tasks_arrive(self, random):
        for _ in range(random.randint(1, 4)):
            self.send("task", f"t{len(self.desk.events)}", **a_task(random, self.desk))

    def a_task_ends(self, random):
        if self.desk.jobs:
            kind = random.choice(["task_done", "task_done", "task_cancelled"])
            self.send(kind, random.choice(list(self.desk.jobs)))

    def somebody_declines(self, random):
        jobs = [(name, job) for name, job in self.desk.jobs.items() if job.team and not job.task.duration]
        if jobs:
            name, job = random.choice(jobs)
            self.send("task_declined", name, worker=random.choice(list(job.team)))

    def a_word_comes_perhaps_late(self, random):
        name, ago = random.choice(NAMES), random.choice([0, 0, 0, 2, 30])
        kind = random.choice(["worker", "worker_away", "worker_back", "worker_back", "worker_left"])
        is_timed = any(job.task.duration and name in job.team for job in self.desk.jobs.values())
        if kind == "worker" or name not in self.desk.people:
            self.send("worker", name, ago, **a_worker(random, self.has_fees))
        elif kind != "worker_left" or not is_timed:
            self.send(kind, name, ago)

    def time_passes(self, random):
        self.send("tick", ago=-random.choice([1, 5, 25]))

    MOVES = (tasks_arrive, a_task_ends, somebody_declines, a_word_comes_perhaps_late, time_passes)

    def check_that_nothing_starves(self, random):
        desk, desk.twin = self.desk, None
        if ready := [job for job in desk.waiting() if desk.starts_with(job, desk.present(job))]:
            job = max(ready, key=lambda job: (sum(job.wanted.values()), job.order))
            patience = 12 * (desk.waiting().index(job) + 2)
            assert flood(desk, random, job.task.id, patience), f"{job.task.id} starves"


class ChangingTeam:
    """People come, go and learn between runs of tasks that are done at once."""

    SKILLS = ("a", "a", "a b", "a b", "b", "b c")

    def __init__(self, random):
        options = {
            "team": random.choice(BALANCING),
            "load": random.choice(["total", "total", "recent", "open"]),
        }
        self.terms = {}
        if random.random() < 0.3:
            options["staffing"] = "always-outsource"
            self.terms = {"outsourcing_fee": 5, "on_staff": random.random() < 0.5}
        self.desk, self.skills, self.absent = Desk(**options), {}, {}
        for name in NAMES[:4]:
            self.describe(name, random.choice(self.SKILLS))

    def describe(self, name, skills):
        self.skills[name] = skills
        self.desk.join(name, skills, 0 if self.absent.get(name) == "no capacity" else 1, **self.terms)

    def join_or_learn(self, random):
        self.describe(random.choice(NAMES), random.choice(self.SKILLS))

    def go(self, random):
        if not (present := [name for name in self.skills if name not in self.absent]):
            return
        name, how = random.choice(present), random.choice(["away", "away", "no capacity", "left"])
        if how == "left":
            del self.skills[name]
        else:
            self.absent[name] = how
        if how == "no capacity":
            self.describe(name, self.skills[name])
        else:
            self.desk.send(f"worker_{how}", name)

    def come_back(self, random):
        for name in random.sample(list(self.absent), random.randint(0, len(self.absent))):
            if self.absent.pop(name) == "away":
                self.desk.send("worker_back", name)
            else:
                self.describe(name, self.skills[name])

    def work(self, random):
        skill, number, alike = random.choice("aabc"), random.choice([1, 12, 24]), {}
        for name, skills in self.skills.items():
            if name not in self.absent and skill in skills:
                alike.setdefault(skills, []).append(name)
        if alike:
            shares = self.desk.serve(number, skill)
            assert shares.total() == number
            assert all(spread(shares, names) <= 2 for names in alike.values()), (shares, alike)

    MOVES = (join_or_learn, go, come_back, work)


@pytest.mark.parametrize("machine", [BusyDesk, ChangingTeam])
@pytest.mark.parametrize("seed", range(EXAMPLES))
def test_the_principles_hold_after_every_event(machine, seed):
    state = machine(random := Random(seed))
    for move in random.choices(machine.MOVES, k=40):
        move(state, random)
    check_batches(state.desk)
    if machine is BusyDesk:
        state.check_that_nothing_starves(random)


LARGE = {
    "skills": {"skills": list("abcd")},
    "headcount": {"skills": ["a"], "headcount": {"a": 3}},
    "headcounts": {"skills": ["a", "b"], "headcount": {"a": 2, "b": 2}},
    "heavy": {"skills": ["a", "b"], "weight": 2},
    "include": {"skills": list("abc"), "include": ["ann", "bob", "cyd"]},
    "cap": {"skills": list("abcd"), "max_team_size": 2},
    "levels": {"skills": list("abc"), "levels": dict.fromkeys("abc", 0.7)},
    "coverage": {"skills": list("abcd"), "min_coverage": 0.75},
}


@pytest.mark.parametrize("shape", LARGE.values(), ids=LARGE)
def test_a_large_task_starts_however_much_later_work_comes(shape):
    for seed in range(EXAMPLES // 10):
        random = Random(seed)
        desk = JudgedDesk(team=random.choice(RULES))
        desk.twin = None
        for name, skills in zip(NAMES, ["a", "a b", "c", "a c d", "b d", "b"], strict=True):
            desk.join(name, skills, random.choice([2, 2, 3]), time=at(0))
        for number in range(24):
            weight = random.choice([0.5, 1, 1])
            desk.ask(f"early{number}", random.choice("abcd"), weight=weight, time=at(0))
        desk.send("task", "large", **shape, time=at(0))
        assert flood(desk, random, "large", 24 + 30), seed
