"""`size`: the fewest people. The load rules follow Anagnostopoulos et al., "Power in Unity"."""

from musterd.cover.greedy import greedy
from musterd.cover.job import Job
from musterd.teams.steps import Teams, close_step, open_step
from musterd_state.kernels import hot_kernel


@hot_kernel
def form(job: Job, teams: Teams) -> None:
    problem = job.problem
    for task in range(job.terms.tasks):
        open_step(job, teams, task)
        for offer in problem.offers[: problem.sizes[0].offers]:
            offer.cost = 1.0
        greedy(problem)
        close_step(job, teams, task)
