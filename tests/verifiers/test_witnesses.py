"""Both verifiers give the answers that format.md asks for, of notes, policies, changes of key and clocks."""

import json
from pathlib import Path

import pytest
from washledger_verify.schema import Entry

from forger import WITNESSES, Forger, Signer, policy, proved, signature_line, tlog_proof
from sample import WASHED
from support import Ledger, both, both_accept, both_refuse, python

MAJORITY = ("group most 2 a b c", "quorum most")
NEW_YEAR_2099 = 4_070_908_800
YEAR_10000 = 253_402_300_800
STRANGER = signature_line("stranger.example", bytes(68))


@pytest.fixture
def forger(forger: Forger) -> Forger:
    return forger.forge_first_key()


@pytest.fixture
def files(tmp_path: Path) -> Ledger:
    return Ledger(tmp_path)


def under(files: Ledger, forger: Forger, *lines: str) -> tuple[Path | str, ...]:
    return forger.write(files.scratch / "bundle"), "--policy", files.write("policy", policy(*lines))


def second(number: int) -> str:
    return f"2099-01-01T00:00:{number:02}Z"


def cosigned(forger: Forger, size: int | None = None, **seconds: int) -> str:
    """Times are counted from a day that is later than any `received`."""
    return forger.note(size, **{name: NEW_YEAR_2099 + number for name, number in seconds.items()})


def test_a_receipt_may_have_further_signatures(honest: Ledger, files: Ledger) -> None:
    receipt = json.loads(honest.run("prove", "wash-0"))
    text, line = receipt["checkpoint"].split("\n\n")
    bad = signature_line(text.split()[0], Signer.read(honest.folder / "keys/signing").id + bytes(64))

    def signed(*lines: str) -> Path:
        return files.write("receipt", json.dumps(receipt | {"checkpoint": f"{text}\n\n{''.join(lines)}"}))

    for lines in ((line, STRANGER), (STRANGER, line), (line, bad), (line, *[STRANGER] * 99)):
        both_accept(signed(*lines), "--key", honest.key())
    both_refuse(signed(bad, line), ours="not signed", theirs="sign")
    both_refuse(signed(line, *[STRANGER] * 100), ours="over 100 signatures", theirs="")


def test_the_log_extends_a_checkpoint_of_every_size(forger: Forger, files: Ledger) -> None:
    sizes, since = range(len(forger.leaves()) + 1), []
    for size in sizes:
        since += ["--since", files.write(f"{size}.checkpoint", forger.note(size))]
    assert both_accept(forger.write(files.scratch / "bundle"), *since)["since"] == list(sizes)


def test_a_fork_shows_inside_a_block(forger: Forger, files: Ledger) -> None:
    release = forger.entries("release")[0]
    index = forger.leaves().index(release.SerializeToString())
    assert release is not forger.block_of(release).entries[-1]
    kept = files.write("checkpoint", forger.note(index + 1))
    release.event.release.signed_by = "impostor"
    both_refuse(forger.write(files.scratch / "bundle"), "--since", kept, ours="fork", theirs="rewritten")


def test_size_0_has_one_root(forger: Forger, files: Ledger) -> None:
    kept = files.write("checkpoint", forger.signer_at(0).checkpoint(0, bytes(32)).decode())
    both_refuse(forger.write(files.scratch / "bundle"), "--since", kept, ours="empty tree", theirs="")


def test_a_note_may_have_a_million_bytes(forger: Forger, files: Ledger) -> None:
    def kept(size: int) -> Path:
        room = size - len((forger.note() + signature_line("", bytes(5))).encode())
        return files.write("checkpoint", forger.note() + signature_line("x" * room, bytes(5)))

    bundle = forger.write(files.scratch / "bundle")
    both_accept(bundle, "--since", kept(1_000_000))
    both_refuse(bundle, "--since", kept(1_000_001), ours="over 1000000 bytes", theirs="")


