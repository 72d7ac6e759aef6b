import time

from tests.transport import working_day
from tests.transport.working_day import LATE, MORNING, SETTINGS, has_lapsed, lines


def test_a_working_day_goes_on_by_ticks_and_over_restarts_as_in_a_replay_of_the_log(site):
    for part in MORNING[:8], MORNING[8:]:
        site.append(lines(part))
        site.run(tick_seconds=1000, **SETTINGS)
    deadline = time.monotonic() + 60
    site.run(
        until=lambda: has_lapsed(site.records()) or time.monotonic() > deadline, tick_seconds=0.05, **SETTINGS
    )
    site.append(lines([LATE]))
    site.run(tick_seconds=1000, **SETTINGS)
    working_day.check(site.records(), site.records("rejected"), site.records("log"))
    assert site.bytes() == site.replay()
