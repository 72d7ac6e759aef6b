"""Compares what was published with what should have been."""

import json
from collections import Counter
from typing import NamedTuple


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

    def is_exact(self):
        return not (self.lost or self.doubled or self.different or self.miscounted or self.misrejected)

    def __str__(self):
        kinds = "".join(f"{count:6}  {name}\n" for name, count in sorted(self.faults.items()))
        return (
            f"{kinds}{self.faults.total()} faults, {self.overlapping} of them during another, over "
            f"{self.tasks:,} tasks: {self.lost} lost, {self.doubled} doubled, {self.different} different, "
            f"{self.miscounted} pools miscounted, {self.misrejected} records misrejected"
        )


def judge(faults, overlapping, tasks, published, expected, totals, bad, rejected):
    """`published` and `expected` have each pool's messages; `totals` and `rejected` are whole topics."""
    answers, costs = Counter(), Counter()
    for pool, messages in published.items():
        for record in map(json.loads, messages):
            answers[pool, record["task"]] += 1
            costs[pool] += round(sum(record["cost"].values()) * 10**6)
    different = 0
    for pool in published.keys() | expected.keys():
        found, wanted = published.get(pool, []), expected.get(pool, [])
        different += sum(map(bytes.__ne__, found, wanted)) + abs(len(found) - len(wanted))
    last = {
        each["pool"]: (each["seq"], round(each["total_cost"] * 10**6)) for each in map(json.loads, totals)
    }
    rejections = Counter(json.loads(each)["record"] for each in rejected)
    rejections.subtract(bad)
    return Outcome(
        faults,
        overlapping,
        len(tasks),
        lost=sum((task.pool, task.id) not in answers for task in tasks),
        doubled=answers.total() - len(answers),
        different=different,
        miscounted=sum(
            last.get(pool) != (len(messages), costs[pool]) for pool, messages in published.items()
        ),
        misrejected=sum(map(abs, rejections.values())),
    )
