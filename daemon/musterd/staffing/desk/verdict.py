"""Whether one person pays their way, judged over every stretch of time that ends now.

A move is made when a stretch's gain passes a threshold. The thresholds are in the person's **fee**, which is
the hiring fee and the severance. They rise with the stretch's **brevity**: 0 for the whole diary, 1.8 for
half of it, and 3.2 for a tenth. Demand is taken to stay as it has been, until a short stretch says clearly
that it has changed.
"""

import math
from typing import Any, NamedTuple

from musterd.staffing.desk.steady import SteadyQueue
from musterd.staffing.desk.trial import HOUR, STRETCHES, Trial
from musterd_state.arrays import Floats, Ints, Records
from musterd_state.kernels import hot_kernel, inner_kernel

# Each pair is a figure for the whole diary, and what a unit of brevity adds.
HIRE_AT = (0.1, 0.15)
FIRE_AT = (0.5, 0.25)
NOISE = (1.0, 0.3)
"""In standard deviations of the savings. A fire allows for half of it."""

NARROWLY = 0.2
"""A hire takes this share more of the geometric mean of the fee and the salary, so a narrow gain waits."""

PEAK, PEAK_HOURS, HIRE_AT_PEAK = 0.3, 47, 3.0
"""A stretch may be a peak if its salary and its hours are below the first two. It must show the third."""

LEAST_FEE = 4
"""The salary for so many tasks stands in for a lower fee."""

_SPELL = 4
"""In mean lengths of a task: the longest time whose waits count as one lump."""
_WEEK = 7 * 24 * HOUR
_SETTLED = 8_000
"""With so many steady tasks, a gain of a tenth of the salary is worth any fee."""


class Scales(NamedTuple):
    stretches: Records
    periods: Floats  # by stretch: the salaries that it takes
    task_periods: float
    mean_length: float
    duties: Floats  # by slot: the share of a week that is on shift


class Verdict(NamedTuple):
    """What having the person on staff came to, over the stretch that speaks most for a move."""

    margin: float  # by how much it passed the threshold
    stretch: int
    fees: float
    waits: float
    salary: float
    threshold: float


def scales_of(trial: Trial) -> Scales:
    periods, task_periods = trial.periods.copy(), float(trial.task_periods)
    return Scales(trial.stretches, periods, task_periods, trial.mean_length, trial.on_duty.duties)


@inner_kernel
def _thresholds(
    scales: Scales, workers: Records, slot: int, stretch: int, share: float
) -> tuple[float, float, float, float]:
    """A stretch's salary, the gain that speaks for a hire, the loss that speaks for a fire, and the noise.

    `share` is its time on shift, over the mean for so long a stretch.
    """
    worker, span = workers[slot], scales.stretches[stretch].span
    salary, brevity = worker.salary * scales.periods[stretch] * share, math.sqrt(STRETCHES - 1 - stretch)
    fee = max(worker.hiring_fee, LEAST_FEE * scales.task_periods * worker.salary / scales.duties[slot])
    is_peak = worker.salary > 0 and salary < PEAK * fee and span * min(share, 1.0) < PEAK_HOURS * HOUR
    to_hire = (HIRE_AT_PEAK if is_peak else HIRE_AT[0] + HIRE_AT[1] * brevity) * fee
    # Where salaries are slight, a week counts as a fee of them. Else a mere trickle of work would hire.
    waited = max(salary, fee * span / _WEEK)
    to_hire += NARROWLY * math.sqrt(min(waited, 4 * fee) * fee)
    return salary, to_hire, (FIRE_AT[0] + FIRE_AT[1] * brevity) * fee, NOISE[0] + NOISE[1] * brevity


@hot_kernel
def screen(
    scales: Scales,
    workers: Records,
    shares: Floats,
    rows: Ints,
    savings: Floats,
    margins: Floats,
    has_waits: bool,
) -> None:
    """Each one's best margin for a hire, by the savings of the screening and without noise.

    Unless there are waits, only a margin above 0 is of interest.
    """
    for slot in range(len(margins)):
        saved, margins[slot], shorter = 0.0, -math.inf, (0.0, 0.0, 0.0)
        for stretch in range(STRETCHES):
            saved += savings[slot, stretch]
            if saved:
                share = shares[rows[slot], stretch]
                gain = saved - workers[slot].salary * scales.periods[stretch] * share
                if has_waits or gain > 0:
                    to_hire = _thresholds(scales, workers, slot, stretch, share)[1]
                    margins[slot] = max(margins[slot], _hiring_margin(gain, shorter[0], to_hire))
                shorter = (shorter[1], shorter[2], gain)


