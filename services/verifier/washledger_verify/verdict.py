"""Verifies whatever was given, and says what that proved, as JSON values."""

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import clock
from .chain import Chain
from .clock_faults import BACKWARDS_SECONDS, EARLY_SECONDS
from .exact import difference
from .notes import Checkpoint, Key, to_base64
from .policy import Cosigned, Policy
from .receipt import verify_receipt, verify_tlog_proof
from .refusal import Refusal, require
from .replay import Json, Replay
from .saved import saved_text, trimmed
from .sources import open_regular, verify_bundle, verify_folder

_UNPINNED = "no --key was given: this shows that it is whole, but not whose it is"
_DIVISIBLE = (
    "two sets of witnesses with no member in common could each meet the policy's quorum, "
    "so two different histories could both pass; ask for more than half of the witnesses"
)


def verdict(path: Path, key: Key | None, since: Sequence[Checkpoint], policy: Policy | None = None) -> Json:
    if path.is_dir():
        return _of_log(verify_folder(path, key, since, policy))
    with open_regular(path) as file:
        gzipped = file.read(2) == b"\x1f\x8b"
    if gzipped:
        try:
            return _of_log(verify_bundle(path, key, since, policy))
        except zlib.error as error:
            raise Refusal(f"it cannot be unpacked ({error}); ask for it again") from None
    require(not since, "--since needs a bundle or a folder: a receipt holds no history")
    return _of_receipt(saved_text(path), key, policy)


def _of_receipt(text: str, key: Key | None, policy: Policy | None) -> Json:
    if trimmed(text).startswith("c2sp.org/"):
        checkpoint, signer, entry = verify_tlog_proof(f"{trimmed(text)}\n", key, policy)
    else:
        checkpoint, signer, entry = verify_receipt(text.encode(), key)
    notes = ["a receipt does not show whether the entry was later voided or replaced"]
    result = _signed(checkpoint, signer, key, policy, notes) | {"entry": entry}
    if policy:
        policy.check_allows(signer)
        result["cosigned"] = _cosigned(policy.check_met(checkpoint), {})
    return result


def _signed(
    checkpoint: Checkpoint, signer: Key, given_key: Key | None, policy: Policy | None, notes: list[str]
) -> Json:
    is_pinned = bool(given_key or (policy and policy.logs))
    return {
        "verified": True,
        "origin": checkpoint.origin,
        "size": checkpoint.size,
        "root": to_base64(checkpoint.root),
        "key": signer.text,
        "key_pinned": is_pinned,
        "cosigned": None,
        "warnings": [_DIVISIBLE] if policy and policy.is_divisible() else [],
        "notes": notes if is_pinned else [*notes, _UNPINNED],
    }


def _cosigned(cosigned: Cosigned, snapshot_times: dict[str, int]) -> Json:
    return {
        "size": cosigned.size,
        "time": clock.text(cosigned.time),
        "witnesses": cosigned.witnesses,
        "snapshots": [{"id": name, "time": clock.text(time)} for name, time in snapshot_times.items()],
    }


def _of_log(chain: Chain) -> Json:
    replay, unsigned = chain.replay, chain.unsigned_bytes
    notes = [f"{unsigned} bytes past the checkpoint count for nothing"] if unsigned else []
    if chain.withheld_files:
        notes.append(f"files of rejected messages withheld: {chain.withheld_files}. They move no figure")
    signer = replay.key_at(chain.checkpoint.size)
    result = _signed(chain.checkpoint, signer, chain.given_key, chain.policy, notes)
    result["warnings"] += _warnings(replay)
    if chain.policy:
        times = {snapshot["id"]: chain.witnessing.time_of(snapshot["index"]) for snapshot in replay.snapshots}
        result["cosigned"] = _cosigned(chain.witnessing.largest(), times)
        result["warnings"] += _witnessed_too_soon(times, replay.frozen_at)
    faults = replay.clock_faults
    return result | {
        "clock": {"backwards": _blocks(faults.backwards), "early": _blocks(faults.early)},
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


def _blocks(header_indexes: list[int]) -> Json | None:
    return {"blocks": len(header_indexes), "index": header_indexes[0]} if header_indexes else None


def _warnings(replay: Replay) -> Iterator[str]:
    for change in replay.key_changes:
        if not change["signed_by_old_key"]:
            yield (
                f"the old key did not sign the change of key at entry {change['index']}, which anyone with "
                "a copy of the log could have made; confirm the new key with the airline by another route"
            )
    faults = replay.clock_faults
    for indexes, fault in (
        (faults.backwards, f"over {BACKWARDS_SECONDS // 60} minutes before an earlier block"),
        (faults.early, f"over {EARLY_SECONDS // clock.DAY} days before an event that they hold"),
    ):
        if indexes:
            yield (
                f"the airline's clock cannot be right: blocks received {fault}: "
                f"{len(indexes)}, the first at entry {indexes[0]}"
            )


def _witnessed_too_soon(witnessed: dict[str, int], received: dict[str, int]) -> Iterator[str]:
    for name, time in witnessed.items():
        if received[name] - time > clock.HOUR:
            yield (
                f"{name} was witnessed at {clock.text(time)}, over an hour before it was received at "
                f"{clock.text(received[name])}, so the airline's clock or a witness's is wrong"
            )


def _years(replay: Replay) -> list[int]:
    period = replay.settings.project().period
    credited = range(clock.year_of(period.start), clock.year_of(period.end - 1) + 1)
    return sorted({*credited, *(snapshot["year"] for snapshot in replay.snapshots)})


def _running(replay: Replay, year: int) -> Json:
    result, frozen = replay.year(year), None
    if snapshot := replay.latest_snapshot(year):
        frozen = {key: snapshot[key] for key in ("revision", "reductions_t", "creditable_t")}
        frozen["drift_t"] = difference(result["reductions_t"], snapshot["reductions_t"])
    return result | {"snapshot": frozen}
