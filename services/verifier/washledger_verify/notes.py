"""Verifier keys, signed checkpoints and cosignatures."""

import base64
import re
from dataclasses import dataclass
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from .clock import YEAR_10000
from .merkle import EMPTY_ROOT
from .refusal import Refusal, require

MAX_NOTE_BYTES = 1_000_000
LOG_KEY, WITNESS_KEY = 1, 4
_KEY_TYPES = {LOG_KEY: "an Ed25519 verifier key", WITNESS_KEY: "a witness's Ed25519 cosignature key"}
_MAX_SIGNATURES = 100
_NAME = r"[^\s+\x00-\x1f\ud800-\udfff]+"
_KEY = re.compile(rf"({_NAME})\+([0-9a-f]{{8}})\+(\S+)")
_SIGNATURE = rf"— ({_NAME}) (\S+)\n"
_CHECKPOINT = re.compile(rf"(({_NAME})\n(0|[1-9][0-9]{{0,19}})\n(\S+)\n)\n((?:{_SIGNATURE})+)")


def to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def from_base64(text: str) -> bytes:
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        raise Refusal("it has damaged base64") from None
    require(to_base64(data) == text, "it has base64 that is not canonical")
    return data


def _is_on_curve(public: bytes) -> bool:
    """Whether x^2 = (y^2 - 1) / (d y^2 + 1) has a root, as in RFC 8032. The library does not say."""
    prime = 2**255 - 19
    y, d = int.from_bytes(public, "little") % 2**255, -121_665 * pow(121_666, -1, prime)
    return pow((y * y - 1) * (d * y * y + 1), (prime - 1) // 2, prime) <= 1


@dataclass(frozen=True)
class Key:
    text: str
    name: str
    id: bytes
    public: bytes

    @staticmethod
    def parse(text: str, key_type: int = LOG_KEY) -> "Key":
        match = _KEY.fullmatch(text)
        if not match or text.startswith("PRIVATE+"):
            raise Refusal("it is not a verifier key, which is NAME+ID+KEY as `washledger key` prints it")
        name, key_id, data = match[1], bytes.fromhex(match[2]), from_base64(match[3])
        require(len(data) == 33 and data[0] == key_type, f"it is not {_KEY_TYPES[key_type]}")
        digest = sha256(name.encode() + b"\n" + data).digest()
        require(digest[:4] == key_id, "the verifier key does not match its own id; copy it again")
        require(_is_on_curve(data[1:]), "the verifier key is not a point on the Ed25519 curve")
        return Key(text, name, key_id, data[1:])

    def signed(self, text: bytes, signature: bytes) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(self.public).verify(signature, text)
        except InvalidSignature:
            return False
        return True


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes
    text: bytes
    signatures: tuple[tuple[str, bytes], ...]

    @staticmethod
    def parse(note: bytes) -> "Checkpoint":
        require(len(note) <= MAX_NOTE_BYTES, f"the checkpoint is over {MAX_NOTE_BYTES} bytes")
        match = _CHECKPOINT.fullmatch(note.decode(errors="surrogateescape"))
        if not match:
            raise Refusal("it is not a checkpoint: an origin, a size, a root, an empty line and a signature")
        size, root = int(match[3]), from_base64(match[4])
        require(len(root) == 32, "its root is not a SHA-256 hash")
        require(size < 1 << 62, "its size is not below 2^62")
        require(size or root == EMPTY_ROOT, "its size is 0, and its root is not that of the empty tree")
        signatures = tuple((name, from_base64(data)) for name, data in re.findall(_SIGNATURE, match[5]))
        require(len(signatures) <= _MAX_SIGNATURES, f"it has over {_MAX_SIGNATURES} signatures")
        require(all(len(data) > 4 for _, data in signatures), "it has a signature of under 5 bytes")
        return Checkpoint(match[2], size, root, match[1].encode(), signatures)

    def is_signed_by(self, key: Key) -> bool:
        return self.origin == key.name and key.signed(self.text, self._deciding_line(key))

    def check_signed(self, key: Key, *, alone: bool = True) -> None:
        require(self.origin == key.name, f"the checkpoint is of {self.origin}, and the key of {key.name}")
        require(len(self.signatures) == 1 or not alone, "the checkpoint has more than one signature")
        require(self.is_signed_by(key), f"the checkpoint is not signed by the key {key.text}")

    def cosigned_at(self, witness: Key) -> int | None:
        """None if the witness has no line. A line of its that fails is refused."""
        if not (line := self._deciding_line(witness)):
            return None
        time = int.from_bytes(line[:8], "big")
        is_good = time < YEAR_10000 and witness.signed(
            b"cosignature/v1\ntime %d\n" % time + self.text, line[8:]
        )
        require(is_good, f"the cosignature of {witness.name} is wrong")
        return time

    def _deciding_line(self, key: Key) -> bytes:
        """What follows the id in the first line with the key's name and id. Empty if there is none."""
        lines = (data[4:] for name, data in self.signatures if (name, data[:4]) == (key.name, key.id))
        return next(lines, b"")
