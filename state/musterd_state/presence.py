"""When each worker's presence was last spoken of, so that a word which arrives late undoes no newer one."""

import msgspec

LEAVERS_KEPT = 10_000


class Presence(msgspec.Struct, omit_defaults=True):
    """Times by worker id, in milliseconds since 1970. Only words that had a time are kept."""

    said: dict[str, int] = {}
    """That they joined, went away or came back."""
    described: dict[str, int] = {}
    """A later `worker` event, which shows that they had not left but not whether they were away."""
    left: dict[str, int] = {}
    """Of the latest leavers, the oldest first."""

    def note(self, name: str, time: int) -> None:
        """A word without a time stands, and so does the next."""
        if time:
            self.said[name] = time
        else:
            self.said.pop(name, None)

    def note_leaver(self, name: str, time: int) -> None:
        self.said.pop(name, None)
        self.described.pop(name, None)
        if time:
            self.left[name] = time
            if len(self.left) > LEAVERS_KEPT:
                del self.left[next(iter(self.left))]

    def set_back(self, now: int) -> None:
        """No word is newer than a clock that an operator has just put right."""
        for times in (self.said, self.described, self.left):
            times.update({name: now for name, time in times.items() if time > now})
