from random import Random

import msgspec

from musterd_schemas import limits
from musterd_state.seen import SeenIds


def test_a_dump_is_the_plain_list_however_often_it_is_taken(monkeypatch):
    monkeypatch.setattr(limits, "DUPLICATE_WINDOW", 2_500)
    chance, seen = Random(0), SeenIds(["restored"])
    for _ in range(200):
        names = [f"é{chance.randrange(10**6)}" for _ in range(chance.choice([0, 1, 15, 400, 1_100, 6_000]))]
        seen.add_all(names[1:])
        seen.add(names[0] if names else "again")
        assert bytes(seen.dump()) == msgspec.msgpack.encode(list(seen.order))
