"""Checks a receipt, in JSON or as a tlog-proof: that one entry is in a signed log."""

import json
import re
from collections.abc import Mapping
from typing import Any

from . import clock
from .blocks import MAX_ENTRY_BYTES
from .merkle import leaf_hash, root_by_proof
from .notes import Checkpoint, Key, from_base64
from .policy import Policy, pinned_key
from .refusal import Refusal, require, within
from .replay import Json, snapshot_id
from .schema import Message, kind_of, plain
from .settings import key_of
from .wire import decode_strictly

TLOG_PROOF = "c2sp.org/tlog-proof@v1"
_PROOF_LINES = re.compile(r"[^\n]+\nextra (\S*)\nindex (0|[1-9][0-9]{0,19})\n((?:\S+\n)*)\n(.*)", re.DOTALL)
_RECEIPT = {"format": str, "id": str, "key": str, "checkpoint": str, "entry": dict, "header": dict}
_PROVED = {"index": int, "bytes": str, "proof": list}


def verify_receipt(data: bytes, given_key: Key | None) -> tuple[Checkpoint, Key, Json]:
    receipt = _parse(data)
    _check_shape(receipt, _RECEIPT)
    require(receipt["format"] == "washledger-receipt-1", "its format is not washledger-receipt-1")
    key = Key.parse(receipt["key"])
    require(given_key in (None, key), f"its key is {key.text}, and not the one given")
    checkpoint = Checkpoint.parse(receipt["checkpoint"].encode(errors="surrogatepass"))
    checkpoint.check_signed(key, alone=False)
    with within("its entry"):
        index, stored = _proved(receipt["entry"], checkpoint)
        entry = _describe(index, stored)
    with within("its header"):
        header_index, stored_header = _proved(receipt["header"], checkpoint)
        first = decode_strictly(stored_header)
    in_block = kind_of(first) == "header" and 0 <= index - header_index <= first.header.body_entries
    require(in_block, "its header is not that of the entry's block")
    name = entry["id"]
    require(receipt["id"] == name, f"it claims to be for {receipt['id']}, but its entry is {name}")
    return checkpoint, key, entry | {"received": clock.text(first.header.received)}


def verify_tlog_proof(
    text: str, given_key: Key | None, policy: Policy | None
) -> tuple[Checkpoint, Key, Json]:
    match = _PROOF_LINES.fullmatch(text)
    if not match or not text.startswith(f"{TLOG_PROOF}\n"):
        raise Refusal(f"it is not the lines {TLOG_PROOF}, `extra`, `index`, the proof, and a checkpoint")
    checkpoint = Checkpoint.parse(match[4].encode())
    key = pinned_key(checkpoint, given_key, policy)
    if key is None:
        raise Refusal("a tlog-proof names no key; give --key, or a --policy that has a `log` line")
    checkpoint.check_signed(key, alone=False)
    index, stored = _proved(
        {"index": int(match[2]), "bytes": match[1], "proof": match[3].split()}, checkpoint
    )
    return checkpoint, key, _describe(index, stored) | {"received": None}


def _describe(index: int, stored: bytes) -> Json:
    entry = decode_strictly(stored)
    kind = kind_of(entry)
    names = {
        "id": _name_of(entry),
        "kind": kind or "unknown",
        "index": index,
        "hash": leaf_hash(stored).hex(),
    }
    return names | {"content": plain(getattr(entry, kind)) if kind else {}}


def _parse(data: bytes) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "it has a key twice")
        return dict(pairs)

    try:
        return json.loads(data, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        raise Refusal("it is damaged, or neither a bundle nor a receipt; ask for it again") from None


def _check_shape(value: Any, shape: Mapping[str, type]) -> None:
    fits = isinstance(value, dict) and {key: type(item) for key, item in value.items()} == shape
    require(fits, f"it is damaged: expected exactly the keys {', '.join(shape)}")


def _proved(part: dict[str, Any], checkpoint: Checkpoint) -> tuple[int, bytes]:
    _check_shape(part, _PROVED)
    require(all(isinstance(item, str) for item in part["proof"]), "its proof is not a list of hashes")
    stored, proof = from_base64(part["bytes"]), [from_base64(item) for item in part["proof"]]
    require(all(len(item) == 32 for item in proof), "its proof is not a list of hashes")
    require(len(stored) <= MAX_ENTRY_BYTES, f"it is over {MAX_ENTRY_BYTES} bytes")
    root = root_by_proof(leaf_hash(stored), part["index"], checkpoint.size, proof)
    require(root == checkpoint.root, "its proof does not lead to the checkpoint's root")
    return part["index"], stored


def _name_of(entry: Message) -> str:
    match kind := kind_of(entry):
        case "event":
            return str(entry.event.id)
        case "setting":
            return key_of(entry.setting) if kind_of(entry.setting) else "unknown"
        case "snapshot":
            return snapshot_id(entry.snapshot)
        case "rejected_run":
            return "rejection"
    return kind or "unknown"
