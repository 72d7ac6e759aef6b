"""One queue under steady demand, whose waits the Erlang C formula gives better than a replay does.

Waits come in a few long spells. On a large desk a replay of them is off by a person or two, where the formula
is only as unsure as the mean load.
"""

import math
from typing import NamedTuple

import numpy as np

from musterd.staffing.desk.trial import Trial

_CHANCE = 5.0
"""Demand is steady while it strays from its mean by no more than so many standard deviations."""
_BLOCK = 4
"""In mean lengths of a task: the scale at which a rhythm is looked for."""
_LEAST_TASKS = 200


class SteadyQueue(NamedTuple):
    erlangs: float
    error: float  # the standard error of that
    people: int
    slots: frozenset[int]
    """Of them and of the applicants: those without a fee or shifts, who take one task at a time."""
    price: float  # of one task waiting throughout, made up for lengths that vary more or less than Erlang's

    def saving(self, people: int, doubt: float) -> float:
        """In waits, of the last of so many people, if the load is `doubt` standard errors higher."""
        erlangs = self.erlangs + doubt * self.error
        if people - 1 <= erlangs:
            return math.inf
        return self.price * (mean_queue(people - 1, erlangs) - mean_queue(people, erlangs))


def mean_queue(people: int, erlangs: float) -> float:
    """How many tasks wait on average, by Erlang C."""
    blocked = 1.0
    for count in range(1, people + 1):
        blocked = erlangs * blocked / (count + erlangs * blocked)
    return people * blocked / (people - erlangs * (1 - blocked)) * erlangs / (people - erlangs)


def steady_queue(trial: Trial) -> SteadyQueue | None:
    """If all tasks are of one kind, only staff without shifts do them one at a time, and demand is steady."""
    model, (span, _, tasks) = trial.model, trial.stretches[-1].item()
    kinds = np.flatnonzero(model.kinds["count"])
    if len(kinds) != 1 or tasks != len(model.entries) or tasks < _LEAST_TASKS or not model.patience:
        return None
    _, price, _, start, guest, stop, skills, _ = model.kinds[kinds[0]].item()
    if skills != 1 or not price:
        return None
    servers = model.options[start:guest]
    servers = servers[model.people["fee"][servers["slot"]] < math.inf]
    people = model.people[servers["slot"]]
    if not (people["on_staff"] & (people["lanes"] == servers["lanes"]) & (people["shifts"] == 0)).all():
        return None
    # Whole milliseconds, whose sums are exact in any order.
    time, length = (model.entries[column].astype(np.int64) for column in ("time", "length"))
    length += int(model.wrap_up)
    work = np.append(length[::-1].cumsum()[::-1], 0)
    erlangs, squares = work[0] / span, float(np.square(length.astype(float)).cumsum()[-1])
    strays = np.abs(work[trial.stretches["first"]] - erlangs * trial.spans)
    is_long = trial.spans * tasks > _LEAST_TASKS / 2 * span
    if not erlangs or (strays > _CHANCE * np.sqrt(squares * trial.spans / span))[is_long].any():
        return None
    counts = np.bincount((time - time[0]) // math.ceil(max(_BLOCK * trial.mean_length, span / tasks)))[:-1]
    if len(counts) < 2:
        return None
    dispersion = int(np.square(counts).sum()) / int(counts.sum()) - int(counts.sum()) / len(counts)
    if abs(dispersion - 1) > _CHANCE * math.sqrt(3 / len(counts)):
        return None
    variety = squares * tasks / (2 * float(work[0]) * float(work[0]))
    options = np.delete(model.options[start:stop], guest - start)
    people = model.people[options["slot"]]
    is_plain = (
        (people["lanes"] == options["lanes"]) & (people["own_fee"] == math.inf) & (people["shifts"] == 0)
    )
    slots = frozenset(options["slot"][is_plain].tolist())
    return SteadyQueue(float(erlangs), math.sqrt(squares) / span, len(servers), slots, price * span * variety)
