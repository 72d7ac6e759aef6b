"""The arrays of a quick model of a desk, and how the diary and the workers are put into them."""

import math
from typing import Any, NamedTuple

from musterd.cover.bits import lowest_bit
from musterd.cover.candidates import Candidates, Tasks, gather
from musterd.staffing.desk.diary import KIND, LENGTH, NUMBER, TIME, UNKNOWN
from musterd_schemas.values import MILLION
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import hot_kernel, inner_kernel
from musterd_state.worker_rows import Index

ENTRY = records(time="f8", length="f8", kind="i4", band="i4")
"""`band` is the shortest stretch that it is in."""
STRETCH = records(span="f8", first="i8", tasks="f8")
"""A time that ends now, its first entry, and its number of tasks."""
PERSON = records(
    fee="f8",  # 0 on staff, and infinite for those who cannot work
    own_fee="f8",  # when not on staff
    demand="f8",  # for their skills
    capacity="f8",
    longest_break="f8",  # between two shifts
    first_shift="i4",
    shifts="i4",  # 0 for those who have none, and are always on shift
    lane="i4",  # their first
    lanes="i4",
    is_sure="?",  # a freelancer who is never full, away or off shift
    on_staff="?",
    may_join="?",
    was_away="?",
)
BREAK = records(start="f8", end="f8", first="i8", stop="i8")
"""The time before one of a rota's shifts, and where its people are in `with_shifts`."""
OPTION = records(mask="i8", slot="u4", lane="u4", lanes="i8")
"""A person for a kind of task: the skills they bring, the lane that must be free, and the lanes it takes."""
KINDS = records(
    weight="f8", waiting_cost="f8", count="i8", start="i8", guest="i8", stop="i8", skills="i8", closed="f8"
)
"""A kind's options are those who may serve, a place for one who is tried out, and those who may join.

`closed` is the mean of the longest breaks of those who may serve: a night, or a weekend.
"""

_MOST_LANES = 256


class Model(NamedTuple):
    """A worker's capacity is a few lanes, each of which takes the lightest task."""

    entries: Records
    kinds: Records
    options: Records
    people: Records  # by slot
    shifts: Records  # one rota after another
    with_shifts: Ints  # the slots, likewise
    breaks: Records  # of all rotas, in order
    fee_period: float = 0.0  # 0 where fees are by the task
    patience: float = 0.0
    """The longest wait, beside a kind's time `closed`.

    A skill that takes longer goes undone, so that no backlog outlasts its cause.
    """
    undone: float = 0.0  # the price of that, beside the wait
    wrap_up: float = 0.0
    outsource_after: float = 0.0


@hot_kernel
def read_diary(
    diary: Ints, first: int, now: int, running: Ints, model: Model, stretches: Records
) -> tuple[int, float]:
    """Enter the tasks from `first` on, and the absences that reach into their time.

    `running` has the numbers of open tasks in rising order, each with its time so far. Those, and the tasks
    that never began, are taken to need the mean length from now on. The stretches' spans come as shares of
    the whole. Returns how many entries there are, and the mean length.
    """
    entries, count, place, total, known, began = model.entries, 0, 0, 0, 0, now
    for at in range(len(diary)):
        time, length, kind = diary[at, TIME], diary[at, LENGTH], diary[at, KIND]
        if kind < 0:
            length = now + 1 - time if length == UNKNOWN else length
            if not length or time + length <= diary[first, TIME]:
                continue
            model.people[-1 - kind].was_away = True
        elif at < first:
            continue
        else:
            model.kinds[kind].count += 1
            began = min(began, time)
            if length == UNKNOWN:
                while place < len(running) and running[place, 0] < diary[at, NUMBER]:
                    place += 1
                so_far = (
                    running[place, 1]
                    if place < len(running) and running[place, 0] == diary[at, NUMBER]
                    else 0
                )
                total, length = total + so_far, UNKNOWN - so_far
            else:
                total, known = total + length, known + 1
        entry, count = entries[count], count + 1
        entry.time, entry.length, entry.kind = time, length, kind
        entry.band = kind >= 0 and (
            at == first or diary[at - 1, NUMBER] != diary[at, NUMBER]
        )  # for now: a new task
    mean, at, tasks = total / max(known, 1), count, 0
    for band in range(len(stretches)):
        stretch = stretches[band]
        stretch.span *= max(now - began, 1)
        while at and (entries[at - 1].time >= now - stretch.span or band == len(stretches) - 1):
            at, entry = at - 1, entries[at - 1]
            tasks, entry.band = tasks + entry.band, band
            if entry.length < 0:
                entry.length = UNKNOWN - entry.length + mean
        stretch.first, stretch.tasks = at, tasks
    return count, mean


