"""The papers' algorithms in plain Python, written for reading: the kernels must decide as these do.

"Online Team Formation with Outsourcing" gives the policies, and "Power in Unity" the team rules.
What they leave open is settled as in docs/algorithms.md. Workers are known by their numbers.
"""

import hashlib
import math
from fractions import Fraction

WHOLE = 1 - 1e-9


def greedy(need, offers):
    """`offers` is {worker: (skills, cost, tie)}. Returns the workers chosen, and the skills left."""
    left, chosen = set(need), []
    while True:
        gains = {worker: len(skills & left) for worker, (skills, _, _) in offers.items() if skills & left}
        if not gains:
            return chosen, left
        chosen.append(min(gains, key=lambda w: (offers[w][1] / gains[w], -gains[w], offers[w][2], w)))
        left -= offers[chosen[-1]][0]


def prune(need, offers, chosen):
    while True:
        spare = [
            w for w in chosen if offers[w][0] & need <= set().union(*(offers[o][0] for o in chosen if o != w))
        ]
        if not spare:
            return chosen
        chosen.remove(max(spare, key=lambda w: offers[w][1]))


def splitmix(key, counter):
    bits = (key + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


class Market:
    def __init__(self, workers, staffing, rule, seed=0):
        self.ids = [worker.id for worker in workers]
        self.skills = [set(worker.skills) for worker in workers]
        self.fee = [worker.outsourcing_fee for worker in workers]
        self.hiring = [worker.hiring_fee for worker in workers]
        self.salary = [worker.salary for worker in workers]
        self.holders = {}
        for number, worker in enumerate(workers):
            for skill in worker.skills:
                self.holders.setdefault(skill, []).append(number)
        self.staffing, self.rule, self.n = staffing, rule, len(workers)
        self.salaried = staffing.startswith("tfo")
        self.key = int.from_bytes(hashlib.sha256(f"{seed}:default".encode()).digest()[:8], "little") >> 1
        self.unit = min((fee for fee in self.fee + self.hiring if fee), default=1)
        self.price = [
            max(3 * c, c + s) if self.salaried else c for c, s in zip(self.hiring, self.salary, strict=True)
        ]
        self.until = dict.fromkeys(range(self.n), math.inf) if staffing == "everyone" else {}
        self.x, self.paid, self.load = [0.0] * self.n, [0.0] * self.n, [0] * self.n
        self.step = self.peak = 0

    def staff(self, task):
        """The ids of the fired, the hired and the team."""
        need = [skill for skill in task.skills if skill in self.holders]
        if not need:
            return [], [], []
        fired = sorted(worker for worker, end in self.until.items() if end <= self.step)
        for worker in fired:
            del self.until[worker]
            self.x[worker] = self.paid[worker] = 0.0
        lacking = [skill for skill in need if not any(w in self.until for w in self.holders[skill])]
        hired, outsourced = self.policy(lacking) if lacking else ([], [])
        for worker in hired:
            self.hire(worker)
        team = self.choose({skill for skill in need if any(w in self.until for w in self.holders[skill])})
        for place, worker in enumerate(outsourced):
            left = set(need).difference(*(self.skills[member] for member in team))
            if self.skills[worker] & left:
                team.append(self.exchange(worker, left, outsourced[place + 1 :]))
        for worker in team:
            self.load[worker] += 1
            self.peak = max(self.peak, self.load[worker])
        self.step += 1
        return tuple([self.ids[worker] for worker in group] for group in (fired, hired, team))

    def hire(self, worker):
        for skill in self.skills[worker]:
            peers = [self.load[other] for other in self.holders[skill] if other in self.until]
            self.load[worker] = max(self.load[worker], min(peers, default=0))
        term = math.inf
        if self.salaried and self.salary[worker]:
            term = max(1, math.ceil(Fraction(str(self.hiring[worker])) / Fraction(str(self.salary[worker]))))
        self.until[worker] = self.step + term

    def exchange(self, worker, left, later):
        """Where the policy does not care, the least loaded of the equally cheap."""
        own = (self.skills[worker] & left).difference(*(self.skills[other] for other in later))
        if self.staffing != "always-outsource" or not own:
            return worker
        equals = [w for w in range(self.n) if own <= self.skills[w] and self.fee[w] <= self.fee[worker]]
        return min([worker, *equals], key=lambda w: (self.load[w], self.fee[w]))

    def policy(self, lacking):
        candidates = {worker for skill in lacking for worker in self.holders[skill]}
        if self.staffing in ("tfo", "lumpsum"):
            return self.primal_dual(lacking, candidates)
        costs = self.hiring if self.staffing == "always-hire" else self.fee
        cover, _ = greedy(lacking, {w: (self.skills[w], costs[w], 0) for w in candidates})
        if self.staffing.startswith("always"):
            return (cover, []) if self.staffing == "always-hire" else ([], cover)
        for worker in cover:
            self.paid[worker] += self.fee[worker]
        hired = [worker for worker in cover if self.paid[worker] >= self.price[worker]]
        return hired, [worker for worker in cover if worker not in hired]

    def primal_dual(self, lacking, candidates):
        before, f = {worker: self.x[worker] for worker in candidates}, dict.fromkeys(candidates, 0.0)
        for skill in lacking:
            while sum(self.x[worker] + f[worker] for worker in self.holders[skill]) < WHOLE:
                for worker in self.holders[skill]:
                    self.x[worker] = self.grown(self.x[worker], self.price[worker])
                    f[worker] = self.grown(f[worker], self.fee[worker])
        rho = math.log(len(self.holders)) + math.log(max(max(self.hiring) / self.unit, 1))
        if self.salaried:
            rho += math.log(3) + math.log(2 ** self.step.bit_length())
        rho, offers = max(1, math.ceil(rho)), {}
        for worker in candidates:
            # One number stands for rho draws: it is below the chance that at least one of them succeeds.
            first, second = divmod(splitmix(splitmix(self.key, self.step), worker), 2**32)
            options = []
            if first / 2**32 < 1 - (1 - min(self.x[worker] - before[worker], 1)) ** rho:
                options.append((self.price[worker], 1))
            if second / 2**32 < 1 - (1 - min(f[worker], 1)) ** rho:
                options.append((self.fee[worker], 0))
            if options:
                offers[worker] = (self.skills[worker], *min(options))
        cover, left = greedy(lacking, offers)
        hired = []
        while left:
            hired.append(
                min((w for w in candidates if self.skills[w] & left), key=lambda w: (self.price[w], w))
            )
            left -= self.skills[hired[-1]]
        cover = prune(set(lacking).difference(*(self.skills[worker] for worker in hired)), offers, cover)
        return hired + [w for w in cover if offers[w][2]], [w for w in cover if not offers[w][2]]

    def grown(self, fraction, price):
        price = price / self.unit if price else 1 / self.n
        return fraction * (1 + 1 / price) + 1 / (self.n * price)

    def choose(self, need):
        staff = {worker for skill in need for worker in self.holders[skill] if worker in self.until}
        if self.rule == "maxload":
            limit = next(
                (
                    load
                    for load in sorted({self.load[worker] for worker in staff})
                    if need <= set().union(*(self.skills[w] for w in staff if self.load[w] <= load))
                ),
                0,
            )
            staff = {worker for worker in staff if self.load[worker] <= limit}
        bound = 2 ** max(self.peak - 1, 0).bit_length()
        cost = {"size": lambda _: 1, "maxload": lambda _: 1, "sumload": lambda load: load}.get(
            self.rule, lambda load: (2 * self.n) ** (load / bound)
        )
        offers = {
            worker: (self.skills[worker], cost(self.load[worker]), self.load[worker]) for worker in staff
        }
        team, _ = greedy(need, offers)
        return prune(need, offers, team) if self.rule == "expload" else team
