"""What the model's tasks would have cost with one roster.

They are served in order of arrival, by free staff first and by the cheapest free freelancers for the rest.
Each lane has the time at which it comes free, and a worker's lanes stand in the order of those times.
A lane never comes free off shift.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from musterd.cover.bits import count_bits, lowest_bit
from musterd.staffing.desk.model import Model, summed
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import hot_kernel, inner_kernel

COST = records(fees="f8", waits="f8", start="f8")
"""Of an entry. The price of what went undone is among the waits."""


class Workings(NamedTuple):
    free: Floats  # by lane
    idle: Floats  # by lane: the same for those who may join, each as if they alone had
    chosen: Ints
    prices: Floats  # by place in the task
    savings: Floats  # by slot and band


@hot_kernel
def replay(model: Model, moved: int, costs: Records, workings: Workings, screens: bool) -> int:
    """`moved` is one who is hired or fired first, or -1. Returns how many options it has looked at.

    If it `screens`, each who may join is credited with what they would have saved as the last resort.
    """
    (free, idle, chosen, prices, savings), people, options = workings, model.people, model.options
    looks, breaks, begun = _move(model, moved), model.breaks, 0
    for lane in range(len(free)):
        free[lane] = idle[lane] = -math.inf
    for at in range(len(model.entries)):
        entry, cost = model.entries[at], costs[at]
        arrival, length, cost.fees, cost.waits, cost.start = entry.time, entry.length, 0.0, 0.0, entry.time
        while begun < len(breaks) and breaks[begun].start <= arrival:
            pause, begun = breaks[begun], begun + 1
            for slot in model.with_shifts[pause.first : pause.stop if pause.end > arrival else 0]:
                _keep_off(people[slot], free, idle, pause.end)
                looks += 1
        if entry.kind < 0:
            person = people[-1 - entry.kind]
            _keep_off(person, free, idle, _on_shift(model.shifts, person, arrival + length))
            continue
        kind = model.kinds[np.uint32(entry.kind)]
        servers, now, busy = options[kind.start : kind.guest + 1], arrival, length + model.wrap_up
        looks += len(servers)
        # Where waiting has a price, a first hire would only make all wait, and no second would be tried.
        if model.outsource_after and not kind.waiting_cost:
            now = min(_awaited(servers, people, free, kind.skills, now), now + model.outsource_after)
            looks += len(servers)
        start = last_call = now
        if kind.skills == 1 or kind.skills == 3:
            # Most tasks have one skill or two, and are replayed several times as fast like this.
            first, second, both, first_fee, second_fee, fees = -1, -1, -1, math.inf, math.inf, math.inf
            for place in range(len(servers)):
                option = servers[place]
                if free[option.lane] <= now:
                    fee = people[option.slot].fee
                    if option.mask == kind.skills and fee < fees:
                        both, fees = place, fee
                        if not fee:
                            break
                    if option.mask & 1 and fee < first_fee:
                        first, first_fee = place, fee
                    if option.mask & 2 and fee < second_fee:
                        second, second_fee = place, fee
            count, short, chosen[0] = 1, 0, both
            if first_fee + second_fee < fees:
                count, fees, chosen[0], chosen[1] = 2, first_fee + second_fee, first, second
            elif both < 0:
                short = (int(first < 0) | int(second < 0) << 1) & kind.skills
            elif fees and first_fee and second_fee:
                first_fee = second_fee = fees / count_bits(kind.skills)
            bought = (int(first_fee > 0) | int(second_fee > 0) << 1) & kind.skills if fees else 0
            prices[0], prices[1] = first_fee, second_fee
            looks += 2 * count * len(servers) * (kind.skills >> 1)
        else:
            count, short, bought, fees = _cover(servers, people, free, chosen, prices, kind.skills, now)
            looks += 2 * count * len(servers)
        if short:
            patience = model.patience + kind.closed
            start, late = _earliest(servers, people, free, kind.skills, now, now + patience)
            count, _, bought, fees = _cover(servers, people, free, chosen, prices, kind.skills & ~late, start)
            waited = patience if late else start - arrival
            cost.waits = kind.waiting_cost * waited + model.undone * count_bits(late)
            last_call = now + patience if late else start
            looks += 3 * len(servers)
        for member in range(count):
            option = servers[np.uint64(chosen[member])]
            person = people[option.slot]
            _book(free, option, person.lanes, _on_shift(model.shifts, person, start + busy))
        scale = length / model.fee_period if model.fee_period else 1.0
        cost.fees, cost.start = fees * scale, start
        if screens and short | bought:
            looks += kind.stop - kind.guest
            for option in options[kind.guest + 1 : kind.stop]:
                if idle[option.lane] <= last_call and option.mask & (short | bought):
                    person, begin = people[option.slot], max(idle[option.lane], arrival)
                    # Only those with shifts take on a backlog, since a night's work is all of that kind.
                    if begin > now and not person.shifts:
                        continue
                    # Somebody who is a freelancer already adds no capacity, and saves their own fee at most.
                    saved = min(summed(prices, option.mask & bought), person.fee) * scale
                    if short and person.fee == math.inf:
                        sooner = cost.waits - kind.waiting_cost * (begin - arrival)
                        saved += sooner * count_bits(option.mask & short) / count_bits(short)
                    if person.shifts and not saved:
                        continue
                    savings[option.slot, np.uint32(entry.band)] += saved
                    _book(idle, option, person.lanes, _on_shift(model.shifts, person, begin + busy))
    if moved >= 0:
        people[moved].fee = 0.0 if people[moved].on_staff else people[moved].own_fee
    return looks + begun


@inner_kernel
def _move(model: Model, moved: int) -> int:
    looks, joins = 0, moved >= 0 and not model.people[moved].on_staff
    if moved >= 0:
        model.people[moved].fee = 0.0 if joins else model.people[moved].own_fee
    for kind in model.kinds:
        if kind.count:
            model.options[kind.guest].mask = 0
            for place in range(kind.guest + 1, kind.stop if joins else 0):
                if model.options[place].slot == moved:
                    model.options[kind.guest] = model.options[place]
                looks += 1
    return looks


@inner_kernel
def _keep_off(person: Any, free: Floats, idle: Floats, until: float) -> None:
    for lane in range(person.lane, person.lane + person.lanes):
        free[lane], idle[lane] = max(free[lane], until), max(idle[lane], until)


@inner_kernel
def _on_shift(shifts: Records, person: Any, time: float) -> float:
    """The first moment from that time on at which they are."""
    if not person.shifts:
        return time
    low, high = int(person.first_shift), int(person.first_shift + person.shifts - 1)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if shifts[middle].end > time else (middle + 1, high)
    return max(time, float(shifts[low].start))


@inner_kernel
def _awaited(servers: Records, people: Records, free: Floats, skills: int, now: float) -> float:
    """When each of the skills that the staff have has a free member."""
    while skills:
        skill, soonest = skills & -skills, math.inf
        for option in servers:
            if option.mask & skill and not people[option.slot].fee:
                soonest = min(soonest, free[option.lane])
        now, skills = max(now, soonest) if soonest < math.inf else now, skills ^ skill
    return now


@inner_kernel
def _cover(
    servers: Records, people: Records, free: Floats, chosen: Ints, prices: Floats, left: int, time: float
) -> tuple[int, int, int, float]:
    """Greedy, and exact for two skills. Fills in `chosen`, and each skill's share of the fees.

    Returns how many it has chosen, the skills that nobody free has, those that it pays for, and the fees.
    """
    skills, count, bought, fees = left, 0, 0, 0.0
    while left:
        best, lowest, most, whole, whole_fee = -1, math.inf, 1, -1, math.inf
        for place in range(len(servers)):
            option = servers[place]
            if not option.mask & left or free[option.lane] > time:
                continue
            fee, gain = people[option.slot].fee, count_bits(option.mask & left)
            if fee * most < lowest * gain or (fee == 0 and gain > most):
                best, lowest, most = place, fee, gain
            if option.mask & left == left and fee < whole_fee:
                whole, whole_fee = place, fee
                if fee == 0:
                    break
        if best < 0:
            break
        if (
            lowest > 0
            and 0 <= whole != best
            and whole_fee <= lowest + _fee_for(servers, people, free, left & ~servers[best].mask, time)
        ):
            best = whole
        mask, fee = servers[best].mask & left, people[servers[best].slot].fee
        if not fees and not skills & ~servers[best].mask:
            count = 0  # Staff are not tied up for skills that a freelancer brings anyway.
        chosen[count], count, left, fees = best, count + 1, left & ~mask, fees + fee
        share, bought = fee / count_bits(mask), bought | (mask if fee else 0)
        while mask:
            prices[lowest_bit(mask)] = share
            mask &= mask - 1
    return count, left, bought, fees


@inner_kernel
def _fee_for(servers: Records, people: Records, free: Floats, skills: int, time: float) -> float:
    """Of the cheapest one who is free, and has all these skills."""
    lowest = math.inf if skills else 0.0
    for option in servers:
        if option.mask & skills == skills and free[option.lane] <= time:
            lowest = min(lowest, people[option.slot].fee)
    return lowest


@inner_kernel
def _earliest(
    servers: Records, people: Records, free: Floats, skills: int, now: float, limit: float
) -> tuple[float, int]:
    """When each of the skills has a free holder, but for those that have none by the limit."""
    start, late = now, 0
    while skills:
        skill, soonest = skills & -skills, math.inf
        for option in servers:
            if option.mask & skill and free[option.lane] < soonest and people[option.slot].fee < math.inf:
                soonest = free[option.lane]
        if soonest > limit:
            late |= skill
        else:
            start = max(start, soonest)
        skills ^= skill
    return start, late


@inner_kernel
def _book(free: Floats, option: Any, lanes: int, end: float) -> None:
    """`lanes` is how many the worker has."""
    taken = option.lanes
    if lanes == 1:
        if taken:
            free[option.lane] = end
        return
    lane, stop = option.lane - taken + 1, option.lane - taken + 1 + lanes
    while lane + taken < stop and free[lane + taken] < end:
        free[lane] = free[lane + taken]
        lane += 1
    for later in range(lane, lane + taken):
        free[later] = end
