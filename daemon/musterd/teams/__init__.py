"""Team rules: which of the available staff do a task.

To add one, write a module with a function `form`, and name it here and in the `team` setting. There are two
kinds. A kernel `form(job, teams)` handles a whole batch: see `size`, the shortest. A module that has a
plain function `choose(choice) -> Chosen` instead is asked for one task at a time: see `choice.Choice`.
"""

import importlib
from types import ModuleType

RULES = {
    "expload": "expload",
    "expload-paper": "expload_paper",
    "size": "size",
    "maxload": "maxload",
    "sumload": "sumload",
    "social": "social",
    "quality": "quality",
}


def rule(name: str) -> ModuleType:
    """Imported on first use, since some rules need heavy libraries."""
    return importlib.import_module(f"{__name__}.{RULES[name]}")
