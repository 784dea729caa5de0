"""Receipts of both forms, for any entry, with parts that are odd or wrong."""

import json

from washledger_verify.notes import to_base64
from washledger_verify.schema import Entry

from forger import proved, root_of, tlog_proof

from .case import Arguments, Case
from .notes import note
from .policies import trust

# What a log may not hold, or this release does not know, and the id of its receipt.
ODD_ENTRIES = {
    "an unknown kind": (Entry(informational=True), "unknown"),
    "an unknown event": (Entry(event={"id": "later"}), "later"),
    "an unknown table": (Entry(setting={"id": "later"}), "unknown"),
    "a forged event": (Entry(event={"id": "bad", "wash": {"engine": "e1"}}), "bad"),
    "a reading that is no number": (
        Entry(event={"id": "nan", "trend": {"egt_margin_c": float("nan")}}),
        "nan",
    ),
    "a forged setting": (Entry(setting={"id": "Jet", "year": 2024, "fuel": {"ncv": "x"}}), "fuel:jet:2024"),
    "an empty snapshot": (Entry(snapshot={}), "snapshot:0:0"),
    "a run": (Entry(rejected_run={"count": 1}), "rejection"),
    "a layout": (Entry(layout={"name": "x"}), "layout"),
    "an explanation": (Entry(explanation={"reason": "x"}), "explanation"),
    "cosignatures": (Entry(cosignatures={"checkpoint": "x"}), "cosignatures"),
    "too large an entry": (Entry(layout={"definition": "x" * 65_536}), "layout"),
    "no entry": (b"\xff", "unknown"),
}


def _sound_receipt(case: Case) -> tuple[dict, list[bytes]]:
    """A receipt with no checkpoint yet, and the log that it is of."""
    forger = case.forger
    if case.chance(0.3):
        entry, name = case.pick(ODD_ENTRIES)
        forger.append(entry)
    else:
        kinds = {"wash": "wash-0", "fleet": "fleet:a320", "project": "project", "snapshot": "snapshot:2023:1"}
        kinds |= {kind: kind for kind in ("genesis", "key_change", "attachment", "calibration")}
        kind, name = case.rng.choice(list(kinds.items()))
        entry = forger.entries(kind)[0]
    block, leaves = forger.block_of(entry), forger.leaves()
    header = leaves.index(Entry(header=block.header).SerializeToString())
    index = header + 1 + block.entries.index(entry)
    if case.chance(0.08):
        index, name = header, "header"
    if case.chance(0.3):
        leaves = leaves[: case.rng.randint(index + 1, len(leaves))]
    case.steps.append(name)
    receipt = {"format": "washledger-receipt-1", "id": name, "key": forger.signer.key}
    return receipt | {"entry": proved(leaves, index), "header": proved(leaves, header)}, leaves


def _odd_proof(case: Case, part: dict) -> dict:
    index, proof = part["index"], part["proof"]
    return part | case.pick(
        {
            "the next index": {"index": index + 1},
            "a vast index": {"index": index + 2**64},
            "a negative index": {"index": -index - 1},
            "an index with a point": {"index": float(index)},
            "an index with a zero": {"index": f"0{index}"},
            "an index with a plus": {"index": f"+{index}"},
            "a hash less": {"proof": proof[:-1]},
            "a hash more": {"proof": [*proof, to_base64(bytes(32))]},
            "hashes without padding": {"proof": [item.rstrip("=") for item in proof]},
            "no bytes": {"bytes": ""},
            "bytes and a space": {"bytes": f"{part['bytes']} "},
        }
    )


def _trusting(case: Case) -> Arguments:
    return trust(case) if case.chance(0.5) else ["--key", case.forger.signer.key] * case.chance(0.8)


def in_json(case: Case) -> Arguments:
    receipt, leaves = _sound_receipt(case)
    receipt["checkpoint"] = note(case, case.forger.signer, len(leaves), root_of(leaves))
    if case.chance(0.12):
        part = case.rng.choice(("entry", "header"))
        receipt[part] = _odd_proof(case, receipt[part])
    elif case.chance(0.15):
        receipt |= case.pick(
            {
                "another id": {"id": receipt["id"].upper()},
                "another format": {"format": "washledger-receipt-2"},
                "a key more": {"more": 1},
                "a key more in its entry": {"entry": receipt["entry"] | {"more": 1}},
                "its entry as a list": {"entry": list(receipt["entry"].values())},
                "the earlier key": {"key": case.forger.signer_at(0).key},
                "a key and an LF": {"key": f"{receipt['key']}\n"},
                "the first header": {"header": proved(leaves, 0)},
                "the entry for a header": {"header": receipt["entry"]},
                "no header": {"header": None},
                "a checkpoint without its LF": {"checkpoint": receipt["checkpoint"][:-1]},
            }
        )
    text = json.dumps(receipt, indent=case.rng.choice((None, 2)), ensure_ascii=case.chance(0.5)) + "\n"
    if case.chance(0.05):
        twice = f'{{"id": {json.dumps(receipt["id"])},{text[1:]}'
        text = case.pick({"a key twice": twice, "a list": json.dumps(list(receipt.values()))})
    return [case.saved("receipt.json", text), *_trusting(case)]


def as_tlog_proof(case: Case) -> Arguments:
    receipt, leaves = _sound_receipt(case)
    entry = _odd_proof(case, receipt["entry"]) if case.chance(0.12) else receipt["entry"]
    text = tlog_proof(entry, note(case, case.forger.signer, len(leaves), root_of(leaves)))
    if case.chance(0.1):
        first, extra, index, rest = text.split("\n", 3)
        changes = {
            "another version": (f"{first}0", extra, index, rest),
            "no extra": (first, index, rest),
            "extra twice": (first, extra, extra, index, rest),
            "index first": (first, index, extra, rest),
            "no empty line": (text.replace("\n\n", "\n", 1),),
            "two empty lines": (text.replace("\n\n", "\n\n\n", 1),),
        }
        text = "\n".join(case.pick(changes))
    return [case.saved("receipt.tlog-proof", text), *_trusting(case)]


def under_odd_policies(case: Case) -> Arguments:
    """The receipt is sound and well cosigned, so that the policy decides."""
    forger, leaves = case.forger, case.forger.leaves()
    times = {name: case.now() for name in "abcde" if case.chance(0.9)}
    receipt = {"format": "washledger-receipt-1", "id": "genesis", "key": forger.signer.key}
    receipt |= {"checkpoint": forger.note(**times), "entry": proved(leaves, 1), "header": proved(leaves, 0)}
    return [case.write("receipt.json", json.dumps(receipt)), *trust(case, oddness=0.85)]
