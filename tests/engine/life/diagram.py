"""Draws the table of a task's states into the manual: python -m tests.engine.life.diagram"""

import re
from pathlib import Path

from musterd_state.states import NEW, TRANSITIONS

PAGE = Path(__file__).parents[3] / "docs/tickets.md"


def diagram():
    """What leaves a task in its state is left out."""
    lines = [
        "stateDiagram-v2",
        *(f'    state "{state}" as {_node(state)}' for state in TRANSITIONS if "-" in state),
    ]
    lines.append(f"    [*] --> {NEW}")
    for state, transitions in TRANSITIONS.items():
        for to in dict.fromkeys(transitions.values()):
            if to != state:
                words = ", ".join(name.replace("_", " ") for name in transitions if transitions[name] == to)
                lines.append(f"    {_node(state)} --> {_node(to)}: {words}")
    return "\n".join(lines)


def page():
    return re.sub(
        r"(?s)```mermaid\n.*?```", f"```mermaid\n{diagram()}\n```", PAGE.read_text(encoding="utf-8")
    )


def _node(state):
    return state.replace("-", "_")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
