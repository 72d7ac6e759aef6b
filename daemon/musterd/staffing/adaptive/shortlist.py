"""The shortlist: those who are worth a look when a task's skills have very many holders.

It has everybody who is on some lane's roster, everybody who can be in a cheapest cover of any of the task's
skills, and the cheaper hires. It is made anew for each task, so nothing has to follow a worker's changes.
"""

import math
from typing import NamedTuple

import numpy as np

from musterd.cover.candidates import can_take
from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.rosters import Rosters
from musterd_state.arrays import Ints, Records, records
from musterd_state.kernels import inner_kernel
from musterd_state.ragged import ENTRY, SPAN, Lists

LARGE_POOL, MANY_HOLDERS = 20_000, 50_000
"""A task gets a shortlist if its pool's workers, and its skills' holders added up, exceed both of these."""

FEW_HOLDERS = 256
"""A skill with no more holders than this keeps them all."""

SALARIES = 300
"""Hires are compared by their hiring fee plus this many salaries."""

# A hire may cost twice the cheapest hire for one of their skills, and half the cheapest for each further one.
_ONCE, _EACH = 1.5, 0.5

PRICES = records(outsourcing="f8", hiring="f8")
QUOTE = records(outsourcing="f8", hiring="f8", outsourcing_limit="f8", hiring_limit="f8")


class Shortlist(NamedTuple):
    """Scratch."""

    holders: Lists  # by skill, for the task's skills only
    quotes: Records  # by slot: the worker's prices, and the most that they may be for this task
    quoted: Ints  # one value: whether the prices are this job's
    lowest: Records  # by place in the task


def new_shortlist(scratch: Scratch) -> Shortlist:
    return Shortlist(
        holders=Lists(np.zeros(scratch.known_skills, SPAN), np.zeros(2 * scratch.workers + 1, ENTRY)),
        quotes=np.zeros(scratch.workers, QUOTE),
        quoted=np.zeros(1, np.int64),
        lowest=np.zeros(64 * scratch.words, PRICES),
    )


@inner_kernel
def holders_for(job: Job, rosters: Rosters, shortlist: Shortlist, task: int) -> Lists:
    """In a large pool: the task's shortlist, or the pool's own lists. Call it for each task in turn."""
    if task == 0:
        shortlist.quoted[0] = False
    if _count_holders(job, task) <= MANY_HOLDERS:
        return job.pool.holders
    if not shortlist.quoted[0]:
        _copy_prices(job.pool.workers, shortlist.quotes)
        shortlist.quoted[0] = True
    _find_lowest(job, rosters, shortlist, task)
    _set_limits(job, shortlist, task)
    return shortlist.holders if _fill(job, rosters, shortlist, task) else job.pool.holders


@inner_kernel
def _count_holders(job: Job, task: int) -> int:
    count = 0
    for skill in job.tasks.skill[job.tasks.start[task] : job.tasks.start[task + 1]]:
        count += job.pool.holders.spans[skill].stop - job.pool.holders.spans[skill].start
    return count


@inner_kernel
def _copy_prices(workers: Records, quotes: Records) -> None:
    """The copies fit the processor's cache where whole rows do not."""
    for slot in range(len(workers)):
        quotes[slot].outsourcing = workers[slot].outsourcing_fee
        quotes[slot].hiring = workers[slot].hiring_fee + SALARIES * workers[slot].salary


@inner_kernel
def _find_lowest(job: Job, rosters: Rosters, shortlist: Shortlist, task: int) -> None:
    """Find each skill's lowest prices among those who could take it now, and clear its holders' limits."""
    holders, first = job.pool.holders, job.tasks.start[task]
    for place in range(first, job.tasks.start[task + 1]):
        span, level = holders.spans[job.tasks.skill[place]], job.tasks.level[place]
        outsourcing = hiring = math.inf
        for holder in holders.entries[span.start : span.stop]:
            slot = np.uint32(holder.id)
            quote = shortlist.quotes[slot]
            quote.outsourcing_limit = quote.hiring_limit = 0.0
            is_lower = (quote.outsourcing < outsourcing) | (quote.hiring < hiring)
            if is_lower and holder.level >= level and can_take(job.pool.workers[slot], job.terms.weight):
                outsourcing = min(outsourcing, quote.outsourcing)
                # A member may be booked up, so the next hire is set against those who are not yet hired.
                if not rosters.held[slot]:
                    hiring = min(hiring, quote.hiring)
        lowest = shortlist.lowest[place - first]
        lowest.outsourcing = outsourcing
        lowest.hiring = hiring if span.stop - span.start > FEW_HOLDERS else math.inf


@inner_kernel
def _set_limits(job: Job, shortlist: Shortlist, task: int) -> None:
    """Nobody is in a cheapest cover who costs more than the cheapest holders of their skills together."""
    holders, first = job.pool.holders, job.tasks.start[task]
    for place in range(first, job.tasks.start[task + 1]):
        span, lowest = holders.spans[job.tasks.skill[place]], shortlist.lowest[place - first]
        outsourcing, once, each = lowest.outsourcing, _ONCE * lowest.hiring, _EACH * lowest.hiring
        for holder in holders.entries[span.start : span.stop]:
            quote = shortlist.quotes[np.uint32(holder.id)]
            quote.outsourcing_limit += outsourcing
            quote.hiring_limit = max(quote.hiring_limit, once) + each


@inner_kernel
def _fill(job: Job, rosters: Rosters, shortlist: Shortlist, task: int) -> bool:
    """List the members and those within a limit. Gives up, with False, if they outnumber the pool."""
    holders, entries, count = job.pool.holders, shortlist.holders.entries, 0
    for skill in job.tasks.skill[job.tasks.start[task] : job.tasks.start[task + 1]]:
        if count > job.terms.workers:
            return False
        span, kept = holders.spans[skill], shortlist.holders.spans[skill]
        kept.start = count
        for holder in holders.entries[span.start : span.stop]:
            slot = np.uint32(holder.id)
            quote = shortlist.quotes[slot]
            within = (quote.outsourcing <= quote.outsourcing_limit) | (quote.hiring <= quote.hiring_limit)
            entries[np.uint64(count)] = holder
            count += within | (rosters.held[slot] != 0)
        kept.stop = count
    return True
