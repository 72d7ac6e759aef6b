"""`expload-paper`: each member costs `(2n) ** (load / bound)`, and the greedy cover stands as it is."""

import math

from musterd.cover.greedy import greedy
from musterd.cover.job import Job
from musterd.teams.steps import Teams, close_step, open_step
from musterd_state.kernels import hot_kernel, inner_kernel


@hot_kernel
def form(job: Job, teams: Teams) -> None:
    for task in range(job.terms.tasks):
        open_step(job, teams, task)
        price_loads(job, 1.0)
        greedy(job.problem)
        close_step(job, teams, task)


@inner_kernel
def price_loads(job: Job, steepness: float) -> None:
    """The bound, the paper's Lambda, doubles whenever a load passes it: so no exponent can overflow."""
    bound = 1.0
    while bound < job.pool.peak[0]:
        bound *= 2
    # Rounded, since the last bit of a logarithm differs between machines.
    rate = steepness * math.floor(math.log2(2 * max(job.terms.workers, 1)) * 2.0**30 + 0.5) / 2.0**30 / bound
    for offer in job.problem.offers[: job.problem.sizes[0].offers]:
        offer.cost = _two_to_the(offer.cost * rate)


@inner_kernel
def _two_to_the(exponent: float) -> float:
    """By plain arithmetic, which gives the same bits on every machine. Good to 11 digits."""
    small = exponent * (math.log(2) / 1024)
    power = 1 + small * (
        1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small * (1 / 120 + small / 720))))
    )
    for _ in range(10):
        power *= power
    return power
