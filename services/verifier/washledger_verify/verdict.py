"""Verifies whatever was given, and says what that proved, as JSON values."""

import zlib
from collections.abc import Sequence
from pathlib import Path

from .chain import Chain
from .clock import year_of
from .exact import difference
from .notes import Checkpoint, Key, to_base64
from .receipt import MAX_RECEIPT_BYTES, verify_receipt
from .refusal import Refusal, require
from .replay import Json, Replay
from .sources import open_regular, read_small, verify_bundle, verify_folder

_UNPINNED = "no --key was given: this shows that it is whole, but not whose it is"


def verdict(path: Path, key: Key | None, since: Sequence[Checkpoint]) -> Json:
    if path.is_dir():
        return _of_log(verify_folder(path, key, since))
    with open_regular(path) as file:
        gzipped = file.read(2) == b"\x1f\x8b"
    if gzipped:
        try:
            return _of_log(verify_bundle(path, key, since))
        except zlib.error as error:
            raise Refusal(f"it cannot be unpacked ({error}); ask for it again") from None
    require(not since, "--since needs a bundle or a folder: a receipt holds no history")
    checkpoint, signer, entry = verify_receipt(read_small(path, MAX_RECEIPT_BYTES), key)
    notes = ["a receipt does not show whether the entry was later voided or replaced"]
    return _signed(checkpoint, signer, key, notes) | {"entry": entry}


def _signed(checkpoint: Checkpoint, signer: Key, given_key: Key | None, notes: list[str]) -> Json:
    return {
        "verified": True,
        "origin": checkpoint.origin,
        "size": checkpoint.size,
        "root": to_base64(checkpoint.root),
        "key": signer.text,
        "key_pinned": given_key is not None,
        "notes": notes if given_key else [*notes, _UNPINNED],
    }


def _of_log(chain: Chain) -> Json:
    replay, unsigned = chain.replay, chain.unsigned_bytes
    notes = [f"{unsigned} bytes past the checkpoint count for nothing"] if unsigned else []
    if chain.withheld_files:
        notes.append(f"files of rejected messages withheld: {chain.withheld_files}. They move no figure")
    return _signed(chain.checkpoint, replay.key_at(chain.checkpoint.size), chain.given_key, notes) | {
        "project": replay.settings.project().name,
        "since": [earlier.size for earlier in chain.since],
        "blocks": chain.blocks,
        "events": replay.events.count,
        "files": len(replay.files) - chain.withheld_files,
        "withheld_files": chain.withheld_files,
        "rejections": replay.rejections,
        "years": [_running(replay, year) for year in _years(replay)],
        "snapshots": replay.snapshots,
        "calibrations": replay.calibrations,
        "voids": replay.voids,
        "left_out": replay.left_out,
        "setting_changes": replay.setting_changes,
        "key_changes": replay.key_changes,
        "attachments": replay.attachments,
    }


def _years(replay: Replay) -> list[int]:
    period = replay.settings.project().period
    credited = range(year_of(period.start), year_of(period.end - 1) + 1)
    return sorted({*credited, *(snapshot["year"] for snapshot in replay.snapshots)})


def _running(replay: Replay, year: int) -> Json:
    result, frozen = replay.year(year), None
    if snapshot := replay.latest_snapshot(year):
        frozen = {key: snapshot[key] for key in ("revision", "reductions_t", "creditable_t")}
        frozen["drift_t"] = difference(result["reductions_t"], snapshot["reductions_t"])
    return result | {"snapshot": frozen}
