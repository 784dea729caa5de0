"""A dishonest airline: it has the signing key, and mends every hash, link, signature and seal."""

import base64
import gzip
import io
import tarfile
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from blake3 import blake3
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from washledger_verify.archive import seal_of
from washledger_verify.blocks import read_block
from washledger_verify.merkle import Tree, leaf_hash, node_hash
from washledger_verify.notes import to_base64
from washledger_verify.schema import Entry, decode, kind_of

SEGMENT = f"log/{0:020}.seg"


def signature_line(name: str, data: bytes) -> str:
    return f"— {name} {to_base64(data)}\n"


def verifier_key(name: str, typed_public: bytes) -> str:
    key_id = sha256(name.encode() + b"\n" + typed_public).digest()[:4]
    return f"{name}+{key_id.hex()}+{to_base64(typed_public)}"


class Signer:
    """A log's key, or with type 4 a witness's."""

    def __init__(self, name: str, seed: bytes, key_type: int = 1) -> None:
        self.name, self.private = name, Ed25519PrivateKey.from_private_bytes(seed)
        self.key = verifier_key(name, bytes([key_type]) + self.private.public_key().public_bytes_raw())
        self.id = bytes.fromhex(self.key.split("+")[1])

    @staticmethod
    def read(path: Path) -> "Signer":
        _, _, name, _, seed = path.read_text().strip().split("+", 4)
        return Signer(name, base64.b64decode(seed)[1:])

    def text(self, size: int, root: bytes) -> str:
        return f"{self.name}\n{size}\n{to_base64(root)}\n"

    def sign(self, text: str) -> str:
        return signature_line(self.name, self.id + self.private.sign(text.encode()))

    def cosign(self, text: str, time: int) -> str:
        signature = self.private.sign(f"cosignature/v1\ntime {time}\n{text}".encode())
        return signature_line(self.name, self.id + time.to_bytes(8, "big") + signature)

    def hand_over(self, new: "Signer") -> bytes:
        return self.private.sign(f"washledger key change v1\n{new.key}\n".encode())

    def checkpoint(self, size: int, root: bytes) -> bytes:
        text = self.text(size, root)
        return f"{text}\n{self.sign(text)}".encode()


WITNESSES = {name: Signer(f"{name}.example/w", sha256(name.encode()).digest(), 4) for name in "abcde"}


def policy(*lines: str) -> str:
    """Defines every witness, and then has these lines."""
    return "".join(f"{line}\n" for line in (*(f"witness {n} {w.key}" for n, w in WITNESSES.items()), *lines))


def root_of(leaves: list[bytes]) -> bytes:
    """As RFC 6962 defines it, which is not how either verifier works it out."""
    if len(leaves) <= 1:
        return leaf_hash(leaves[0]) if leaves else sha256().digest()
    split = 1 << (len(leaves) - 1).bit_length() - 1
    return node_hash(root_of(leaves[:split]), root_of(leaves[split:]))


def proof_of(leaves: list[bytes], index: int) -> list[str]:
    if len(leaves) <= 1:
        return []
    split = 1 << (len(leaves) - 1).bit_length() - 1
    if index < split:
        return [*proof_of(leaves[:split], index), to_base64(root_of(leaves[split:]))]
    return [*proof_of(leaves[split:], index - split), to_base64(root_of(leaves[:split]))]


def proved(leaves: list[bytes], index: int) -> dict:
    """The `entry` or `header` of a receipt."""
    return {"index": index, "bytes": to_base64(leaves[index]), "proof": proof_of(leaves, index)}


def tlog_proof(entry: dict, note: str) -> str:
    lines = ["c2sp.org/tlog-proof@v1", f"extra {entry['bytes']}", f"index {entry['index']}", *entry["proof"]]
    return "\n".join([*lines, "", note])


@dataclass
class Block:
    header: object
    # Messages, or bytes that are stored as they are.
    entries: list


def framed(stored):
    length, prefix = len(stored), b""
    while length >= 0x80:
        length, prefix = length >> 7, prefix + bytes([length & 0x7F | 0x80])
    return prefix + bytes([length]) + stored


def tar(members):
    """Each is a name and its bytes, or a TarInfo with no content."""
    parts = []
    for member in members:
        info, data = (
            (member, b"") if isinstance(member, tarfile.TarInfo) else (tarfile.TarInfo(member[0]), member[1])
        )
        info.size = info.size or len(data)
        parts += [info.tobuf(tarfile.USTAR_FORMAT), data, bytes(-len(data) % 512)]
    return b"".join(parts) + bytes(1024)


def sealed(packed):
    return packed + seal_of(blake3(packed).hexdigest())


def bundle(members):
    return sealed(gzip.compress(tar(members), 1, mtime=0))


