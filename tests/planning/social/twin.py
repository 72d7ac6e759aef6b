"""The paper's objective in plain Python, and seeded cases small enough to try every team."""

import itertools
import math
import random
from dataclasses import dataclass

from musterd.planning.roll import Roll
from musterd.planning.social.team import Composer
from musterd_schemas.events import Task, Worker
from musterd_schemas.social import SocialSettings, SocialWishes
from musterd_state.links import Links

COSTS = ["sum", "modified-sum", "leader", "modified-leader", "degrees"]
STRANGER = 6.0


@dataclass
class Case:
    workers: list
    edges: dict
    task: Task
    settings: SocialSettings

    def __post_init__(self):
        self.ids = [worker.id for worker in self.workers]
        self.has = {worker.id: set(worker.skills) & set(self.task.skills) for worker in self.workers}
        self.fee = {worker.id: worker.outsourcing_fee for worker in self.workers}
        self.wishes = self.task.social or SocialWishes()
        self.seats = {skill: (self.task.headcount or {}).get(skill, 1) for skill in self.task.skills}
        self.pairs = {frozenset(pair): weight for *pair, weight in self.wishes.pair_weights or ()}
        nodes = sorted({*self.ids, *itertools.chain(*self.edges)})
        far = self.settings.stranger_distance
        self.far = {(a, b): 0.0 if a == b else far for a in nodes for b in nodes}
        for (a, b), length in self.edges.items():
            self.far[a, b] = self.far[b, a] = min(length, far)
        for via, a, b in itertools.product(nodes, repeat=3):
            self.far[a, b] = min(self.far[a, b], self.far[a, via] + self.far[via, b])

    def solve(self):
        """The product's team, with each member's skills, and its figures."""
        links = Links()
        for (a, b), length in self.edges.items():
            links.set(a, b, length)
        opening = Roll(self.workers).opening(self.task, also=self.wishes.prefer or ())
        made = Composer().compose(opening, links, self.task.social, self.settings)
        return {opening.people[m]: [opening.skills[s] for s in at] for m, at in made.seats.items()}, made

    def teams(self):
        people = [worker for worker in self.ids if self.has[worker] or worker in (self.wishes.prefer or ())]
        return (team for size in range(len(people) + 1) for team in itertools.combinations(people, size))

    def allows(self, team):
        required = set(self.task.skills) - set(self.task.optional or ())
        return len(team) <= (self.task.max_team_size or math.inf) and all(
            len(self.holders(team, skill)) >= self.seats[skill] for skill in required
        )

    def holders(self, team, skill):
        return [worker for worker in team if skill in self.has[worker]]

    def value(self, team):
        return self.value_without_distances(team) - self.settings.social_weight * self.social(team)

    def best(self):
        """The optimum. Distances only lower a value, so most teams need none worked out."""
        best = -math.inf
        for team in filter(self.allows, self.teams()):
            if self.settings.cost == "degrees" or self.value_without_distances(team) > best:
                best = max(best, self.value(team))
        return best

    def coverage(self, team):
        importance = self.wishes.importance or {}
        filled = {skill: min(len(self.holders(team, skill)), seats) for skill, seats in self.seats.items()}
        return self.settings.skill_weight * sum(importance.get(s, 1) * count for s, count in filled.items())

    def value_without_distances(self, team):
        costs, settings = self.wishes.costs or {}, self.settings
        personnel = sum(costs.get(v, {}).get(skill, self.fee[v]) for v in team for skill in self.has[v])
        overlap = sum(len(self.has[a] & self.has[b]) for a, b in itertools.permutations(team, 2))
        return (
            self.coverage(team)
            - settings.size_weight * len(team)
            - settings.personnel_weight * personnel
            - settings.redundancy_weight * overlap
            + settings.inclusion_weight * sum((self.wishes.prefer or {}).get(v, 0) for v in team)
        )

    def social(self, team):
        cost = self.settings.cost
        holders = {skill: found for skill in self.seats if (found := self.holders(team, skill))}
        if cost == "degrees":
            return -sum(member in edge for member in team for edge in self.edges)
        if cost == "modified-sum":
            return sum(
                self.weight(s, t) * min(self.far[a, b] for a in holders[s] for b in holders[t])
                for s, t in itertools.product(holders, repeat=2)
            )
        if cost == "sum":
            choices = [
                [
                    [(s, v) for v in sitters]
                    for sitters in itertools.combinations(vs, min(len(vs), self.seats[s]))
                ]
                for s, vs in holders.items()
            ]
            return min(
                self.sum_of_distances(itertools.chain(*seating)) for seating in itertools.product(*choices)
            )
        leaders = [self.wishes.leader] if self.wishes.leader else team
        return min((self.leader_distance(holders, leader) for leader in leaders), default=0)

    def sum_of_distances(self, seats):
        return sum(self.weight(s, t) * self.far[a, b] for (s, a), (t, b) in itertools.permutations(seats, 2))

    def leader_distance(self, holders, leader):
        total = 0
        for skill, members in holders.items():
            counted = self.seats[skill] if self.settings.cost == "leader" else 1
            nearest = sorted(self.far[member, leader] for member in members)[:counted]
            total += (self.wishes.leader_weights or {}).get(skill, 1) * sum(nearest)
        return total

    def weight(self, one, other):
        return self.pairs.get(frozenset((one, other)), 1)


def random_case(seed, cost, *, must_have, people=9, leader=None, **settings):
    """Skills are worth about what they cost, so that no team is near the optimum merely by covering them."""
    rng = random.Random(f"{seed} {cost}")
    skills = list("abcde"[: rng.randint(3, 5)])
    ids = [f"w{number}" for number in range(people)]
    workers = [Worker(v, rng.sample(skills, rng.choice([1, 1, 2])), rng.randint(1, 9)) for v in ids]
    ends = itertools.combinations([*ids, "outsider"], 2)
    edges = {pair: rng.randint(10, 200) / 100 for pair in ends if rng.random() < 0.25}
    count = {skill: sum(skill in worker.skills for worker in workers) for skill in skills}
    headcount = {skill: 2 for skill in skills if count[skill] > 1 and rng.random() < 0.2}
    wishes = SocialWishes(
        importance={skill: rng.choice([0.5, 1, 2]) for skill in skills},
        pair_weights=[(*rng.sample(skills, 2), rng.choice([0, 3]))] if rng.random() < 0.5 else None,
        leader=leader
        or rng.choice([None, "w0", "outsider" if any("outsider" in e for e in edges) else None]),
        leader_weights={rng.choice(skills): 3.0},
        prefer={rng.choice(ids): 2.0} if rng.random() < 0.4 else None,
        costs={"w1": {workers[1].skills[0]: 0.5}},
    )
    optional = [s for s in skills if not (must_have and count[s]) or rng.random() < 0.2]
    task = Task("t", skills, optional=optional, headcount=headcount, social=wishes)
    chosen = {
        "skill_weight": 16.0 if "sum" in cost else 8.0,
        "size_weight": 4.0 if cost == "degrees" else 1.0,
        "personnel_weight": rng.choice([0, 0.3]),
        "redundancy_weight": rng.choice([0, 0.5]),
        "stranger_distance": STRANGER,
    }
    return Case(workers, edges, task, SocialSettings(cost=cost, **chosen | settings))
