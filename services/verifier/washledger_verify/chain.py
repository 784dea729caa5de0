"""Follows the log block by block, and holds it to its checkpoints."""

from collections.abc import Sequence

from .blocks import Block, Read, read_block
from .merkle import Tree
from .notes import Checkpoint, Key
from .refusal import Refusal, require, within
from .replay import Place, Replay


class Chain:
    def __init__(self, checkpoint: Checkpoint, key: Key | None, since: Sequence[Checkpoint]) -> None:
        if key:
            # A stranger's log is refused before any of it is read.
            checkpoint.check_signed(key)
        self.checkpoint, self.given_key, self.since = checkpoint, key, since
        self.replay = Replay()
        self.blocks = 0
        self.unsigned_bytes = 0
        self.withheld_files = 0
        self._tree = Tree()
        self._previous = b""
        self._earlier_roots = {earlier.size: b"" for earlier in since}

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

    def _check_extends(self, earlier: Checkpoint) -> None:
        earlier.check_signed(self.replay.key_at(earlier.size), alone=False)
        require(earlier.size <= self._tree.size, f"the log was shortened to {self._tree.size} entries")
        require(self._earlier_roots[earlier.size] == earlier.root, "the log is a fork: it was rewritten")

    def _take(self, block: Block) -> None:
        start, root = self._tree.size, self._tree.root()
        require(start > 0 or block.entries, "entry 1 is not the genesis")
        self.replay.take_header(Place(start, block.header, start, root))
        self._append(block.stored_header)
        for stored in block.entries:
            try:
                self.replay.take(stored, Place(self._tree.size, block.header, start, root))
            except Refusal as refusal:
                raise Refusal(f"entry {self._tree.size}: {refusal}") from None
            self._append(stored)
        self._previous = block.hash()
        self.blocks += 1

    def _append(self, stored: bytes) -> None:
        self._tree.append(stored)
        if self._tree.size in self._earlier_roots:
            self._earlier_roots[self._tree.size] = self._tree.root()
