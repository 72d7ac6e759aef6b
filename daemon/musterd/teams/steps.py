"""What comes before and after a rule's choice: carry out the policy's moves, then write the team down."""

from typing import NamedTuple

import numpy as np

from musterd.cover.bits import WORDS, lowest_bit
from musterd.cover.candidates import can_take, gather, need_all, offer
from musterd.cover.job import FIRE, HIRE, OUTSOURCE, Job
from musterd.cover.scratch import Scratch
from musterd.teams.fairness import least_loaded_equal
from musterd.teams.levelling import going_load
from musterd.teams.ties import Counts, rank, spare_nobody_for
from musterd_state.arrays import Ints, Records, records
from musterd_state.kernels import inner_kernel
from musterd_state.worker_rows import SEATS

CURSOR = records(move="i8", members="i8", duties="i8")
MEMBER = records(slot="i8", outsourced="i8", fee="i8", stop="i8")


class Teams(NamedTuple):
    """The teams of a batch, one after another. Each `stop` is where a run in the next array ends."""

    cursor: Records  # one record
    stops: Ints  # by task, into `members`
    members: Records
    duties: Ints  # places in `job.tasks.skill`
    spare: Ints  # by word
    counts: Counts


def new_teams(scratch: Scratch) -> Teams:
    size = scratch.skills + 1
    members = np.zeros(size + WORDS * 64, MEMBER)
    stops, duties, spare = np.zeros((3, size + WORDS), np.int64)
    free, counted = np.zeros((2, scratch.known_skills), np.int64)
    return Teams(
        np.zeros(1, CURSOR), stops, members, duties, spare, Counts(free, counted, np.zeros(1, np.int64))
    )


@inner_kernel
def open_step(job: Job, teams: Teams, task: int) -> None:
    """Offer the available staff, each at their load, for the task's skills that they have."""
    cursor, found, problem, workers = teams.cursor[0], job.found, job.problem, job.pool.workers
    if task == 0:
        cursor.move = cursor.members = cursor.duties = 0
    for move in job.plan.moves[cursor.move : job.plan.size[0]]:
        if move.task != task:
            break
        if move.kind == FIRE:
            workers[move.worker].on_staff = False
        elif move.kind == HIRE:
            hired = workers[move.worker]
            if job.terms.levelling:
                hired.load = max(hired.load, going_load(job.pool, move.worker, True, False, hired.load)[0])
            hired.on_staff = True
    gather(found, job.pool.holders, job.tasks, task)
    need_all(problem, found)
    for slot in found.slots[: found.sizes[0].count]:
        worker = workers[np.uint32(slot)]
        if (worker.on_staff or job.terms.everyone) and can_take(worker, job.terms.weight):
            offer(problem, found, slot, worker.load, worker.load)
    for word in range(problem.sizes[0].words):
        held = 0
        for mask in problem.masks[word, : problem.sizes[0].offers]:
            held |= mask
        problem.need[word] = held
    if job.terms.takes_turns:
        _rank_offers(job, teams.counts, task)


@inner_kernel
def _rank_offers(job: Job, counts: Counts, task: int) -> None:
    counts.task[0] += 1
    for skill in job.tasks.skill[job.tasks.start[task] : job.tasks.start[task + 1]]:
        spare_nobody_for(counts, skill)
    sizes = job.problem.sizes[0]
    sizes.is_ranked = sizes.offers > 1
    for made in job.problem.offers[: sizes.offers if sizes.is_ranked else 0]:
        job.problem.ranks[made.worker] = rank(job.pool, counts, made.worker)


@inner_kernel
def close_step(job: Job, teams: Teams, task: int) -> None:
    """The chosen staff take the skills in their order; the policy's freelancers take what is left."""
    cursor, problem, moves = teams.cursor[0], job.problem, job.plan.moves
    count, problem.sizes[0].is_ranked = problem.sizes[0].chosen, False
    need_all(problem, job.found)
    for chosen in problem.chosen[:count]:
        _add_member(job, teams, task, problem.offers[chosen].worker, False)
    end = cursor.move
    while end < job.plan.size[0] and moves[end].task == task:
        end += 1
    for at in range(cursor.move, end):
        slot, useful, own = moves[at].worker, 0, 0
        if moves[at].kind != OUTSOURCE:
            continue
        for word in range(problem.sizes[0].words):
            teams.spare[word] = job.found.masks[word, slot] & problem.need[word]
            useful |= teams.spare[word]
            for later in range(at + 1, end):
                teams.spare[word] &= ~job.found.masks[word, moves[later].worker]
            own |= teams.spare[word]
        if own and job.terms.fairness_percent >= 0:
            slot = least_loaded_equal(job, task, slot, teams.spare, teams.counts)
        if useful:
            _add_member(job, teams, task, slot, True)
    cursor.move = end
    teams.stops[task] = cursor.members


@inner_kernel
def _add_member(job: Job, teams: Teams, task: int, slot: int, outsourced: bool) -> None:
    cursor, need, worker = teams.cursor[0], job.problem.need, job.pool.workers[slot]
    for word in range(job.found.sizes[0].words):
        mask = job.found.masks[word, slot] & need[word]
        need[word] ^= mask
        while mask:
            bit = lowest_bit(mask)
            mask ^= 1 << bit
            teams.duties[cursor.duties] = job.tasks.start[task] + word * 64 + bit
            cursor.duties += 1
    member = teams.members[cursor.members]
    member.slot, member.outsourced, member.stop = slot, outsourced, cursor.duties
    member.fee = worker.outsourcing_fee if outsourced else 0.0
    cursor.members += 1
    if job.terms.load:
        worker.load += job.terms.load * worker.pace
        worker.work += job.terms.weight
        seat = cursor.members - (teams.stops[task - 1] if task else 0)
        worker.last = (job.terms.step + task + 1) * SEATS + seat
        job.pool.peak[0] = max(job.pool.peak[0], worker.load)