def test_each_snapshot_has_the_time_when_its_quorum_was_first_met(forger: Forger, files: Ledger) -> None:
    last = forger.blocks.pop()
    forger.record(cosigned(forger, a=30, b=10, c=20))
    forger.blocks.append(last)
    both_refuse(*under(files, forger, *MAJORITY), ours="snapshot:2024:1 is entry", theirs="2024")

    size = len(forger.leaves())
    for note in (
        cosigned(forger, size, a=40, b=41),
        cosigned(forger, size, c=50, a=51, d=1),
        cosigned(forger, 2, a=59, b=59),
    ):
        forger.record(note)
    arguments = under(files, forger, f"log {forger.signer.key}", *MAJORITY)
    verdict = both_accept(*arguments)

    times = {"snapshot:2023:1": 20, "snapshot:2023:2": 20, "snapshot:2024:1": 41}
    snapshots = [{"id": name, "time": second(time)} for name, time in times.items()]
    expected = {"size": size, "time": second(51), "witnesses": ["a", "c", "d"], "snapshots": snapshots}
    assert (verdict["cosigned"], verdict["key_pinned"], verdict["warnings"]) == (expected, True, [])
    assert f"first {size} entries were cosigned at {second(51)}, by a, c, d" in python(*arguments).out


@pytest.mark.parametrize(("lead", "warnings"), [(3_600, 0), (3_601, 1)])
def test_a_snapshot_witnessed_before_it_was_received(
    lead: int, warnings: int, forger: Forger, files: Ledger
) -> None:
    forger.blocks[-1].header.received = NEW_YEAR_2099 + lead
    forger.record(cosigned(forger, a=0))
    assert len(both_accept(*under(files, forger, "quorum a"))["warnings"]) == warnings


def of_a_fork(forger: Forger) -> list[str]:
    release = forger.entries("release")[0].event.release
    signer, release.signed_by = release.signed_by, "impostor"
    note = forger.note(a=1, b=1)
    release.signed_by = signer
    return [note]


# The notes that are recorded, and words from the Python verifier's refusal.
UNCOUNTED = {
    "none": (lambda f: [], "no cosignatures"),
    "too few": (lambda f: [f.note(a=1, d=1)], "cosigned by a, d"),
    "one witness twice": (lambda f: [f.note(a=1) + f.note(a=2).splitlines(True)[-1]], "cosigned by a)"),
    "one in each entry": (lambda f: [f.note(a=1), f.note(b=1)], "cosigned by b)"),
    "a bad third": (lambda f: [f.note(a=1, b=1) + WITNESSES["c"].cosign("x\n", 1)], "c.example/w is wrong"),
    "a time in 10000": (lambda f: [f.note(a=1, b=YEAR_10000)], "b.example/w is wrong"),
    "short of the snapshot": (lambda f: [f.note(len(f.leaves()) - 1, a=1, b=1)], "snapshot:2024:1"),
    "of a fork": (of_a_fork, "fork"),
    "no note": (lambda f: ["nonsense"], "not a checkpoint"),
}


@pytest.mark.parametrize("name", UNCOUNTED)
def test_cosignatures_that_do_not_count(name: str, forger: Forger, files: Ledger) -> None:
    notes, words = UNCOUNTED[name]
    for note in notes(forger):
        forger.record(note)
    bundle, *options = under(files, forger, *MAJORITY)
    both_refuse(bundle, *options, ours=words, theirs="")
    assert both_accept(bundle)["cosigned"] is None


def test_a_policy_must_ask_for_something_and_allow_the_key(forger: Forger, files: Ledger) -> None:
    forger.record(forger.note(a=1, b=1))
    assert not both_accept(*under(files, forger, *MAJORITY))["key_pinned"]
    both_refuse(*under(files, forger, "quorum none"), ours="asks for nothing", theirs="none")
    earlier = under(files, forger, f"log {forger.signer_at(0).key}", *MAJORITY)
    both_refuse(*earlier, ours="`log` line", theirs="key")
    both_refuse(*earlier, "--key", forger.signer.key, ours="`log` line", theirs="key")


