"""Follows the log block by block, and holds it to its checkpoints."""

from collections.abc import Sequence

from .blocks import Block, Read, read_block
from .merkle import Tree
from .notes import Checkpoint, Key
from .policy import Policy, pinned_key
from .refusal import Refusal, require, within
from .replay import Place, Replay
from .witnessing import Witnessing


class Chain:
    def __init__(
        self,
        checkpoint: Checkpoint,
        key: Key | None,
        since: Sequence[Checkpoint],
        policy: Policy | None = None,
    ) -> None:
        # A stranger's log is refused before any of it is read.
        if signer := pinned_key(checkpoint, key, policy):
            checkpoint.check_signed(signer)
        self.checkpoint, self.given_key, self.since, self.policy = checkpoint, key, since, policy
        self.witnessing = Witnessing()
        self.replay = Replay()
        self.blocks = 0
        self.unsigned_bytes = 0
        self.withheld_files = 0
        self._tree = Tree()
        self._previous = b""

    def complete(self) -> bool:
        return self._tree.size >= self.checkpoint.size

    def read_segment(self, name: str, read: Read) -> None:
        """Stops at the segment's end, or at the checkpoint."""
        require(not self.complete(), "it is past the checkpoint")
        require(name == f"log/{self._tree.size:020}.seg", f"expected a segment from entry {self._tree.size}")
        while not self.complete():
            with within(f"the block at entry {self._tree.size}"):
                block = read_block(read, self._previous)
            if block is None:
                return
            self._take(block)

    def finish(self) -> None:
        size, signed = self._tree.size, self.checkpoint.size
        require(size >= signed, f"the log is cut short: it has {size} entries of the {signed} signed")
        require(size == signed, "the checkpoint's size is not the end of a block")
        require(self._tree.root() == self.checkpoint.root, "the entries do not have the checkpoint's root")
        key = self.replay.key_at(size)
        self.checkpoint.check_signed(key)
        require(self.given_key in (None, key), f"the log's key is {key.text}, and not the one given")
        for earlier in self.since:
            with within(f"the earlier checkpoint of {earlier.size} entries"):
                self._check_extends(earlier)
        if self.policy:
            self.policy.check_allows(key)
            self._check_witnessed(self.policy)

    def _check_witnessed(self, policy: Policy) -> None:
        for index, note in self.replay.cosignatures:
            try:
                earlier = Checkpoint.parse(note.encode())
                require(earlier.size <= index, "its checkpoint is of entries after it")
                self._check_extends(earlier)
                self.witnessing.counted.append(policy.check_met(earlier))
            except Refusal as refusal:
                self.witnessing.last_fault = f"entry {index} does not count ({refusal})"
        self.witnessing.check_covers(self.replay.snapshots)

    def _check_extends(self, earlier: Checkpoint) -> None:
        earlier.check_signed(self.replay.key_at(earlier.size), alone=False)
        require(earlier.size <= self._tree.size, f"the log was shortened to {self._tree.size} entries")
        require(self._tree.root_at(earlier.size) == earlier.root, "the log is a fork: it was rewritten")

    def _take(self, block: Block) -> None:
        start, root = self._tree.size, self._tree.root()
        require(start > 0 or block.entries, "entry 1 is not the genesis")
        self.replay.take_header(Place(start, block.header, start, root))
        self._tree.append(block.stored_header)
        for stored in block.entries:
            try:
                self.replay.take(stored, Place(self._tree.size, block.header, start, root))
            except Refusal as refusal:
                raise Refusal(f"entry {self._tree.size}: {refusal}") from None
            self._tree.append(stored)
        self._previous = block.hash()
        self.blocks += 1
