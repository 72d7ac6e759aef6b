"""Team rule `quality`: the staff whose past scores promise the most, beside those already on the team."""

from dataclasses import replace

import numpy as np

from musterd.planning.quality.selection import select
from musterd.teams.choice import Choice, Chosen
from musterd.teams.openings import opening_of

_CANDIDATES = 512
"""Of more staff than this, each skill's best by mean score are weighed."""


def choose(choice: Choice) -> Chosen:
    guest = _on_trial(choice)
    chosen = _best(choice, guest)
    if guest is not None and len(chosen.staff) + len(choice.freelancers) > choice.context.room:
        return _best(choice, None)
    return chosen


def _best(choice: Choice, guest: int | None) -> Chosen:
    context, settings = choice.context, choice.context.settings.quality
    opening, slots = opening_of(choice)
    given = opening.fixed
    if guest is not None:
        order = np.insert(np.delete(np.arange(len(slots)), given + guest), given, given + guest)
        opening, slots = replace(opening.among(order), fixed=given + 1), slots[order]
    scores = [context.scores.histories.get(person, [])[-settings.history :] for person in opening.people]
    if len(choice.staff) > _CANDIDATES:
        means = np.array([sum(own) / len(own) if own else 0.0 for own in scores])
        kept = opening.shortlist(means, max(_CANDIDATES, len(context.skills)))
        opening, slots, scores = opening.among(kept), slots[kept], [scores[person] for person in kept]
    made = select(opening, scores, settings, context.key)
    return Chosen(slots[made.team[given:]].tolist(), made.figures)


def _on_trial(choice: Choice) -> int | None:
    """For a share of the tasks, the place in `staff` of the least loaded one who has no score yet."""
    context, workers = choice.context, choice.context.workers
    if context.key >= context.settings.quality.trial_share * 2**63:
        return None
    ids, scored = workers.ids.names, context.scores.histories
    if not all(scored.get(ids[slot]) for slot in context.members):
        return None
    return next(
        (place for place, slot in enumerate(choice.staff.tolist()) if not scored.get(ids[slot])), None
    )