@hot_kernel
def size_up(model: Model, tasks: Tasks, pool: Index, demand: Floats) -> tuple[int, int, int]:
    """Fill in the people. Returns the lanes, and the most options and looks of a replay."""
    lightest, options, looks, lanes = math.inf, 0, 0, 0
    for number in range(len(model.kinds)):
        kind = model.kinds[number]
        if kind.count:
            lightest, options = min(lightest, kind.weight), options + 1
            for skill in tasks.skill[tasks.start[number] : tasks.start[number + 1]]:
                demand[skill] += kind.count
                holders = pool.holders.spans[skill].stop - pool.holders.spans[skill].start
                options += 2 * holders
                looks += kind.count * holders * (tasks.start[number + 1] - tasks.start[number])
    for slot in range(len(model.people)):
        person, worker = model.people[slot], pool.workers[slot]
        person.own_fee = math.inf if worker.staff_only else worker.outsourcing_fee
        person.capacity, person.lane, person.lanes = worker.capacity, lanes, 1
        if worker.capacity < math.inf:
            person.lanes = max(1.0, min(worker.capacity // lightest, _MOST_LANES))
        lanes += person.lanes
        own = pool.skills.spans[slot]
        for held in pool.skills.entries[own.start : own.stop]:
            person.demand += demand[held.id]
    return lanes, options, looks


@hot_kernel
def set_fees(people: Records, pool: Index, by_fee: Ints, cheaper: Ints, enough: int) -> None:
    """A freelancer is left out if each of their skills has `enough` cheaper ones, who are never all busy.

    `cheaper` is scratch, by skill, and all 0.
    """
    for slot in by_fee:
        person, own = people[slot], pool.skills.spans[slot]
        is_there = not (person.was_away or person.shifts > 0)
        person.is_sure = person.capacity == math.inf > person.own_fee and is_there and not person.on_staff
        person.fee = 0.0 if person.on_staff else person.own_fee if person.is_sure else math.inf
        for held in pool.skills.entries[own.start : own.start if person.on_staff else own.stop]:
            if cheaper[held.id] < enough:
                person.fee = person.own_fee
                cheaper[held.id] += held.level == MILLION and person.capacity >= MILLION and is_there


@hot_kernel
def lay_out(model: Model, tasks: Tasks, pool: Index, found: Candidates, prices: Floats) -> int:
    """Fill in the options of each kind, for the roster in `people`. Returns how many holders it has read."""
    options, people, count, looks = model.options, model.people, 0, 0
    for number in range(len(model.kinds)):
        kind = model.kinds[number]
        if not kind.count:
            continue
        gather(found, pool.holders, tasks, number)
        slots, masks = found.slots[: found.sizes[0].count], found.masks[0]
        kind.start, kind.skills, looks = count, 0, looks + len(slots)
        for place in range(found.sizes[0].skills):
            prices[place] = math.inf
        for slot in slots:
            person = people[slot]
            mask = masks[slot] if person.is_sure else 0
            while mask:
                prices[lowest_bit(mask)] = min(prices[lowest_bit(mask)], person.fee)
                mask &= mask - 1
            if not 0 < person.capacity < kind.weight:
                kind.skills |= masks[slot]
            if person.on_staff and person.capacity >= kind.weight:
                # Load rules choose the least loaded, who tend to be those whose skills are least in demand.
                place, count = count, count + 1
                while place > kind.start and people[options[place - 1].slot].demand > person.demand:
                    options[place] = options[place - 1]
                    place -= 1
                _set_option(options[place], person, slot, masks[slot], kind.weight)
        whole = summed(prices, (1 << found.sizes[0].skills) - 1)
        for slot in slots:
            # No freelancer is asked if those who are always there do the same for no more.
            person = people[slot]
            if person.fee > whole:
                continue
            others = summed(prices, masks[slot])
            is_of_use = person.fee < others or (person.fee == others and person.is_sure)
            if is_of_use and not person.on_staff and person.capacity >= kind.weight:
                _set_option(options[count], person, slot, masks[slot], kind.weight)
                count += 1
        breaks, servers = 0.0, 0
        for option in options[kind.start : count if len(model.breaks) else 0]:
            if people[option.slot].fee < math.inf:
                breaks, servers = breaks + people[option.slot].longest_break, servers + 1
        kind.closed = breaks / servers if servers and model.patience else 0.0
        kind.guest, count = count, count + 1
        options[kind.guest].mask = options[kind.guest].slot = options[kind.guest].lane = 0
        for slot in slots:
            if people[slot].may_join and people[slot].capacity >= kind.weight:
                _set_option(options[count], people[slot], slot, masks[slot], kind.weight)
                count += 1
        kind.stop = count
    return looks


@inner_kernel
def summed(prices: Floats, mask: int) -> float:
    total = 0.0
    while mask:
        total += prices[lowest_bit(mask)]
        mask &= mask - 1
    return total


@inner_kernel
def _set_option(option: Any, person: Any, slot: int, mask: int, weight: float) -> None:
    lanes = int(person.capacity < math.inf)
    if person.lanes > 1:
        lanes = min(math.ceil(weight / person.capacity * person.lanes - 1e-9), person.lanes)
    option.mask, option.slot, option.lanes, option.lane = mask, slot, lanes, person.lane + max(lanes - 1, 0)
