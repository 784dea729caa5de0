"""Reads a bundle's members in order. Nothing is written to disk, or unpacked before it is asked for."""

import os
import tarfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from blake3 import blake3

from .refusal import Refusal, require

SEAL_BYTES = 85
_RECORD = 512
_MAX_PADDING = 65_536
_REGULAR = (tarfile.REGTYPE, tarfile.AREGTYPE)


def seal_of(digest: str) -> bytes:
    return bytes.fromhex("1f8b08100000000000ff") + digest.encode() + b"\0\3" + bytes(9)


class _Unpacker:
    """Reads one gzip member. The gzip module would go on into any others."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._inflater = file, zlib.decompressobj(wbits=31)

    def read(self, count: int) -> bytes:
        data = bytearray()
        while len(data) < count and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._file.read(1 << 16)
            require(packed, "the archive is cut short")
            data += self._inflater.decompress(packed, count - len(data))
        return bytes(data)

    def bytes_used(self) -> int:
        return self._file.tell() - len(self._inflater.unused_data)


class Member:
    def __init__(self, stream: _Unpacker, name: str, size: int) -> None:
        self.name, self.size = name, size
        self._stream, self._left = stream, size

    def read(self, count: int) -> bytes:
        count = min(count, self._left)
        data = self._stream.read(count)
        require(len(data) == count, "the archive is cut short")
        self._left -= count
        return data


def members(file: BinaryIO) -> Iterator[Member]:
    """Each member must be read to its end before the next is taken."""
    sealed_bytes = _check_seal(file)
    file.seek(0)
    stream = _Unpacker(file)
    while any(record := stream.read(_RECORD)):
        member = _member(stream, record)
        yield member
        require(not member.read(1), f"{member.name} has bytes that belong to nothing")
        filling = -member.size % _RECORD
        require(len(stream.read(filling)) == filling, "the archive is cut short")
    require(len(record) in (0, _RECORD), "the archive is cut short")
    padding = stream.read(_MAX_PADDING)
    is_padding = len(padding) < _MAX_PADDING and not any(padding)
    require(is_padding and stream.bytes_used() == sealed_bytes, "there are bytes after the archive's end")


def _member(stream: _Unpacker, record: bytes) -> Member:
    try:
        info = tarfile.TarInfo.frombuf(record, "utf-8", "replace")
    except tarfile.HeaderError as error:
        raise Refusal(f"the archive is damaged ({error})") from None
    require(record[257:265] == tarfile.POSIX_MAGIC, "the archive is not in the ustar format")
    require(info.type in _REGULAR and info.size >= 0, f"{info.name} is not a regular file")
    return Member(stream, info.name, info.size)


def _check_seal(file: BinaryIO) -> int:
    """Returns how many bytes the seal covers."""
    left = sealed_bytes = file.seek(0, os.SEEK_END) - SEAL_BYTES
    file.seek(0)
    hasher = blake3()
    while left > 0 and (chunk := file.read(min(left, 1 << 20))):
        hasher.update(chunk)
        left -= len(chunk)
    require(file.read() == seal_of(hasher.hexdigest()), "its seal is broken: it is damaged; ask for it again")
    return sealed_bytes
