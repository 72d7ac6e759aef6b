"""`maxload`: the lowest load on the busiest member, and then the fewest people."""

from musterd.cover.greedy import greedy
from musterd.cover.job import Job
from musterd.cover.problem import Problem, keep_offer, lowest_by_skill
from musterd.teams.steps import Teams, close_step, open_step
from musterd_state.kernels import hot_kernel, inner_kernel


@hot_kernel
def form(job: Job, teams: Teams) -> None:
    for task in range(job.terms.tasks):
        open_step(job, teams, task)
        _keep_the_least_loaded(job.problem)
        greedy(job.problem)
        close_step(job, teams, task)


@inner_kernel
def _keep_the_least_loaded(problem: Problem) -> None:
    """The lowest load that allows a cover is that of the skill whose least loaded holder is busiest."""
    sizes, limit, kept = problem.sizes[0], 0.0, 0
    lowest_by_skill(problem)
    for skill in range(sizes.words * 64):
        if problem.need[skill >> 6] >> (skill & 63) & 1:
            limit = max(limit, problem.by_skill[skill])
    for offer in range(sizes.offers):
        if problem.offers[offer].cost <= limit:
            keep_offer(problem, offer, kept)
            problem.offers[kept].cost = 1.0
            kept += 1
    sizes.offers = kept
