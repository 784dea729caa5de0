"""Feeds a bundle or a ledger's folder to the checks."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from blake3 import blake3

from .archive import Member, members
from .blocks import Read
from .chain import Chain
from .notes import Checkpoint, Key
from .policy import Policy
from .refusal import Refusal, require, within

_SEGMENT = re.compile(r"log/[0-9]{20}\.seg")
_WITHHELD = "files/withheld"
_MAX_README_BYTES = 64 << 10
_MAX_CHECKPOINT_BYTES = 64 << 10
# The events are held in memory, so a small bundle must not unpack to a vast log.
_FREE_LOG_BYTES = 16 << 20
_MAX_LOG_RATIO = 200


def open_regular(path: Path) -> BinaryIO:
    """Opening a pipe or a device could wait for ever."""
    require(path.is_file(), "it is not a regular file" if path.exists() else "it is missing")
    return path.open("rb")


def read_small(path: Path, limit: int = _MAX_CHECKPOINT_BYTES) -> bytes:
    with open_regular(path) as file:
        data = file.read(limit + 1)
    require(len(data) <= limit, f"it is over {limit} bytes")
    return data


def verify_folder(
    folder: Path, key: Key | None, since: Sequence[Checkpoint], policy: Policy | None = None
) -> Chain:
    with within("log/checkpoint"):
        chain = Chain(Checkpoint.parse(read_small(folder / "log/checkpoint")), key, since, policy)
    names = sorted(f"log/{path.name}" for path in (folder / "log").iterdir())
    for name in filter(_SEGMENT.fullmatch, names):
        with within(name), open_regular(folder / name) as file:
            if not chain.complete():
                chain.read_segment(name, file.read)
            chain.unsigned_bytes += (folder / name).stat().st_size - file.tell()
    chain.finish()
    withholds = (folder / _WITHHELD).exists()
    for name, size in chain.replay.files.items():
        if withholds and name not in chain.replay.evidence and not (folder / name).exists():
            chain.withheld_files += 1
            continue
        with within(name), open_regular(folder / name) as file:
            _check_file(name, size, (folder / name).stat().st_size, file.read)
    return chain


def verify_bundle(
    path: Path, key: Key | None, since: Sequence[Checkpoint], policy: Policy | None = None
) -> Chain:
    room = max(_FREE_LOG_BYTES, _MAX_LOG_RATIO * path.stat().st_size)
    with open_regular(path) as file:
        archive = members(file)
        _read_expected(next(archive, None), "README.md", _MAX_README_BYTES)
        note = _read_expected(next(archive, None), "log/checkpoint", _MAX_CHECKPOINT_BYTES)
        with within("log/checkpoint"):
            chain = Chain(Checkpoint.parse(note), key, since, policy)
        member = next(archive, None)
        while member and _SEGMENT.fullmatch(member.name):
            room -= member.size
            with within(member.name):
                require(room >= 0, f"the log unpacks to over {_MAX_LOG_RATIO} times the bundle's size")
                chain.read_segment(member.name, member.read)
                require(not member.read(1), "it has bytes past the checkpoint")
            member = next(archive, None)
        chain.finish()
        awaited, withholds = dict(chain.replay.files), False
        while member:
            with within(member.name):
                if (member.name, member.size, withholds) == (_WITHHELD, 0, False):
                    withholds = True
                else:
                    require(member.name in awaited, "the log does not name this member, or it is there twice")
                    _check_file(member.name, awaited.pop(member.name), member.size, member.read)
            member = next(archive, None)
    if missing := [name for name in awaited if not withholds or name in chain.replay.evidence]:
        raise Refusal(f"{min(missing)}: it is missing")
    chain.withheld_files = len(awaited)
    return chain


def _read_expected(member: Member | None, name: str, limit: int) -> bytes:
    if member is None or member.name != name:
        raise Refusal(f"expected the member {name}, and found {member.name if member else 'no more'}")
    require(member.size <= limit, f"{name} is over {limit} bytes")
    return member.read(limit)


def _check_file(name: str, logged_size: int, size: int, read: Read) -> None:
    require(size == logged_size, f"it has {size} bytes, and the log says {logged_size}")
    require(name == f"files/{blake3(read(size)).hexdigest()}", "it does not have the hash in the log")
