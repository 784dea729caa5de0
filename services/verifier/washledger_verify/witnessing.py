"""Holds a log's `cosignatures` entries to a policy."""

from dataclasses import dataclass, field

from .policy import Cosigned
from .refusal import Refusal, require
from .replay import Json

_CURE = "ask the airline to run `washledger witness` with your witnesses, and to export again"


@dataclass
class Witnessing:
    """The entries that count, in the log's order, and why the last that does not was passed over."""

    counted: list[Cosigned] = field(default_factory=list)
    last_fault: str = ""

    def check_covers(self, snapshots: list[Json]) -> None:
        advice = f"{self.last_fault}; {_CURE}" if self.last_fault else _CURE
        require(self.counted, f"the log has no cosignatures that meet the policy; {advice}")
        size = self.largest().size
        for snapshot in snapshots:
            if snapshot["index"] >= size:
                place = f"{snapshot['id']} is entry {snapshot['index']}"
                raise Refusal(f"{place}, and the policy is met for only the first {size} entries; {advice}")

    def largest(self) -> Cosigned:
        return max(reversed(self.counted), key=lambda cosigned: cosigned.size)

    def time_of(self, index: int) -> int:
        """When an entry that is covered was witnessed."""
        return next(cosigned.time for cosigned in self.counted if index < cosigned.size)
