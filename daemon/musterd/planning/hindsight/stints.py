"""Each worker's best schedule at given prices, where tasks last and people have only so much room.

Somebody who takes one task at a time is a dynamic program over the tasks that they could do: on staff or
not, and after each task that they take, on to the first that arrives once it is over.

A greater capacity is cut into thin lanes, each with its share of the salary and the hiring fee. A task
takes as many lanes as it weighs, and each earns its share of the prices. No lane can do better than the best
one, which is the same program with the task's earnings and fee multiplied by capacity / weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.cover.bits import count_bits, lowest_bit
from musterd.planning.hindsight.schedules import Market, Scratch, collect, serve
from musterd.planning.skills import Floats, Ints
from musterd_state.kernels import inner_kernel, kernel


class Calendar(NamedTuple):
    """By task, in the order of their starts. Times are in salary periods."""

    begin: Floats  # and last, the time up to which salaries are paid
    finish: Floats
    after: Ints  # the first task that can follow it
    least: Floats  # the time for which it is paid even by those who have room for all
    weight: Floats
    fees: Floats  # how many outsourcing fees it costs
    labour: Floats  # paid at the worker's `rate`, if they do it on staff


class Terms(NamedTuple):
    """By worker, beside the prices in the market."""

    severance: Floats
    rate: Floats
    capacity: Floats
    in_lanes: NDArray[np.bool_]  # if not, no task keeps them from another
    on_staff: NDArray[np.bool_]  # at time 0
    copies: Floats  # how many people are just like them


class Tables(NamedTuple):
    """By step of one worker's program, but `ranks`, which counts their tasks before each word of bits."""

    on: Floats
    off: Floats
    lanes: Floats
    resumes: Ints
    ranks: Ints


_TAKES, _FIRED_IF_IDLE, _FIRED_AFTER, _OUTSOURCED, _HIRED = 1, 2, 4, 8, 16


def tables_for(tasks: int) -> Tables:
    on, off, lanes = np.zeros((3, tasks + 1))
    return Tables(on, off, lanes, np.zeros(tasks, np.int64), np.zeros(tasks // 64 + 1, np.int64))


@kernel
def stints(
    problem: tuple[Market, Calendar, Terms],
    workers: Ints,
    prices: Floats,
    scratch: Scratch,
    tables: Tables,
    supply: Floats,
) -> float:
    """The workers' costs less earnings. Adds who serves each need to `supply`."""
    market, calendar, terms = problem
    total, lightest = 0.0, np.inf
    for weight in calendar.weight:
        lightest = min(lightest, weight)
    for worker in workers:
        collect(market, worker, prices, scratch)
        count = _list_tasks(scratch, tables)
        first = _backwards(problem, worker, count, lightest, scratch, tables)
        value, on_staff = tables.off[0], False
        if terms.on_staff[worker]:
            kept, fired = (
                market.salary[worker] * first + tables.on[0],
                terms.severance[worker] + tables.off[0],
            )
            value, on_staff = min(kept, fired), kept <= fired
        total += terms.copies[worker] * value
        if _forwards(scratch, tables, count, on_staff, terms.copies[worker]):
            serve(market, worker, scratch, supply)
        for step in range(count):
            task = scratch.visited[step]
            scratch.earned[task] = scratch.works[task] = 0.0
            scratch.touched[task >> 6] = 0
    return total


@inner_kernel
def _list_tasks(scratch: Scratch, tables: Tables) -> int:
    count = 0
    for word in range(len(scratch.touched)):
        tables.ranks[word], bits = count, scratch.touched[word]
        while bits:
            scratch.visited[count] = word * 64 + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


@inner_kernel
def _backwards(
    problem: tuple[Market, Calendar, Terms],
    worker: int,
    count: int,
    lightest: float,
    scratch: Scratch,
    tables: Tables,
) -> float:
    """The least cost from each step on, for somebody on staff then and not. Returns the first step's time."""
    market, calendar, terms = problem
    fee, hiring, salary = market.outsourcing_fee[worker], market.hiring_fee[worker], market.salary[worker]
    severance, capacity, rate = terms.severance[worker], terms.capacity[worker], terms.rate[worker]
    on, off, in_lanes = tables.on, tables.off, terms.in_lanes[worker]
    on[count] = off[count] = 0.0
    later = horizon = calendar.begin[-1]
    for step in range(count - 1, -1, -1):
        task = scratch.visited[step]
        begin, weight = calendar.begin[task], calendar.weight[task]
        kept, fired = salary * (later - begin) + on[step + 1], severance + off[step + 1]
        best_on, best_off, choices = min(kept, fired), off[step + 1], _FIRED_IF_IDLE * (fired < kept)
        if weight <= capacity:
            lanes, resumes, finish, then = 1.0, step + 1, begin + calendar.least[task], later
            if in_lanes:
                # A task that leaves room for no other takes all the lanes.
                lanes = capacity / weight if weight + lightest <= capacity else 1.0
                after, finish = calendar.after[task], calendar.finish[task]
                below = scratch.touched[after >> 6] & ((1 << (after & 63)) - 1)
                resumes = tables.ranks[after >> 6] + count_bits(below)
                then = calendar.begin[scratch.visited[resumes]] if resumes < count else horizon
            tables.lanes[step], tables.resumes[step] = lanes, resumes
            earned = lanes * scratch.earned[task]
            kept, fired = salary * (then - finish) + on[resumes], severance + off[resumes]
            working = salary * (finish - begin) + rate * calendar.labour[task] - earned + min(kept, fired)
            choices |= _TAKES * (working < best_on) | _FIRED_AFTER * (fired < kept)
            best_on = min(best_on, working)
            if fee < np.inf:
                outsourced = lanes * fee * calendar.fees[task] - earned + off[resumes]
                choices |= _OUTSOURCED * (outsourced < best_off)
                best_off = min(best_off, outsourced)
        scratch.choices[step] = choices | _HIRED * (hiring + best_on < best_off)
        on[step], off[step], later = best_on, min(best_off, hiring + best_on), begin
    return float(later)


@inner_kernel
def _forwards(scratch: Scratch, tables: Tables, count: int, on_staff: bool, copies: float) -> bool:
    """Follows the best schedule. False if it does no task."""
    step, has_worked = 0, False
    while step < count:
        choices = scratch.choices[step]
        on_staff |= choices & _HIRED != 0
        if choices & (_TAKES if on_staff else _OUTSOURCED):
            scratch.works[scratch.visited[step]], has_worked = copies * tables.lanes[step], True
            on_staff &= choices & _FIRED_AFTER == 0
            step = tables.resumes[step]
        else:
            on_staff &= choices & _FIRED_IF_IDLE == 0
            step += 1
    return has_worked
