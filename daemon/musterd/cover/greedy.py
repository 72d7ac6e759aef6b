"""The papers' greedy cover, and the removal of members whom the rest make redundant."""

from musterd.cover.bits import count_bits
from musterd.cover.problem import Problem, tally
from musterd_state.kernels import inner_kernel


@inner_kernel
def greedy(problem: Problem) -> None:
    """Take the lowest cost per new skill, again and again. Skills that no offer has end up in `left`."""
    sizes, offers, alive, left = problem.sizes[0], problem.offers, problem.alive, problem.left
    sizes.chosen = 0
    for word in range(sizes.words):
        left[word] = problem.need[word]
    living = sizes.offers
    for offer in range(living):
        alive[offer] = offer
    while True:
        best, best_gain, best_cost, kept = -1, 0, 1.0, 0
        for at in range(living):
            offer = alive[at]
            gain = count_bits(problem.masks[0, offer] & left[0])
            for word in range(1, sizes.words):
                gain += count_bits(problem.masks[word, offer] & left[word])
            alive[kept] = offer
            kept += gain > 0
            # Products, not quotients: they are exact, so ties are the same in any currency.
            ours, theirs = offers[offer].cost * best_gain, best_cost * gain
            if ours > theirs or gain == 0:
                continue
            if (
                ours == theirs
                and best >= 0
                and _order(problem, offer, gain) > _order(problem, best, best_gain)
            ):
                continue
            best, best_gain, best_cost = offer, gain, offers[offer].cost
        if best < 0:
            return
        living = kept
        problem.chosen[sizes.chosen] = best
        sizes.chosen += 1
        remaining = 0
        for word in range(sizes.words):
            left[word] &= ~problem.masks[word, best]
            remaining |= left[word]
        if not remaining:
            return


@inner_kernel
def _order(problem: Problem, offer: int, gain: int) -> tuple[int, float, int, int]:
    made = problem.offers[offer]
    return -gain, made.tie, problem.ranks[made.worker] if problem.sizes[0].is_ranked else 0, made.worker


@inner_kernel
def prune(problem: Problem) -> None:
    """Drop the dearest redundant member until there is none. The others keep their order."""
    sizes, chosen = problem.sizes[0], problem.chosen
    if sizes.chosen < 2:
        return
    for skill in range(sizes.words * 64):
        problem.times[skill] = 0
    for at in range(sizes.chosen):
        tally(problem, chosen[at], 1)
    while True:
        dearest, cost = -1, -1.0
        for at in range(sizes.chosen):
            if problem.offers[chosen[at]].cost > cost and tally(problem, chosen[at], 0) > 1:
                dearest, cost = at, problem.offers[chosen[at]].cost
        if dearest < 0:
            return
        tally(problem, chosen[dearest], -1)
        sizes.chosen -= 1
        for at in range(dearest, sizes.chosen):
            chosen[at] = chosen[at + 1]
