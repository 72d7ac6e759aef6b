"""`sumload`: the lowest sum of loads."""

from musterd.cover.greedy import greedy
from musterd.cover.job import Job
from musterd.teams.steps import Teams, close_step, open_step
from musterd_state.kernels import hot_kernel


@hot_kernel
def form(job: Job, teams: Teams) -> None:
    for task in range(job.terms.tasks):
        open_step(job, teams, task)
        greedy(job.problem)
        close_step(job, teams, task)
