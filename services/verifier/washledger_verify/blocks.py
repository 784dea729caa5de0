"""Splits segments into blocks, and checks the hash chain."""

from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO

from blake3 import blake3

from .refusal import Refusal, require
from .schema import Message, kind_of
from .wire import decode_strictly

MAX_ENTRY_BYTES = 65_535
MAX_BODY_BYTES = 524_288

Read = Callable[[int], bytes]


@dataclass(frozen=True)
class Block:
    header: Message
    stored_header: bytes
    entries: list[bytes]

    def hash(self) -> bytes:
        return blake3(self.stored_header).digest()


def read_block(read: Read, previous: bytes) -> Block | None:
    """The next block, which must follow the one whose hash is `previous`. None at the segment's end."""
    stored_header = _read_entry(read)
    if stored_header is None:
        return None
    header = decode_header(stored_header)
    require(header.previous == previous, "the chain is broken: it does not follow the block before it")
    require(header.body_bytes <= MAX_BODY_BYTES, f"its body is over {MAX_BODY_BYTES} bytes")
    body = read(header.body_bytes)
    require(len(body) == header.body_bytes, "its body is cut short")
    require(blake3(body).digest() == header.body_hash, "its body does not have the hash in its header")
    read_body = BytesIO(body).read
    entries = list(iter(lambda: _read_entry(read_body), None))
    require(len(entries) == header.body_entries, "it does not have the number of entries in its header")
    return Block(header, stored_header, entries)


def decode_header(stored: bytes) -> Message:
    entry = decode_strictly(stored)
    require(kind_of(entry) == "header", "the block does not start with a header")
    require(entry.header.format == 1, f"format {entry.header.format} needs a newer washledger-verify")
    return entry.header


def _read_entry(read: Read) -> bytes | None:
    length = 0
    for shift in (0, 7, 14):
        byte = read(1)
        if not byte and shift == 0:
            return None
        require(byte, "an entry's length is cut short")
        require(byte[0] or shift == 0, "an entry's length is not in its shortest form")
        length |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80 and length <= MAX_ENTRY_BYTES:
            entry = read(length)
            require(len(entry) == length, "an entry is cut short")
            return entry
    raise Refusal(f"an entry is over {MAX_ENTRY_BYTES} bytes")
