"""`expload`, the default: the paper's exponential price on load, without redundant members."""

from musterd.cover.greedy import greedy, prune
from musterd.cover.job import Job
from musterd.teams.expload_paper import price_loads
from musterd.teams.steps import Teams, close_step, open_step
from musterd_state.kernels import hot_kernel, inner_kernel

STEEPNESS = 1.0


@hot_kernel
def form(job: Job, teams: Teams) -> None:
    for task in range(job.terms.tasks):
        choose_staff(job, teams, task)
        close_step(job, teams, task)


@inner_kernel
def choose_staff(job: Job, teams: Teams, task: int) -> None:
    open_step(job, teams, task)
    price_loads(job, STEEPNESS)
    greedy(job.problem)
    prune(job.problem)
