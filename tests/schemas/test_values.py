from datetime import UTC, datetime, timedelta
from random import Random

from musterd_schemas.values import LAST_MILLIS, millis_time, time_millis

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def test_every_millisecond_becomes_its_exact_time_and_back():
    random, floats_end = Random(0), 1000 << 33
    spans = [(-(10**13), 0), (0, floats_end), (floats_end - 10**6, floats_end + 10**6), (0, LAST_MILLIS)]
    for millis in (random.randint(*span) for span in spans for _ in range(5_000)):
        time = millis_time(millis)
        assert time == EPOCH + timedelta(milliseconds=millis)
        assert time_millis(time) == time_millis(time + timedelta(microseconds=999)) == millis
