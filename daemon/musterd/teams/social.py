"""Team rule `social`: the staff who are closest to each other, and to those already on the team."""

from dataclasses import replace

import numpy as np

from musterd.planning.social.team import Composer
from musterd.teams.choice import Choice, Chosen, Context
from musterd.teams.openings import opening_of
from musterd_state.arrays import Ints


def choose(choice: Choice) -> Chosen:
    context = choice.context
    if __name__ not in context.cache:
        context.cache[__name__] = Composer(), _Nodes()
    composer, nodes = context.cache[__name__]
    opening, slots = opening_of(choice)
    # Degrees and preferences reward members for being there, and would otherwise draw in everyone.
    one_each = opening.fixed + len(context.skills)
    for cap in sorted({min(opening.cap, one_each), one_each}):
        made = composer.compose(
            replace(opening, cap=cap),
            context.links,
            context.task.social,
            context.settings.social,
            key=context.key,
            nodes=nodes.by_slot(context)[slots],
        )
        if opening.is_met_by(list(made.seats)):
            break
    return Chosen([int(slots[member]) for member in made.seats if member >= opening.fixed], made.figures)


class _Nodes:
    """Each slot's node in the links. Looking thousands up by id would take most of a task's time."""

    def __init__(self) -> None:
        self._ids: list[str] = []
        self._known: tuple[object, int] | None = None
        self._nodes = np.zeros(0, np.int64)

    def by_slot(self, context: Context) -> Ints:
        ids, links = context.workers.ids.names, context.links
        if self._known != (links, links.nodes_version) or self._ids != ids:
            self._ids, self._known = ids.copy(), (links, links.nodes_version)
            self._nodes = links.nodes_of(ids)
        return self._nodes
