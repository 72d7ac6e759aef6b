"""All that a policy's or a team rule's kernel is given for one batch of tasks."""

from typing import NamedTuple

from musterd.cover.candidates import Candidates, Tasks
from musterd.cover.problem import Problem
from musterd_state.arrays import Ints, Records, records
from musterd_state.kernels import inner_kernel
from musterd_state.worker_rows import Index

FIRE, HIRE, OUTSOURCE = 0, 1, 2

MOVE = records(task="i8", kind="i8", worker="i8", reason="i8", figure="f8", threshold="f8")


class Terms(NamedTuple):
    """What holds for every task of the batch."""

    tasks: int
    step: int  # how many steps the pool had taken before
    periods: float  # salaries that each task's step pays
    weight: float  # the room that a member needs, in millionths
    load: float  # what a task adds to a member's load
    firing: bool  # false in a task's later rounds
    takes_turns: bool  # whether ties of load go by `ties.rank`, not by slot
    open_tasks: int
    hired_by: float  # whoever was hired later may not be fired yet
    fee_periods: float  # how many outsourcing fees the task costs for each freelancer
    levelling: bool  # whether a new hire's load is raised to their peers'
    key: int  # of the random generator
    workers: int
    skills: int
    unit: float  # the smallest fee above zero
    top_hiring_fee: float
    typical_hiring_fee: float
    budget: int  # for `cheapest`
    everyone: bool
    fairness_percent: float  # negative where the policy's freelancers may not be exchanged


class Plan(NamedTuple):
    """A policy's moves, in the order of the tasks. A task's fires come first, then its hires."""

    moves: Records
    size: Ints  # one value


class Job(NamedTuple):
    terms: Terms
    pool: Index
    tasks: Tasks
    plan: Plan
    found: Candidates
    problem: Problem


@inner_kernel
def add_move(plan: Plan, task: int, kind: int, slot: int, why: tuple[int, float, float]) -> None:
    """`why` is a reason's number, its figure, and the threshold that the figure passed."""
    move = plan.moves[plan.size[0]]
    move.task, move.kind, move.worker = task, kind, slot
    move.reason, move.figure, move.threshold = why
    plan.size[0] += 1
