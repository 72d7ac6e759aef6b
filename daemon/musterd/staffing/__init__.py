"""Staffing policies: who is on the payroll, and who is outsourced.

To add one, subclass `Policy` in a file of its own, and name it here and in the `staffing` setting.
"""

from musterd.staffing.adaptive import Adaptive
from musterd.staffing.always_hire import AlwaysHire
from musterd.staffing.always_outsource import AlwaysOutsource
from musterd.staffing.heuristic import LumpSumHeuristic, TfoHeuristic
from musterd.staffing.policy import Policy
from musterd.staffing.primal_dual import LumpSum, Tfo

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
