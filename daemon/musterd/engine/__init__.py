"""Events in, decisions out. No I/O, no wall clock, no global state. Start reading at `step`."""

from musterd.engine.engine import Engine
from musterd.engine.views import Loads, Workforce
from musterd.engine.warming import is_compiled

__all__ = ["Engine", "Loads", "Workforce", "is_compiled"]
