"""A lower bound on what a stream costs to one who knows it all in advance."""

from musterd.planning.hindsight.plain import cost_bound
from musterd.planning.hindsight.relaxing import pool_bound, relaxed
from musterd.planning.hindsight.schedules import Fees

__all__ = ["Fees", "cost_bound", "pool_bound", "relaxed"]
