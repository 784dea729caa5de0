"""The RFC 6962 tree."""

from hashlib import sha256

from .refusal import require

EMPTY_ROOT = sha256().digest()


def leaf_hash(entry: bytes) -> bytes:
    return sha256(b"\0" + entry).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


class Tree:
    """A growing tree that can give its root at any earlier size."""

    def __init__(self) -> None:
        self.size = 0
        # Level N holds the roots of the perfect subtrees of 2^N leaves, end to end.
        self._levels = [bytearray() for _ in range(64)]

    def append(self, entry: bytes) -> None:
        node = leaf_hash(entry)
        for level in self._levels:
            level += node
            if len(level) % 64:
                break
            node = node_hash(bytes(level[-64:-32]), node)
        self.size += 1

    def root(self) -> bytes:
        return self.root_at(self.size)

    def root_at(self, size: int) -> bytes:
        root = b""
        for height in range(size.bit_length()):
            if (count := size >> height) & 1:
                peak = bytes(self._levels[height][32 * (count - 1) : 32 * count])
                root = node_hash(peak, root) if root else peak
        return root or EMPTY_ROOT


def root_by_proof(leaf: bytes, index: int, size: int, proof: list[bytes]) -> bytes:
    """The root that an inclusion proof leads to."""
    require(0 <= index < size, "its index is not in the log")
    if size == 1:
        require(not proof, "its proof is too long")
        return leaf
    require(proof, "its proof is too short")
    split = 1 << ((size - 1).bit_length() - 1)
    if index < split:
        return node_hash(root_by_proof(leaf, index, split, proof[:-1]), proof[-1])
    return node_hash(proof[-1], root_by_proof(leaf, index - split, size - split, proof[:-1]))