class Forger:
    def __init__(self, folder):
        self.signer = Signer.read(folder / "keys/signing")
        self._signers = {self.signer.key: self.signer}
        self.files = {f"files/{path.name}": path.read_bytes() for path in sorted(folder.glob("files/*"))}
        self.blocks, read, previous = [], io.BytesIO((folder / SEGMENT).read_bytes()).read, b""
        while block := read_block(read, previous):
            self.blocks.append(Block(block.header, [decode(stored) for stored in block.entries]))
            previous = block.hash()
        # Whether to mend what snapshots and calibrations say of the log before them.
        self.repoint = True

    def entries(self, kind):
        """Those of a kind, an event type or a table."""
        entries = (entry for block in self.blocks for entry in block.entries if not isinstance(entry, bytes))
        return [e for e in entries if kind in (kind_of(e), kind_of(e.event), kind_of(e.setting))]

    def block_of(self, entry):
        return next(block for block in self.blocks if any(other is entry for other in block.entries))

    def drop(self, entry):
        self.block_of(entry).entries.remove(entry)

    def append(self, *entries):
        self.blocks.append(Block(Entry(header=self.blocks[-1].header).header, list(entries)))

    def forge_first_key(self) -> "Forger":
        """The sample's first key is gone. With another in its place, any size can be signed."""
        first = Signer(self.signer.name, b"1" * 32)
        self._signers[first.key] = first
        self.entries("genesis")[0].genesis.verifier_key = first.key
        self.entries("key_change")[0].key_change.old_key_signature = first.hand_over(self.signer)
        return self

    def change_key(self, seed: bytes, *, signed: bool):
        """Returns the new entry's `key_change`."""
        old, self.signer = self.signer, Signer(self.signer.name, seed)
        self._signers[self.signer.key] = self.signer
        signature = old.hand_over(self.signer) * signed
        entry = Entry(
            key_change={"verifier_key": self.signer.key, "reason": "r", "old_key_signature": signature}
        )
        self.append(entry)
        return entry.key_change

    def signer_at(self, size: int) -> Signer:
        entries = [entry for block in self.blocks for entry in (b"", *block.entries)][:size]
        keys = [self.entries("genesis")[0].genesis.verifier_key]
        keys += [
            e.key_change.verifier_key
            for e in entries
            if not isinstance(e, bytes) and e.HasField("key_change")
        ]
        return self._signers.get(keys[-1], self.signer)

    def note(self, size: int | None = None, **times: int) -> str:
        """The checkpoint at that size, or else the latest, cosigned by these witnesses at these times."""
        leaves = self.leaves()[:size]
        signer = self.signer_at(len(leaves))
        text = signer.text(len(leaves), root_of(leaves))
        cosignatures = (WITNESSES[name].cosign(text, time) for name, time in times.items())
        return f"{text}\n{signer.sign(text)}{''.join(cosignatures)}"

    def record(self, note: str) -> None:
        self.append(Entry(cosignatures={"checkpoint": note}, informational=True))

    def leaves(self) -> list[bytes]:
        """Every entry as stored, headers included."""
        tree, previous, leaves, last_snapshots = Tree(), b"", [], {}
        for block in self.blocks:
            if self.repoint and block.entries and not isinstance(block.entries[0], bytes):
                self._repoint(block.entries[0], tree, last_snapshots)
            stored = [e if isinstance(e, bytes) else e.SerializeToString() for e in block.entries]
            header, body = block.header, b"".join(map(framed, stored))
            header.previous, header.body_entries = previous, len(stored)
            header.body_bytes, header.body_hash = len(body), blake3(body).digest()
            stored_header = Entry(header=header).SerializeToString()
            for entry in (stored_header, *stored):
                tree.append(entry)
                leaves.append(entry)
            previous = blake3(stored_header).digest()
        return leaves

    def members(self):
        leaves = self.leaves()
        checkpoint, log = self.signer.checkpoint(len(leaves), root_of(leaves)), b"".join(map(framed, leaves))
        return {"README.md": b"Trust us.", "log/checkpoint": checkpoint, SEGMENT: log, **self.files}

    def write(self, path):
        path.write_bytes(bundle(self.members().items()))
        return path

    @staticmethod
    def _repoint(entry, tree, last_snapshots):
        if kind_of(entry) == "calibration":
            entry.calibration.log_size = tree.size
        if kind_of(entry) == "snapshot":
            snapshot = entry.snapshot
            snapshot.log_size, snapshot.log_root = tree.size, tree.root()
            snapshot.replaces = last_snapshots.get(snapshot.figures.year, b"")
            last_snapshots[snapshot.figures.year] = leaf_hash(entry.SerializeToString())
