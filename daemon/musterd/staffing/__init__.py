"""Staffing policies: who is on the payroll, and who is outsourced.

To add one, subclass `Policy` in a file of its own, and name it here and in the `staffing` setting.
"""

from musterd.staffing.adaptive import Adaptive
from musterd.staffing.always_hire import AlwaysHire
from musterd.staffing.always_outsource import AlwaysOutsource
from musterd.staffing.desk import Desk
from musterd.staffing.heuristic import LumpSumHeuristic, TfoHeuristic
from musterd.staffing.policy import Policy
from musterd.staffing.primal_dual import LumpSum, Tfo
from musterd_schemas.settings import PoolSettings
from musterd_state.workers import Workers

POLICIES: dict[str, type[Policy]] = {
    "auto": Adaptive,
    "adaptive": Adaptive,
    "tfo": Tfo,
    "lumpsum": LumpSum,
    "tfo-heuristic": TfoHeuristic,
    "lumpsum-heuristic": LumpSumHeuristic,
    "always-hire": AlwaysHire,
    "always-outsource": AlwaysOutsource,
    "everyone": Policy,
}

MARKETPLACE = 1_000
"""More freelancers than this, without an agency, are no desk. Credits suit their bursts of work better."""


def policy_for(settings: PoolSettings, workers: Workers) -> type[Policy]:
    """In a pool where not everyone is on staff. Only a desk's reviews can put a figure on advice."""
    named = POLICIES[settings.staffing]
    is_marketplace = len(workers) == workers.with_capacity > MARKETPLACE
    by_the_hour = workers.with_capacity and settings.salary_period != "task" and not is_marketplace
    is_desk = named is Adaptive and (by_the_hour or workers.employees or settings.fee_period != "task")
    return Desk if is_desk or (named.hires and settings.roster_changes == "advise") else named
