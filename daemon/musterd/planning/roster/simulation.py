"""A quick imitation of the engine under a fixed roster, to tell the search which rosters deserve a real run.

It knows skills, room, durations, the queue, deadlines and absences. It knows nothing of levels, headcounts,
priorities or holds, and its covers are greedy.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.planning.history.timeline import ARRIVES, COMES, ENDS
from musterd.planning.skills import Ints
from musterd_state.arrays import Records, records
from musterd_state.kernels import inner_kernel, kernel

STEP = records(kind="i8", subject="i8", time="f8")
TASK = records(
    arrival="f8", weight="f8", duration="f8", deadline="f8", fees="f8", waiting_cost="f8", line="i8",
    due="f8", may_wait="?", is_excused="?", state="i8", behind="i8", start="i8", stop="i8",
)  # fmt: skip
"""`duration` is negative if it is over at once. Like tasks share a `line`, where one is `behind` another.

It is on time if all its needs are met by the time that it is `due`.
"""
WORKER = records(fee="f8", capacity="f8", room="f8", load="f8", on_staff="?", away="?", start="i8", stop="i8")
SKILL = records(start="i8", staff="i8", others="i8", stop="i8", wanted="i8", freed="i8")
"""Its holders on staff are from `start` to `staff`, and the freelancers from `others`, the cheapest first."""
LINE = records(first="i8", last="i8", listed="i8")
"""The `listed` fields of the first so many are the numbers of the lines that are not empty."""
END = records(time="f8", task="i8")
TALLY = records(
    money="f8", undone="i8", started="i8", on_time="i8", work="i8", now="f8", ends="i8", lines="i8",
    round="i8", awaits_hires="?",
)  # fmt: skip
"""With `awaits_hires`, a task waits for a skill that only applicants have. Else it starts without it."""

_NEW, _WAITING, _OPEN, _OVER = range(4)
_OF_STAFF, _OF_OTHERS = 1, 2
_FREELANCERS_SEEN = 12


class Desk(NamedTuple):
    steps: Records
    tasks: Records
    workers: Records
    skills: Records
    lines: Records
    ends: Records  # a heap
    tally: Records  # one
    needs: Ints  # each task's skills, from its `start` to its `stop`
    held: Ints  # each worker's
    holders: Ints  # each skill's
    who: Ints  # by need: the member who was taken for it, or -1


@kernel
def simulate(desk: Desk, on_staff: NDArray[np.bool_]) -> None:
    """Leaves in the tally the fees and waiting costs, the counts of needs and tasks, and its own work."""
    _reset(desk, on_staff)
    tally, place = desk.tally[0], 0
    while place < len(desk.steps):
        step = desk.steps[place]
        if tally.ends and desk.ends[0].time <= step.time:
            tally.now, kind = desk.ends[0].time, ENDS
            tally.ends -= 1
            subject = _pop(desk.ends, tally.ends)
        else:
            tally.now, kind, subject = step.time, step.kind, step.subject
            place += 1
        if kind == ENDS:
            _end(desk, subject)
        elif kind != ARRIVES:
            desk.workers[subject].away = kind != COMES
            _note_freed(desk.held, desk.skills, desk.workers[subject], tally.round)
        elif not desk.tasks[subject].may_wait or _can_start(desk, subject):
            _start(desk, subject)
        else:
            _enqueue(desk, subject)
        if tally.lines and kind != ARRIVES:
            _serve_queue(desk)
    for number, task in enumerate(desk.tasks):
        if task.state == _WAITING:
            _end(desk, number)
            tally.undone -= (task.stop - task.start) * (task.is_excused and task.deadline > tally.now)


@inner_kernel
def _reset(desk: Desk, on_staff: NDArray[np.bool_]) -> None:
    tally = desk.tally[0]
    tally.money, tally.undone, tally.ends, tally.lines = 0.0, 0, 0, 0
    tally.started, tally.on_time = 0, 0
    tally.work = 10 * len(desk.steps) + len(desk.skills)
    for task in desk.tasks:
        task.state = _NEW
    for line in desk.lines:
        line.first = -1
    for skill in desk.skills:
        skill.staff = skill.start
    for number in range(len(desk.workers)):
        worker = desk.workers[number]
        worker.room, worker.load, worker.on_staff, worker.away = worker.capacity, 0.0, on_staff[number], True
        for held in desk.held[worker.start : worker.stop * worker.on_staff]:
            desk.holders[desk.skills[held].staff] = number
            desk.skills[held].staff += 1


@inner_kernel
def _has_free(workers: Records, holders: Ints, weight: float) -> bool:
    for number in holders:  # noqa: SIM110  # Numba has no generators here
        if workers[number].room >= weight and not workers[number].away:
            return True
    return False


@inner_kernel
def _can_start(desk: Desk, number: int) -> bool:
    task = desk.tasks[number]
    for need in desk.needs[task.start : task.stop]:
        skill, weight = desk.skills[need], task.weight
        staff, others = desk.holders[skill.start : skill.staff], desk.holders[skill.others : skill.stop]
        desk.tally[0].work += 5 + len(staff)
        is_free = _has_free(desk.workers, others, weight) or _has_free(desk.workers, staff, weight)
        if (len(staff) + len(others) or desk.tally[0].awaits_hires) and not is_free:
            return False
    return True


@inner_kernel
def _start(desk: Desk, number: int) -> None:
    """Freelancers come first, for the skills that no free staff have."""
    task, tally, skills, workers = desk.tasks[number], desk.tally[0], desk.skills, desk.workers
    ties_up, undone = False, tally.undone
    tally.money += task.waiting_cost * (tally.now - task.arrival)
    for need in range(task.start, task.stop):
        skill = skills[desk.needs[need]]
        is_staffed = _has_free(workers, desk.holders[skill.start : skill.staff], task.weight)
        desk.who[need], skill.wanted = -1, _OF_STAFF if is_staffed else _OF_OTHERS
    for wanted in range(_OF_OTHERS, 0, -1):
        for need in range(task.start, task.stop):
            skill = skills[desk.needs[need]]
            if skill.wanted != wanted:
                continue
            first, last = (skill.start, skill.staff) if wanted == _OF_STAFF else (skill.others, skill.stop)
            wish = wanted, task.weight, task.stop - need
            chosen = _choose(workers, desk.holders[first:last], desk.held, skills, wish, tally)
            desk.who[need], skill.wanted = chosen, 0
            if chosen < 0:
                tally.undone += 1
                continue
            worker = workers[chosen]
            tally.money += 0.0 if worker.on_staff else worker.fee * task.fees
            worker.load += task.weight
            worker.room -= task.weight * (task.duration >= 0)
            ties_up |= worker.room < np.inf
            for brought in desk.held[worker.start : worker.stop * (task.stop - task.start > 1)]:
                skills[brought].wanted = 0
    tally.started += 1
    tally.on_time += tally.undone == undone and tally.now <= task.due
    task.state = _OPEN if ties_up and task.duration >= 0 else _OVER
    if task.state == _OPEN and task.duration < np.inf:
        _push(desk.ends, tally.ends, tally.now + task.duration, number)
        tally.ends += 1


@inner_kernel
def _choose(
    workers: Records, holders: Ints, held: Ints, skills: Records, wish: tuple[int, float, int], tally: Any
) -> int:
    """The least load or fee for each wanted skill that they bring. At `most` so many are still wanted."""
    wanted, weight, most = wish
    chosen, least, seen, work = -1, np.inf, 0, 5
    for number in holders:
        worker, work = workers[number], work + 1
        if wanted == _OF_OTHERS and (worker.fee >= least * most or seen == _FREELANCERS_SEEN):
            break
        if worker.room < weight or worker.away:
            continue
        price, seen = worker.load + weight if wanted == _OF_STAFF else worker.fee, seen + 1
        if most > 1:
            brought = 0
            for skill in held[worker.start : worker.stop]:
                brought, work = brought + (skills[skill].wanted == wanted), work + 1
            price /= brought
        if price < least:
            chosen, least = number, price
    tally.work += work
    return chosen


@inner_kernel
def _end(desk: Desk, number: int) -> None:
    task, tally = desk.tasks[number], desk.tally[0]
    if task.state == _WAITING:
        tally.money += task.waiting_cost * max(min(tally.now, task.deadline) - task.arrival, 0.0)
        tally.undone += task.stop - task.start
    elif task.state == _OPEN:
        for need in range(task.start, task.stop):
            if desk.who[need] >= 0:
                desk.workers[desk.who[need]].room += task.weight
                if tally.lines:
                    _note_freed(desk.held, desk.skills, desk.workers[desk.who[need]], tally.round)
    task.state = _OVER


@inner_kernel
def _note_freed(held: Ints, skills: Records, worker: Any, round: int) -> None:
    for skill in held[worker.start : worker.stop]:
        skills[skill].freed = round


@inner_kernel
def _enqueue(desk: Desk, number: int) -> None:
    task, tally = desk.tasks[number], desk.tally[0]
    line, task.state, task.behind = desk.lines[task.line], _WAITING, -1
    if line.first < 0:
        line.first, desk.lines[tally.lines].listed = number, task.line
        tally.lines += 1
    else:
        desk.tasks[line.last].behind = number
    line.last = number


@inner_kernel
def _serve_queue(desk: Desk) -> None:
    """Starts the oldest tasks that the people just freed can help."""
    tally = desk.tally[0]
    while tally.lines:
        oldest = len(desk.tasks)
        tally.work += 3 * tally.lines
        for place in range(tally.lines - 1, -1, -1):
            line = desk.lines[desk.lines[place].listed]
            while line.first >= 0:
                task = desk.tasks[line.first]
                if task.state == _WAITING and task.deadline >= tally.now:
                    break
                line.first = task.behind
            if line.first < 0:
                tally.lines -= 1
                desk.lines[place].listed = desk.lines[tally.lines].listed
            elif line.first < oldest:
                is_helped = False
                for need in desk.needs[desk.tasks[line.first].start : desk.tasks[line.first].stop]:
                    is_helped |= desk.skills[need].freed == tally.round
                if is_helped and _can_start(desk, line.first):
                    oldest = line.first
        if oldest == len(desk.tasks):
            break
        _start(desk, oldest)
    tally.round += 1


# `heapq` needs a list, which a kernel cannot allocate.


@inner_kernel
def _push(ends: Records, place: int, time: float, task: int) -> None:
    while place and ends[(place - 1) >> 1].time > time:
        ends[place] = ends[(place - 1) >> 1]
        place = (place - 1) >> 1
    ends[place].time, ends[place].task = time, task


@inner_kernel
def _pop(ends: Records, count: int) -> int:
    """`count` are left."""
    task, place = ends[0].task, np.int64(0)
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += ends[child + 1].time < ends[child].time
        if ends[child].time >= ends[count].time:
            break
        ends[place], place = ends[child], child
    ends[place] = ends[count]
    return int(task)
