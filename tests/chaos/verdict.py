"""Compares what was published with what should have been."""

import json
from collections import Counter
from typing import NamedTuple

from tests.chaos.features import features_in


class Outcome(NamedTuple):
    faults: Counter
    overlapping: int
    """The faults that struck before another had healed."""
    tasks: int
    lost: int
    doubled: int
    different: int
    """Places in a pool's sequence where the bytes are not the replay's."""
    miscounted: int
    """Pools whose last totals are not the sum of their assignments."""
    misrejected: int
    """Bad records that are not rejected just once, and good ones that are rejected."""
    misrouted: int
    features: dict[str, int]

    @property
    def untried(self):
        return [name for name, count in self.features.items() if not count]

    def has_passed(self):
        wrong = self.lost, self.doubled, self.different, self.miscounted, self.misrejected, self.misrouted
        return not (any(wrong) or self.untried)

    def __str__(self):
        kinds = "".join(f"{count:6}  {name}\n" for name, count in sorted(self.faults.items()))
        shown = ", ".join(f"{name} {count:,}" for name, count in self.features.items())
        untried = f"\nThe desks never showed {', '.join(self.untried)}: raise --tickets" * bool(self.untried)
        return (
            f"{kinds}Records that show a feature: {shown}\n"
            f"{self.faults.total()} faults, {self.overlapping} of them during another, over "
            f"{self.tasks:,} tasks: {self.lost} lost, {self.doubled} doubled, {self.different} different, "
            f"{self.miscounted} pools miscounted, {self.misrejected} records misrejected, "
            f"{self.misrouted} pools misrouted{untried}"
        )


def judge(faults, overlapping, tasks, published, expected, totals, rejected):
    """`published` has each pool's messages; `totals` and `rejected` are whole topics."""
    answers, costs = Counter(), Counter()
    for pool, messages in published.items():
        for record in map(json.loads, messages):
            if record["task"] is not None:
                answers[pool, record["task"], record.get("revision", 0)] += 1
            costs[pool] += round(sum(record["cost"].values()) * 10**6)
    different = 0
    for pool in published.keys() | expected.assignments.keys():
        found, wanted = published.get(pool, []), expected.assignments.get(pool, [])
        different += sum(map(bytes.__ne__, found, wanted)) + abs(len(found) - len(wanted))
    last = {
        each["pool"]: (each["seq"], round(each["total_cost"] * 10**6)) for each in map(json.loads, totals)
    }
    rejections = Counter(json.loads(each)["record"] for each in rejected)
    rejections.subtract(expected.rejected)
    return Outcome(
        faults,
        overlapping,
        len(tasks),
        lost=sum((task.pool, task.id, 0) not in answers for task in tasks),
        doubled=answers.total() - len(answers),
        different=different,
        miscounted=sum(
            last.get(pool) != (len(messages), costs[pool]) for pool, messages in published.items()
        ),
        misrejected=sum(map(abs, rejections.values())),
        misrouted=expected.misrouted,
        features=features_in(published, rejected),
    )
