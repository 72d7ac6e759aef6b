"""Events in, decisions out. No I/O, no wall clock, no global state.

Plain tasks go in runs through `runs`; all else goes one event at a time through `dispatch`. Both end in
the same two kernels: the staffing policy's, then the team rule's.
"""

from musterd.engine.engine import Engine
from musterd.engine.views import Loads, Workforce
from musterd.engine.warming import is_compiled

__all__ = ["Engine", "Loads", "Workforce", "is_compiled"]
