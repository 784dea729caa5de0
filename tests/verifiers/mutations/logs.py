"""Bundles and folders: damaged, or changed and signed again."""

import gzip
import math

from washledger_verify.clock import DAY
from washledger_verify.schema import Entry, Message, kind_of

from forger import SEGMENT, Block, Signer, bundle, framed, root_of, sealed, tar

from .case import Arguments, Case
from .notes import note
from .policies import trust

TEXTS = (
    "",
    " ",
    "x",
    "X ",
    "0",
    "1",
    "-1",
    "1.50",
    "21",
    "1000001",
    "1e3",
    "n/a",
    "E\u200b1",
    "é",
    "X" * 129,
    "2023-02-30",
)
NUMBERS = (0, 1, 2, 5, 1969, 2100, 86_401, 1_000_001, 2**31 - 1, 4_102_444_800, 2**63 - 1, -1, -(2**63))
FLOATS = (0.0, -0.0, -1.0, 100.0, 100.5, 10_000.5, 1e300, math.inf, math.nan)
OPTIONAL_TABLES = {
    "correlation": {"fuel_flow": "1", "cruise_egt": "0.12", "agreement": "0.3"},
    "certification": {"engine": "T"}
    | dict.fromkeys(("fuel_flow_kg_s", "nox_g_kg", "co_g_kg", "hc_g_kg", "minutes"), ["1"] * 4),
}


def damage(case: Case) -> Arguments:
    """Without the key: only the seal is mended."""
    rng, members = case.rng, case.forger.members()
    name = rng.choice(["README.md", SEGMENT, *members])
    case.steps.append(name)
    damaged, listed = members | {name: case.damaged(members[name])}, list(members.items())
    if case.chance(0.25):
        for name, data in damaged.items():
            case.write(f"ledger/{name}", data)
        return [case.folder / "ledger"]
    leaves = case.forger.leaves()
    cut = rng.randrange(len(leaves) + 1)
    halves = [
        (f"log/{at:020}.seg", b"".join(map(framed, leaves[at:end]))) for at, end in ((0, cut), (cut, None))
    ]
    packings = {
        "in a member": lambda: bundle(damaged.items()),
        "in the bundle": lambda: case.damaged(bundle(listed)),
        "under the seal": lambda: sealed(case.damaged(gzip.compress(tar(listed), mtime=0))),
        "in the archive": lambda: sealed(gzip.compress(case.damaged(tar(listed)))),
        "files shuffled": lambda: bundle(listed[:3] + rng.sample(listed[3:], len(listed) - 3)),
        "a member dropped": lambda: bundle(item for item in listed if item[0] != name),
        "a member twice": lambda: bundle([*listed, (name, members[name])]),
        "two segments": lambda: bundle([*listed[:2], *halves, *listed[3:]]),
        "the last padding cut": lambda: sealed(gzip.compress(tar(listed)[:-1025])),
        "other padding": lambda: sealed(
            gzip.compress(tar(listed)[:-1024] + bytes(rng.choice((0, 1, 511, 512, 1025, 10_240))))
        ),
    }
    return [case.write("bundle.tar.gz", case.pick(packings)())]


def entries(case: Case) -> Arguments:
    """One entry has a field or a byte changed. Often it is a copy at the end, which no snapshot covers."""
    forger = case.forger
    if case.chance(0.15):
        fleet = Entry(setting={"fleet": OPTIONAL_TABLES})
        fleet.MergeFrom(forger.entries("fleet")[-1])
        forger.append(fleet, Entry(setting={"id": "up", "acars": {"pattern": "^(?<off>[0-9]{4})"}}))
        entry = case.rng.choices(forger.blocks[-1].entries, (4, 1))[0]
    else:
        entry = case.pick({_kind(entry): entry for block in forger.blocks for entry in block.entries})
    if kind_of(entry) in ("event", "setting") and case.chance(0.8):
        entry = Entry.FromString(entry.SerializeToString())
        if entry.HasField("event"):
            entry.event.id = "copy"
        forger.append(entry)
    block = forger.block_of(entry)
    if case.chance(0.3):
        forger.leaves()
        stored = entry.SerializeToString()
        odd = case.damaged(stored) if case.chance(0.6) else _encoded_oddly(case, stored)
        block.entries[block.entries.index(entry)] = odd
    else:
        _change_field(case, block.header if case.chance(0.1) else getattr(entry, kind_of(entry)))
    return [case.bundle()]


def _encoded_oddly(case: Case, stored: bytes) -> bytes:
    return case.pick(
        {
            "an unknown field": stored + b"\xa0\x06\x01",
            "an unknown group": stored + b"\xa3\x06\xa4\x06",
            "field 0": stored + b"\x00\x00",
            "a flag of 2": stored + b"\x78\x02",
            "a padded number": stored + b"\x78\x81\x00",
            "a number of over 64 bits": stored + b"\x78" + b"\xff" * 9 + b"\x7f",
            "a flag as bytes": stored + b"\x7a\x00",
            "a kind as a number": b"\x08\x01\x78\x01",
            "its kind twice": stored + stored,
            "another kind before": Entry(layout={}).SerializeToString() + stored,
            "cosignatures that are not UTF-8": b"\x6a\x03\x0a\x01\xff\x78\x01",
        }
    )


