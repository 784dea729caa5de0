"""Checks each entry against those before it, and notes what a verifier should read."""

from bisect import bisect_left
from typing import Any, NamedTuple

from . import calibration, clock
from .clock_faults import ClockFaults
from .events import Events
from .exact import difference
from .figures import year_result
from .merkle import leaf_hash
from .notes import Key
from .refusal import Refusal, require
from .schema import Message, kind_of, plain
from .settings import Settings, key_of
from .timeline import Engine, engines_of
from .wire import decode_strictly

MAX_FILE_BYTES = 64 << 20
_MAX_RUN = 65_536
_UNKNOWN = "it is of a kind that this version does not know; a newer washledger-verify may"

Json = dict[str, Any]


class Place(NamedTuple):
    """Where an entry is: its index, its block's header, and the log's size and root before that block."""

    number: int
    header: Message
    log_size: int
    log_root: bytes

    def describe(self) -> Json:
        return {"index": self.number, "received": clock.text(self.header.received)}


class Replay:
    def __init__(self) -> None:
        self.events = Events()
        self.settings = Settings()
        self.files: dict[str, int] = {}
        # The files that an entry other than a rejection names. No bundle may withhold them.
        self.evidence: set[str] = set()
        self.snapshots: list[Json] = []
        # Each snapshot's `received`, by its id.
        self.frozen_at: dict[str, int] = {}
        self.calibrations: list[Json] = []
        self.voids: list[Json] = []
        self.setting_changes: list[Json] = []
        self.key_changes: list[Json] = []
        self.attachments: list[Json] = []
        self.rejections = 0
        self.left_out: list[Json] = []
        self.clock_faults = ClockFaults()
        # Each `cosignatures` entry's index and note. They are judged only under a policy.
        self.cosignatures: list[tuple[int, str]] = []
        self._keys: list[tuple[int, Key]] = []
        self._calibrated: list[tuple[str, clock.Span]] = []
        self._engines: list[Engine] | None = None

    def take(self, stored: bytes, place: Place) -> None:
        entry = decode_strictly(stored)
        kind = kind_of(entry)
        require((kind == "genesis") == (place.number == 1), "the genesis must be entry 1, and no other")
        match kind:
            case "event" if kind_of(entry.event):
                self._event(entry.event, stored, place)
            case "setting" if kind_of(entry.setting):
                self._setting(entry.setting, place)
            case "snapshot":
                self._snapshot(entry.snapshot, leaf_hash(stored), place)
            case "calibration":
                self._calibration(entry.calibration, place)
            case "genesis":
                self._keys.append((place.number, Key.parse(entry.genesis.verifier_key)))
            case "key_change":
                self._key_change(entry.key_change, place)
            case "attachment":
                self._name_file(entry.attachment.file.hash, entry.attachment.file.bytes)
                self.attachments.append(plain(entry.attachment) | place.describe())
            case "rejection":
                self._name_file(entry.rejection.file.hash, entry.rejection.file.bytes, is_evidence=False)
                self.rejections += 1
            case "rejected_run":
                count = entry.rejected_run.count
                require(1 <= count <= _MAX_RUN, f"it counts {count} rejected messages, not 1 to {_MAX_RUN}")
                self.rejections += count
            case "cosignatures":
                self.cosignatures.append((place.number, entry.cosignatures.checkpoint))
            case "layout" | "explanation":
                pass
            case "header":
                raise Refusal("it is a header inside a block")
            case _:
                require(entry.informational, _UNKNOWN)

    def take_header(self, place: Place) -> None:
        self.clock_faults.take_header(place.number, place.header.received)
        source = place.header.source
        if source.passed_over or source.skipped:
            passed_over = {count.reason: count.rows for count in source.passed_over}
            counts = {"file": source.file_name, "passed_over": passed_over, "skipped": source.skipped}
            self.left_out.append(counts | place.describe())

    def key_at(self, size: int) -> Key:
        """That of the last change among so many entries, or else of the genesis."""
        require(self._keys, "the log has no genesis")
        earlier = bisect_left(self._keys, size, key=lambda indexed: indexed[0])
        return self._keys[max(earlier - 1, 0)][1]

    def engines(self) -> list[Engine]:
        if self._engines is None:
            self._engines = engines_of(self.events)
        return self._engines

    def year(self, year: int) -> Json:
        """What the entries so far give for a year."""
        return year_result(self.events, self.engines(), self.settings, year)

    def latest_snapshot(self, year: int) -> Json | None:
        return next((snapshot for snapshot in reversed(self.snapshots) if snapshot["year"] == year), None)

    def _event(self, event: Message, stored: bytes, place: Place) -> None:
        self.events.add(event, stored)
        self.clock_faults.take_event(place.log_size, place.header.received, event)
        self._engines = None
        if event.HasField("void"):
            self.voids.append({"id": event.id} | plain(event.void) | place.describe())

    def _setting(self, setting: Message, place: Place) -> None:
        before = self.settings.apply(setting)
        if place.log_size > 0 and (before or self.events.count):
            after = None if setting.retired else plain(getattr(setting, kind_of(setting)))
            change = {"key": key_of(setting), "reason": setting.reason, "before": before, "after": after}
            self.setting_changes.append(change | place.describe())

    def _key_change(self, change: Message, place: Place) -> None:
        key = Key.parse(change.verifier_key)
        require(key.name == self._keys[0][1].name, "the new key has another name")
        require(change.reason, "the change of key has no reason")
        if signature := change.old_key_signature:
            statement = f"washledger key change v1\n{key.text}\n".encode()
            require(self._keys[-1][1].signed(statement, signature), "the old key's signature of it is wrong")
        self._keys.append((place.number, key))
        record = {"key": key.text, "reason": change.reason, "signed_by_old_key": bool(signature)}
        self.key_changes.append(record | place.describe())

    def _name_file(self, digest: bytes, size: int, *, is_evidence: bool = True) -> None:
        require(len(digest) == 32 and size <= MAX_FILE_BYTES, "it does not name a file of at most 64 MiB")
        name = f"files/{digest.hex()}"
        require(self.files.setdefault(name, size) == size, "its file has two lengths")
        if is_evidence:
            self.evidence.add(name)

    def _snapshot(self, snapshot: Message, leaf: bytes, place: Place) -> None:
        year = snapshot.figures.year
        require(snapshot.rules == 1, f"version {snapshot.rules} of the rules needs a newer washledger-verify")
        require(place.header.body_entries == 1, "the snapshot is not alone in its block")
        covers_log = (snapshot.log_size, snapshot.log_root) == (place.log_size, place.log_root)
        require(covers_log, "the snapshot does not name the size and root of the log before it")
        require(year in clock.YEARS, f"the snapshot is of the year {year}")
        require(place.header.received >= clock.year_span(year).end, f"{year} was frozen before it ended")
        last = self.latest_snapshot(year)
        expected = (last["revision"] + 1, last["hash"]) if last else (1, "")
        require((snapshot.revision, snapshot.replaces.hex()) == expected, "the snapshot is out of sequence")
        require(not last or snapshot.reason, "the restatement has no reason")

        result = self.year(year)
        _require_equal(f"the snapshot of {year}", plain(snapshot.figures) | plain(snapshot), result)
        require(not result["blocked"], f"{year} was frozen while it was blocked")
        moved = last and difference(result["reductions_t"], last["reductions_t"])
        record = {"revision": snapshot.revision, "reason": snapshot.reason, "moved_t": moved}
        names = {"id": snapshot_id(snapshot), "hash": leaf.hex()}
        self.frozen_at[names["id"]] = place.header.received
        self.snapshots.append(result | record | names | place.describe())

    def _calibration(self, record: Message, place: Place) -> None:
        require(record.method == 1, f"method {record.method} of calibration needs a newer washledger-verify")
        is_first = record.log_size == place.log_size == place.number - 1
        require(is_first, "the calibration does not name the log before it")
        fleet, project = self.settings.fleet(record.fleet), self.settings.project()
        calibration.check(record, self.events, self.engines(), fleet, project)
        again = any(key == fleet.key and span.overlaps(project.period) for key, span in self._calibrated)
        require(not again or record.reason, "the fleet was calibrated again with no reason")
        self._calibrated.append((fleet.key, project.period))
        self._name_file(record.inputs_hash, record.inputs_bytes)
        self.calibrations.append(plain(record) | place.describe())


def snapshot_id(snapshot: Message) -> str:
    return f"snapshot:{snapshot.figures.year}:{snapshot.revision}"


def _require_equal(subject: str, claimed: Json, computed: Json) -> None:
    for key, value in computed.items():
        if key == "fleets":
            require(len(claimed[key]) == len(value), f"{subject} does not list the fleets of the log")
            for claimed_fleet, fleet in zip(claimed[key], value, strict=True):
                _require_equal(f"{subject}, for fleet {fleet['fleet']},", claimed_fleet, fleet)
        else:
            require(claimed[key] == value, f"{subject} has {key} {claimed[key]}, but the log gives {value}")
