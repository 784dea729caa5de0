"""Every release opens and verifies the stored ledger of format 1."""

import io
import json
import shutil

import pytest
from washledger_verify.blocks import read_block
from washledger_verify.merkle import Tree, leaf_hash, root_by_proof
from washledger_verify.notes import from_base64, to_base64

from forger import SEGMENT
from support import RESULT, ROOT, Ledger, both_accept, only

VECTORS = ROOT / "tests/vectors/format-1"
EXPECTED = json.loads((VECTORS / "expected.json").read_text())
PINNED = ("--key", EXPECTED["key"], "--since", VECTORS / "early.checkpoint")


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(VECTORS / "ledger", tmp_path / "ledger")
    return Ledger(tmp_path)


def test_the_bundle_and_the_folder_give_the_stored_figures(copy):
    for path in (VECTORS / "bundle.tar.gz", copy.folder):
        verdict = both_accept(path, *PINNED)
        assert (verdict["size"], verdict["root"]) == (EXPECTED["size"], EXPECTED["root"])
        assert [only(RESULT, snapshot) for snapshot in verdict["snapshots"]] == EXPECTED["snapshots"]


def test_the_receipt_verifies():
    assert both_accept(VECTORS / "receipt.json", "--key", EXPECTED["key"])["entry"]["id"] == "wash-0"


def test_the_leaves_roots_and_proofs():
    read, previous = io.BytesIO((VECTORS / "ledger" / SEGMENT).read_bytes()).read, b""
    tree, leaves, roots = Tree(), [], {}
    while block := read_block(read, previous):
        previous = block.hash()
        for stored in (block.stored_header, *block.entries):
            tree.append(stored)
            leaves.append(leaf_hash(stored))
            roots[str(tree.size)] = to_base64(tree.root())
    assert list(map(to_base64, leaves)) == EXPECTED["leaf_hashes"]
    assert only(EXPECTED["roots"], roots) == EXPECTED["roots"]
    for case in EXPECTED["inclusion_proofs"]:
        proof = list(map(from_base64, case["proof"]))
        root = root_by_proof(leaves[case["index"]], case["index"], case["size"], proof)
        assert to_base64(root) == roots[str(case["size"])]


def test_washledger_serves_the_stored_proofs(copy):
    with copy.serving() as get:
        for case in EXPECTED["inclusion_proofs"]:
            assert (
                get("/v1/proofs/inclusion?index={index}&size={size}".format_map(case))["proof"]
                == case["proof"]
            )
        for case in EXPECTED["consistency_proofs"]:
            assert (
                get("/v1/proofs/consistency?from={from}&to={to}".format_map(case))["proof"] == case["proof"]
            )


def test_washledger_goes_on_from_the_stored_ledger(copy):
    copy.append([{"type": "cycle", "engine": "E20", "takeoff": "2023-12-30T00:00:00Z", "hours": 3}])
    copy.run("freeze", "--year", 2023, "--restate", "--reason", "a late cycle")

    verdict = both_accept(copy.export(), *PINNED, "--since", VECTORS / "ledger/log/checkpoint")

    restated = verdict["snapshots"][-1]
    assert restated["revision"] == 3
    assert (
        restated["fleets"][0]["cycles_credited"]
        == EXPECTED["snapshots"][1]["fleets"][0]["cycles_credited"] + 1
    )


def test_what_real_witnesses_cosigned_meets_its_policy() -> None:
    stored = ROOT / "tests/vectors/format-1-witnessed"
    expected, trust = json.loads((stored / "expected.json").read_text()), ("--policy", stored / "policy.txt")

    verdict = both_accept(stored / "bundle.tar.gz", *trust)
    proof = both_accept(stored / "snapshot.tlog-proof", *trust)

    found = only(("cosigned", "warnings"), verdict)
    found["key_changes"] = [only(("signed_by_old_key",), change) for change in verdict["key_changes"]]
    found["snapshots"] = [only(("reductions_t",), snapshot) for snapshot in verdict["snapshots"]]
    assert found == expected
    assert proof["entry"]["hash"] == verdict["snapshots"][0]["hash"]