def _kind(entry: Message) -> str:
    return kind_of(entry.event) or kind_of(entry.setting) or kind_of(entry)


def _change_field(case: Case, message: Message) -> None:
    inner = [field for field, _ in message.ListFields() if field.message_type]
    field = case.rng.choice(inner if inner and case.chance(0.7) else list(message.DESCRIPTOR.fields))
    case.steps.append(field.name)
    value = getattr(message, field.name)
    if hasattr(value, "append") and value and field.message_type and case.chance(0.8):
        value = case.rng.choice(value)
    if hasattr(value, "DESCRIPTOR"):
        _change_field(case, value)
    elif hasattr(value, "append") and value and isinstance(value[0], str):
        value[-1] = case.rng.choice(TEXTS)
    elif hasattr(value, "append") or case.chance(0.15):
        message.ClearField(field.name)
    else:
        choices = {str: TEXTS, int: NUMBERS, float: FLOATS, bool: (False, True), bytes: (b"x", bytes(32))}
        choice = case.pick({repr(choice)[:20]: choice for choice in choices[type(value)]})
        try:
            setattr(message, field.name, choice)
        except ValueError:
            setattr(message, field.name, value + 1)


def history(case: Case) -> Arguments:
    """The log grows by cosignatures and changes of key, and is verified under a policy."""
    rng, forger = case.rng, case.forger
    later = [forger.blocks.pop() for _ in range(rng.choice((0, 1, 2, 2, 3)))]
    while True:
        for _ in range(rng.choice((1, 1, 2))):
            (_change_key if case.chance(0.2) else _record_cosignatures)(case)
        if not later:
            return [case.bundle(), *(trust(case) if case.chance(0.9) else [])]
        forger.blocks.append(later.pop())


def _record_cosignatures(case: Case) -> None:
    forger, leaves = case.forger, case.forger.leaves()
    size = len(leaves)
    if case.chance(0.3):
        last_snapshot = leaves.index(forger.entries("snapshot")[-1].SerializeToString())
        size = case.rng.choice((0, case.rng.randrange(size), last_snapshot, last_snapshot + 1))
    signer = forger.signer_at(0 if case.chance(0.08) else size)
    # An entry holds under 64 KiB.
    forger.record(note(case, signer, size, root_of(leaves[:size]))[:60_000])
    forger.blocks[-1].entries[0].informational = case.chance(0.9)


def _change_key(case: Case) -> None:
    old = case.forger.signer
    change = case.forger.change_key(case.rng.randbytes(32), signed=case.chance(0.6))
    if case.chance(0.35):
        statement = f"washledger key change v1\n{change.verifier_key}\n".encode()
        good = old.private.sign(statement)
        field, value = case.pick(
            {
                "signed by the new key": ("old_key_signature", case.forger.signer.private.sign(statement)),
                "signed by the first key": (
                    "old_key_signature",
                    case.forger.signer_at(0).private.sign(statement),
                ),
                "signed without the last LF": ("old_key_signature", old.private.sign(statement[:-1])),
                "a signature with an id": ("old_key_signature", old.id + good),
                "a short signature": ("old_key_signature", good[:-1]),
                "no reason": ("reason", ""),
                "a blank reason": ("reason", " "),
                "a key of another name": ("verifier_key", Signer("other", bytes(32)).key),
                "a key with an LF": ("verifier_key", f"{change.verifier_key}\n"),
            }
        )
        setattr(change, field, value)


def clocks(case: Case) -> Arguments:
    """Blocks are received at the edges of running backwards and of being early."""
    rng, forger = case.rng, case.forger
    events = [entry for entry in forger.entries("event") if kind_of(entry.event) != "void"]
    latest = forger.blocks[-1].header.received
    for number in range(rng.randint(1, 4)):
        block = rng.choice(forger.blocks)
        if case.chance(0.6):
            block = Block(Entry(header=block.header).header, [])
            forger.blocks.append(block)
        shifts = {f"{shift:+} s": latest + shift for shift in (-601, -600, -599, 601, DAY)}
        block.header.received = case.pick(
            shifts | {"2001": 10**9, "0": 0, "1969": -1, "least": -(2**63), "most": 2**63 - 1}
        )
        for copy in range(rng.choice((0, 1, 2)) * (not block.entries)):
            entry = Entry.FromString(case.pick({_kind(entry): entry for entry in events}).SerializeToString())
            entry.event.id = f"copy-{number}-{copy}"
            block.entries.append(entry)
            body = getattr(entry.event, kind_of(entry.event))
            at = getattr(body, "takeoff", 0) or getattr(body, "at", 0)
            block.header.received = at - 2 * DAY - rng.choice((0, 1))
    return [case.bundle()]


def since(case: Case) -> Arguments:
    forger, leaves = case.forger, case.forger.leaves()
    changed_at = leaves.index(forger.entries("key_change")[0].SerializeToString())
    size = case.rng.choice(
        (0, 1, 2, changed_at, changed_at + 1, len(leaves), case.rng.randrange(len(leaves)))
    )
    signer = forger.signer_at(case.rng.choice((0, len(leaves))) if case.chance(0.15) else size)
    case.steps.append(f"size {size}")
    kept = note(case, signer, size, root_of(leaves[:size]), cosigning=0.2)
    return [case.bundle(), "--since", case.saved("checkpoint", kept)]
