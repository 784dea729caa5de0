"""Blocks whose `received` cannot be right. They are pointed out, and never make a log invalid."""

from .clock import DAY
from .schema import Message, kind_of

BACKWARDS_SECONDS = 600
EARLY_SECONDS = 2 * DAY


class ClockFaults:
    """Each kind of fault is a list of the indexes of its blocks' headers."""

    def __init__(self) -> None:
        self.backwards: list[int] = []
        self.early: list[int] = []
        self._latest: int | None = None

    def take_header(self, index: int, received: int) -> None:
        if self._latest is None or received > self._latest:
            self._latest = received
        elif self._latest - received > BACKWARDS_SECONDS:
            self.backwards.append(index)

    def take_event(self, header_index: int, received: int, event: Message) -> None:
        body = getattr(event, kind_of(event))
        at = getattr(body, "takeoff", None) or getattr(body, "at", None)
        if at and at - received > EARLY_SECONDS and header_index not in self.early[-1:]:
            self.early.append(header_index)