@pytest.mark.parametrize(
    ("groups", "divisible"),
    [
        (["group q 2 a b c d"], True),
        (["group q 3 a b c d"], False),
        (["group g any a b", "group q all g c"], False),
        (["group g any a b", "group q 2 g c d"], True),
    ],
)
def test_a_divisible_quorum_is_warned_of(
    groups: list[str], divisible: bool, forger: Forger, files: Ledger
) -> None:
    forger.record(cosigned(forger, a=1, b=1, c=1, d=1))
    assert len(both_accept(*under(files, forger, *groups, "quorum q"))["warnings"]) == divisible


def test_a_tlog_proof_needs_a_key_from_outside(forger: Forger, files: Ledger) -> None:
    leaves, log = forger.leaves(), f"log {forger.signer.key}"
    proof = files.write("proof", tlog_proof(proved(leaves, len(leaves) - 1), cosigned(forger, a=5, c=3)))
    assert both_accept(proof, "--key", forger.signer.key)["entry"]["id"] == "snapshot:2024:1"
    found = both_accept(proof, "--policy", files.write("policy", policy(log, *MAJORITY)))["cosigned"]
    assert found == {"size": len(leaves), "time": second(5), "witnesses": ["a", "c"], "snapshots": []}
    both_refuse(proof, ours="names no key", theirs="key")
    both_refuse(
        proof, "--policy", files.write("policy", policy(*MAJORITY)), ours="names no key", theirs="key"
    )
    both_refuse(proof, "--policy", files.write("policy", policy(log, "quorum b")), ours="not met", theirs="")


@pytest.mark.parametrize("form", [(), ("--format", "tlog-proof")])
def test_washledger_proves_an_entry_under_recorded_cosignatures(
    form: tuple[str, ...], forger: Forger, files: Ledger
) -> None:
    forger.record(forger.note(a=5, c=3))
    for name, data in forger.members().items():
        (files.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (files.folder / name).write_bytes(data)
    trust = ("--policy", files.write("policy", policy(f"log {forger.signer.key}", *MAJORITY)))
    verdict = both_accept(files.write("receipt", files.run("prove", "wash-0", *trust, *form)), *trust)
    assert verdict["cosigned"] == both_accept(files.folder, *trust)["cosigned"] | {"snapshots": []}


def test_washledger_has_the_old_key_sign(honest: Ledger) -> None:
    assert both_accept(honest.folder)["key_changes"][0]["signed_by_old_key"]


def test_a_change_of_key_is_signed_or_warned_of(forger: Forger, tmp_path: Path) -> None:
    change = forger.change_key(bytes(32), signed=True)
    verdict = both_accept(forger.write(tmp_path / "bundle"))
    assert ([c["signed_by_old_key"] for c in verdict["key_changes"]], verdict["warnings"]) == (
        [True, True],
        [],
    )

    change.old_key_signature = change.old_key_signature[::-1]
    both_refuse(forger.write(tmp_path / "bundle"), ours="old key's signature", theirs="sign")

    change.old_key_signature = b""
    verdict = both_accept(forger.write(tmp_path / "bundle"))
    assert [c["signed_by_old_key"] for c in verdict["key_changes"]] == [True, False]
    for outcome in both(tmp_path / "bundle"):
        assert "WARNING" in (outcome.out + outcome.err).upper()


def test_clock_faults_are_counted_from_their_first_second(forger: Forger, tmp_path: Path) -> None:
    def receive(at: int, *entries: object) -> int:
        index = len(forger.leaves())
        forger.append(*entries)
        forger.blocks[-1].header.received = at
        return index

    def removal(name: str) -> object:
        return Entry(event={"id": name, "removal": {"engine": "E1", "at": WASHED}})

    latest = max(block.header.received for block in forger.blocks)
    receive(latest - 600)
    assert both_accept(forger.write(tmp_path / "bundle"))["clock"] == {"backwards": None, "early": None}

    backwards = receive(latest - 601)
    receive(WASHED - 172_800, removal("in time"))
    early = receive(WASHED - 172_801, removal("early"), removal("early too"))
    verdict = both_accept(forger.write(tmp_path / "bundle"))
    assert verdict["clock"] == {
        "backwards": {"blocks": 3, "index": backwards},
        "early": {"blocks": 1, "index": early},
    }
    assert len(verdict["warnings"]) == 2
