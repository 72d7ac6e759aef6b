"""The workforces and shapes of task over which each routing case is tried."""

from itertools import permutations

import pytest

BALANCING = ["expload", "expload-paper", "maxload", "sumload"]
TRIO = ["ann", "bob", "cyd"]
ORDERS = [" ".join(order) for order in permutations(TRIO)]
AGENCY = {"outsourcing_fee": 20}
EMPLOYEE = {"outsourcing_fee": 20, "on_staff": True, "pinned": True}
WORKFORCES = {
    **{rule: ({"team": rule}, {}) for rule in BALANCING},
    "recent": ({"load": "recent"}, {}),
    "open": ({"load": "open"}, {}),
    "employees": ({"staffing": "adaptive"}, EMPLOYEE),
    "agencies": ({"staffing": "always-outsource"}, AGENCY),
    "agencies-open": ({"staffing": "always-outsource", "load": "open"}, AGENCY),
    "agencies-adaptive": ({"staffing": "adaptive"}, AGENCY | {"hiring_fee": 10**6, "salary": 100}),
}
workforces = pytest.mark.parametrize(("settings", "terms"), WORKFORCES.values(), ids=WORKFORCES)
SHAPES = {
    "plain": {},
    "light": {"weight": 0.5},
    "level": {"levels": {"s": 0.5}},
    "exclude": {"exclude": ["other"]},
    "cap": {"max_team_size": 1},
    "coverage": {"min_coverage": 1.0},
    "optional": {"optional": ["nobody-has-it"]},
}
shapes = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
