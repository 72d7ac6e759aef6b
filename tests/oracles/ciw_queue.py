"""The calls of `tests.desks.poisson_calls` as a queue in Ciw, an independent simulator."""

import itertools
import math

import ciw

_SLIVER = 2**-20
"""Ciw orders simultaneous events at random. A service this much shorter ends first, as it does in musterd."""


def simulation(calls, servers):
    """Not yet run. A higher priority goes first, and interrupts nobody."""
    priorities = sorted({call.priority for call in calls}, reverse=True)
    arrivals, services = {}, {}
    for priority in priorities:
        own = [call for call in calls if call.priority == priority]
        gaps = [late - early for early, late in itertools.pairwise([0, *(call.arrival for call in own)])]
        arrivals[str(priority)] = [ciw.dists.Sequential([*gaps, math.inf])]
        services[str(priority)] = [ciw.dists.Sequential([call.service - _SLIVER for call in own])]
    network = ciw.create_network(
        arrival_distributions=arrivals,
        service_distributions=services,
        number_of_servers=[servers],
        priority_classes={str(priority): rank for rank, priority in enumerate(priorities)},
    )
    return ciw.Simulation(network)


def waits(finished):
    """In milliseconds, in the order of arrival."""
    records = sorted(finished.get_all_records(), key=lambda record: record.arrival_date)
    return [round(record.waiting_time) for record in records]
