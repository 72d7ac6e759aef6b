"""When each worker's presence was last spoken of, so that a word which arrives late undoes no newer one."""

import msgspec

LEAVERS_KEPT = 10_000


class Presence(msgspec.Struct, omit_defaults=True):
    """Times by worker id, in milliseconds since 1970. Only words that had a time are kept."""

    said: dict[str, int] = {}
    """That they joined, went away or came back."""
    there: dict[str, int] = {}
    """That they had not left: they joined, came back or were described anew."""
    described: dict[str, int] = {}
    """Of their capacity, which may be 0."""
    left: dict[str, int] = {}
    """Of the latest leavers, the oldest first."""

    def note_leaver(self, name: str, time: int) -> None:
        for times in (self.said, self.there, self.described):
            times.pop(name, None)
        if time:
            self.left[name] = time
            if len(self.left) > LEAVERS_KEPT:
                del self.left[next(iter(self.left))]

    def set_back(self, now: int) -> None:
        """No word is newer than a clock that an operator has just put right."""
        for times in (self.said, self.there, self.described, self.left):
            times.update({name: now for name, time in times.items() if time > now})


def is_outdated(times: dict[str, int], name: str, time: int) -> bool:
    """A word without a time never is."""
    return 0 < time < times.get(name, 0)


def note(times: dict[str, int], name: str, time: int) -> None:
    if time > times.get(name, 0):
        times[name] = time