@inner_kernel
def _hiring_margin(gain: float, later_half: float, threshold: float) -> float:
    return min(gain - threshold, later_half - threshold / 4)


@hot_kernel
def judge(
    scales: Scales,
    entries: Records,
    without: Records,
    within: Records,
    workers: Records,
    whom: tuple[int, bool, float, Floats],
) -> tuple[float, int, float, float, float, float]:
    """A `Verdict`. `whom` is the slot, whether on staff, the longest stretch that counts, and the shares.

    No stretch counts beyond one that speaks half as loudly for the opposite move, so that old demand cannot
    undo what new demand began. And a stretch's later half must agree, or its burst or lull is over.
    """
    slot, is_member, longest, shares = whom
    worker, lump = workers[slot], _lump(entries, without, within, _SPELL * scales.mean_length)
    # Somebody who costs nothing to replace is still not let go for a night or a weekend.
    shortest = min(_WEEK, scales.stretches[-1].span) if is_member and not worker.hiring_fee else 0.0
    best, fees, waits, at = (-math.inf, 0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0, len(entries)
    shorter = (0.0, 0.0, 0.0)  # the gains of the last three stretches, of which the first is half as long
    for stretch in range(STRETCHES):
        while at > scales.stretches[stretch].first:
            at -= 1
            fees += without[at].fees - within[at].fees
            waits += without[at].waits - within[at].waits
        salary, to_hire, to_fire, deviations = _thresholds(scales, workers, slot, stretch, shares[stretch])
        # The variance for somebody who just breaks even, or up to four times that after a spell of waits.
        noise = deviations * math.sqrt(max(salary, min(waits, 4 * salary)) * lump)
        gain, to_hire, to_fire = fees + waits - salary, to_hire + noise, to_fire + noise / 2
        if is_member:
            margin, is_opposed = min(-gain - to_fire, -shorter[0]), gain > to_hire / 2
        else:
            margin, is_opposed = _hiring_margin(gain, shorter[0], to_hire), -gain > to_fire / 2
        if is_opposed or scales.stretches[stretch].span > longest:
            break
        if margin > best[0] and scales.stretches[stretch].span >= shortest:
            best = (margin, stretch, fees, waits, salary, to_fire if is_member else to_hire)
        shorter = (shorter[1], shorter[2], gain)
    return best


def judge_steadily(trial: Trial, queue: SteadyQueue, worker: Any, is_member: bool) -> Verdict | None:
    """Over the whole diary. None where the queue would grow without end, which a replay shows better."""
    waits = queue.saving(queue.people + (not is_member), 0.25 if is_member else -0.25)
    if waits == math.inf:
        return None
    salary = float(worker["salary"] * trial.periods[-1])
    threshold = max(worker["hiring_fee"], LEAST_FEE * trial.task_periods * worker["salary"]) / 2
    if trial.stretches["tasks"][-1] >= _SETTLED and salary:
        threshold = min(threshold, salary / 10)
    margin = (salary - waits if is_member else waits - salary) - threshold
    return Verdict(float(margin), STRETCHES - 1, 0.0, waits, salary, float(threshold))


@inner_kernel
def _lump(entries: Records, without: Records, within: Records, spell: float) -> float:
    """The size of the lumps in which savings come: one task's fee, or all the waits of a busy spell."""
    lump = sizes = squares = began = 0.0
    for at in range(len(entries)):
        began = began if lump else entries[at].time
        lump += (without[at].fees - within[at].fees) + (without[at].waits - within[at].waits)
        if not without[at].waits or entries[at].time - began > spell or at == len(entries) - 1:
            sizes, squares, lump = sizes + abs(lump), squares + lump * lump, 0.0
    return squares / sizes if sizes else 0.0
