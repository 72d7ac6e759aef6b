"""The export of a made-up chat desk that musterd has no part in. `python -m tests.backtest.made_up` prints
examples/tickets.csv.
"""

import csv
import heapq
import io
import itertools
import random
from datetime import datetime, timedelta
from typing import NamedTuple

MONDAY = datetime(2026, 3, 2)
HEADINGS = "Ticket ID", "Group", "Priority", "Created at", "First reply at", "Solved at", "Assignee"
DEMAND = {"Billing": 5, "Delivery": 3, "Technical": 2}
WRAP_UP, PATIENCE = 20, 1_200


class Agent(NamedTuple):
    name: str
    skills: tuple[str, ...]
    first_hour: int
    last_hour: int


AGENTS = (
    Agent("agent-1", ("Billing", "Delivery", "Technical"), 8, 16),
    Agent("agent-2", ("Billing", "Delivery", "Technical"), 10, 18),
    Agent("agent-3", ("Billing", "Delivery"), 8, 16),
    Agent("agent-4", ("Billing", "Delivery"), 10, 18),
    Agent("agent-5", ("Billing",), 9, 17),
    Agent("agent-6", ("Billing",), 8, 13),
)


class Chat(NamedTuple):
    """In seconds from Monday's midnight. Nobody answered one without an agent."""

    skill: str
    is_urgent: bool
    arrival: int
    length: int
    start: int = 0
    agent: str = ""


def chats(seed=0, days=5, per_hour=16):
    """The first free agent on the list gets each, and the oldest goes first."""
    draw = random.Random(seed)
    arrivals = []
    for day in range(days):
        time = day * 86_400 + 8 * 3_600
        while (time := time + round(draw.expovariate(per_hour / 3_600))) < day * 86_400 + 17.5 * 3_600:
            (skill,) = draw.choices(list(DEMAND), list(DEMAND.values()))
            arrivals.append(Chat(skill, draw.random() < 0.1, time, 60 + round(draw.expovariate(1 / 420))))
    return _served(arrivals, days)


def _served(arrivals, days):
    moments = sorted({*(chat.arrival for chat in arrivals), *range(0, days * 86_400, 3_600)})
    free_at = dict.fromkeys(AGENTS, 0)
    waiting, coming = [], iter(range(len(arrivals)))
    due = next(coming)
    while moments:
        now = heapq.heappop(moments)
        while due is not None and arrivals[due].arrival <= now:
            waiting.append(due)
            due = next(coming, None)
        waiting = [number for number in waiting if now - arrivals[number].arrival <= PATIENCE]
        for number, agent in itertools.product(waiting[:], AGENTS):
            chat, is_in = arrivals[number], agent.first_hour <= now % 86_400 / 3_600 < agent.last_hour
            if not chat.agent and is_in and free_at[agent] <= now and chat.skill in agent.skills:
                arrivals[number] = chat._replace(start=now, agent=agent.name)
                free_at[agent] = now + chat.length + WRAP_UP
                heapq.heappush(moments, free_at[agent])
                waiting.remove(number)
    return arrivals


def when(seconds):
    return (MONDAY + timedelta(seconds=seconds)).isoformat(" ")


def table(headings, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *rows])
    return text.getvalue()


def export(served, without=()):
    rows = (
        (
            *(1_001 + number, chat.skill, "High" if chat.is_urgent else "Normal", when(chat.arrival)),
            *((when(chat.start), when(chat.start + chat.length), chat.agent) if chat.agent else ("", "", "")),
        )
        for number, chat in enumerate(served)
    )
    kept = [heading not in without for heading in HEADINGS]
    return table(itertools.compress(HEADINGS, kept), (itertools.compress(row, kept) for row in rows))


if __name__ == "__main__":
    print(export(chats()), end="")
