"""Both verifiers refuse what a holder of the signing key can forge, and for the right reason."""

import base64
import gzip
import json

import pytest
from washledger_verify.schema import Entry

from forger import SEGMENT, Signer, bundle, sealed, tar
from sample import WASHED
from support import both_accept, both_refuse, python


@pytest.fixture
def path(tmp_path):
    return tmp_path / "forged.tar.gz"


def change(message, **values):
    for name, value in values.items():
        setattr(message, name, value)


def snapshot(forger, number=0):
    return forger.entries("snapshot")[number].snapshot


def calibration(forger):
    return forger.entries("calibration")[0].calibration


def swap_utilization_reports(forger):
    entries = forger.block_of(forger.entries("utilization")[0]).entries
    first, second = map(entries.index, forger.entries("utilization"))
    entries[first], entries[second] = entries[second], entries[first]


def swap_under_a_snapshot(forger):
    entries = forger.block_of(forger.entries("cycle")[0]).entries
    entries[0], entries[1] = entries[1], entries[0]
    forger.repoint = False


def appended(**body):
    return lambda forger: forger.append(Entry(event={"id": "forged"} | body))


FIGURE, GAIN = "the snapshot of 2023", "the calibration of"
# The forgery, then words from the Python verifier's refusal, and from the Rust one's.
FORGERIES = {
    "edited event": (
        lambda f: change(f.entries("utilization")[1].event.utilization, hours="16"),
        FIGURE,
        FIGURE,
    ),
    "dropped event": (lambda f: f.drop(f.entries("trip")[0]), FIGURE, FIGURE),
    "dropped void": (lambda f: f.drop(f.entries("void")[0]), FIGURE, FIGURE),
    "reordered reports": (swap_utilization_reports, FIGURE, FIGURE),
    "reordered under a snapshot": (swap_under_a_snapshot, "size and root", "snapshot"),
    "edited setting": (
        lambda f: change(f.entries("vehicle")[0].setting.vehicle, economy="18 mi/gal"),
        FIGURE,
        FIGURE,
    ),
    "wrong ER": (
        lambda f: change(snapshot(f).figures, reductions_t="9.000000"),
        "reductions_t",
        "reductions_t",
    ),
    "wrong credit": (lambda f: change(snapshot(f).figures, creditable_t=9), "creditable_t", "creditable_t"),
    "wrong fleet": (lambda f: change(snapshot(f).figures.fleets[0], washes=100), "washes 100", FIGURE),
    "wrong other reading": (
        lambda f: change(snapshot(f), other_decay_reductions_t="1.000000"),
        "other_decay",
        FIGURE,
    ),
    "hidden restatement": (lambda f: change(snapshot(f, 1), revision=1), "out of sequence", "snapshot"),
    "unexplained restatement": (lambda f: change(snapshot(f, 1), reason=""), "no reason", "reason"),
    "early freeze": (lambda f: change(f.blocks[-1].header, received=1735689599), "before it ended", "2024"),
    "wrong gain": (lambda f: change(calibration(f), tsfc_gain_percent="1.5000"), GAIN, GAIN),
    "wrong count of washes": (lambda f: change(calibration(f), washes_used=31), GAIN, GAIN),
    "edited gain": (
        lambda f: change(f.entries("wash_gain")[9].event.wash_gain, tsfc_gain_percent=0.5),
        GAIN,
        GAIN,
    ),
    "repeated id": (lambda f: f.append(f.entries("cycle")[0]), "occurs twice", "cycle-0"),
    "second genesis": (lambda f: f.append(f.entries("genesis")[0]), "genesis must be", "is wrong"),
    "unknown entry": (lambda f: f.append(Entry()), "does not know", "does not know"),
    "unannounced key": (
        lambda f: f.entries("key_change")[0].key_change.CopyFrom(first_key(f)),
        "not signed",
        "sign",
    ),
    "long cycle": (
        appended(cycle={"engine": "E1", "takeoff": 1, "landing": 86_402}),
        "stored cycle",
        "is wrong",
    ),
    "lower-case serial": (appended(wash={"engine": "e1", "at": WASHED}), "canonical", "is wrong"),
    "invisible character": (appended(wash={"engine": "E1\u202e", "at": WASHED}), "control", "control"),
    "placeholder": (
        appended(wash={"engine": "E1", "at": WASHED, "release": "N/A"}),
        "placeholder",
        "is wrong",
    ),
    "unit in another spelling": (
        lambda f: change(f.entries("vehicle")[0].setting.vehicle, economy="17 mpg"),
        "unit",
        "stored spelling",
    ),
    "retired project": (
        lambda f: change(f.entries("project")[0].setting, retired=True),
        "retired",
        "retired",
    ),
    "missing file": (lambda f: f.files.popitem(), "it is missing", "lacks it"),
    "changed file": (
        lambda f: f.files.update({k: v[::-1] for k, v in f.files.items()}),
        "the hash",
        "that hash",
    ),
    "stray member": (lambda f: f.files.update({"notes.txt": b"x"}), "does not name", "does not belong"),
    "stray file": (lambda f: f.files.update({f"files/{'0' * 64}": b"x"}), "does not name", "files/000"),
}


def first_key(forger):
    return Entry(
        key_change={"verifier_key": forger.entries("genesis")[0].genesis.verifier_key, "reason": "r"}
    ).key_change


def test_the_forgers_unchanged_output_verifies(honest, forger, path):
    since = ("--since", honest.scratch / "early.checkpoint", "--since", honest.folder / "log/checkpoint")
    assert len(both_accept(forger.write(path), "--key", honest.key(), *since)["snapshots"]) == 3


@pytest.mark.parametrize("name", FORGERIES)
def test_forged_logs(name, forger, path):
    forge, ours, theirs = FORGERIES[name]
    forge(forger)
    both_refuse(forger.write(path), "--key", forger.signer.key, ours=ours, theirs=theirs)


def in_two_members(members):
    """`tar -xzf` goes on into the second, and writes a doctored document over the real one."""
    return sealed(gzip.compress(tar(members)[:-1024]) + gzip.compress(tar([(members[-1][0], b"doctored")])))


# The packing, then words from each verifier's refusal.
PACKINGS = {
    "hidden member": (in_two_members, "archive's end", "follows the end"),
    "trailing member": (lambda m: sealed(gzip.compress(tar(m)) * 2), "archive's end", "follows the end"),
    "no guide": (lambda m: bundle(m[1:]), "README.md", "does not belong"),
    "checkpoint last": (lambda m: bundle([m[0], m[2], m[1], *m[3:]]), "log/checkpoint", "does not belong"),
    "segment twice": (lambda m: bundle([*m[:3], *m[2:]]), SEGMENT, "does not belong"),
}


@pytest.mark.parametrize("name", PACKINGS)
def test_bundles_packed_another_way(name, forger, path):
    pack, ours, theirs = PACKINGS[name]
    path.write_bytes(pack(list(forger.members().items())))
    both_refuse(path, ours=ours, theirs=theirs)


def test_no_zeros_or_a_record_of_them_follow_the_last_file(forger, path):
    def ending_in(zeros):
        path.write_bytes(sealed(gzip.compress(tar(forger.members().items())[:-1024] + bytes(zeros))))
        return path

    both_accept(ending_in(0))
    both_accept(ending_in(512))
    both_refuse(ending_in(511), ours="cut short", theirs="does not verify")


def test_a_stored_key_has_no_white_space_around_it(forger, path):
    forger.change_key(bytes(32), signed=False).verifier_key += "\n"
    both_refuse(forger.write(path), ours="not a verifier key", theirs="key")


def test_a_blocked_year_cannot_be_frozen(forger, path):
    stranger = Entry(event={"id": "stranger", "wash": {"engine": "X", "at": WASHED + 30 * 86_400}})
    last = forger.blocks.pop()
    forger.append(stranger)
    forger.blocks.append(last)
    snapshot(forger, -1).figures.blocked = True
    both_refuse(forger.write(path), ours="while it was blocked", theirs="blocked")


def test_a_log_cut_short_of_its_checkpoint(forger, path):
    checkpoint = forger.members()["log/checkpoint"]
    forger.blocks.pop()
    path.write_bytes(bundle((forger.members() | {"log/checkpoint": checkpoint}).items()))
    both_refuse(path, "--key", forger.signer.key, ours="cut short", theirs="checkpoint")


def test_bytes_past_the_checkpoint(forger, path):
    checkpoint = forger.members()["log/checkpoint"]
    appended(removal={"engine": "E1", "at": WASHED})(forger)
    members = forger.members() | {"log/checkpoint": checkpoint}
    path.write_bytes(bundle(members.items()))
    both_refuse(path, "--key", forger.signer.key, ours="past the checkpoint", theirs="checkpoint")

    folder = path.with_name("folder")
    for name, data in members.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    assert "past the checkpoint" in both_accept(folder)["notes"][0]


def test_an_edit_that_leaves_the_chain_unmended(forger, path):
    members = forger.members()
    members[SEGMENT] = members[SEGMENT].replace(b"inspector", b"impostor!")
    path.write_bytes(bundle(members.items()))
    both_refuse(path, ours="does not have the hash", theirs="damaged")


def test_a_mended_chain_under_the_old_checkpoint(forger, path):
    checkpoint = forger.members()["log/checkpoint"]
    forger.entries("release")[0].event.release.signed_by = "impostor"
    path.write_bytes(bundle((forger.members() | {"log/checkpoint": checkpoint}).items()))
    both_refuse(path, ours="checkpoint's root", theirs="root")


def test_only_an_earlier_checkpoint_shows_a_log_cut_and_signed_again(honest, forger, path):
    forger.blocks.pop()
    both_accept(forger.write(path), "--key", honest.key())
    both_refuse(path, "--since", honest.folder / "log/checkpoint", ours="shortened", theirs="checkpoint")


def test_only_an_earlier_checkpoint_shows_a_fork_that_moves_no_figure(honest, forger, path):
    forger.entries("release")[0].event.release.signed_by = "impostor"
    both_accept(forger.write(path), "--key", honest.key())
    both_refuse(path, "--since", honest.scratch / "early.checkpoint", ours="fork", theirs="rewritten")


def test_another_key_of_the_same_name(honest, forger, path):
    forger.signer = Signer(forger.signer.name, bytes(32))
    forger.append(Entry(key_change={"verifier_key": forger.signer.key, "reason": "trust us"}))
    both_accept(forger.write(path), "--key", forger.signer.key)
    both_refuse(path, "--key", honest.key(), ours="not signed by the key", theirs="key")


def test_a_fuel_that_cannot_be_converted_blocks_the_year_in_both(forger, path):
    forger.append(Entry(setting={"id": "jet-kerosene", "fuel": {"co2": "2.5 kg/L"}}))
    assert both_accept(forger.write(path))["years"][0]["blocked"]


def test_a_void_of_a_void_has_no_effect(forger, path):
    appended(void={"target": forger.entries("void")[0].event.id, "reason": "undo"})(forger)
    assert both_accept(forger.write(path))["years"][0]["snapshot"]["drift_t"] == "0.000000"


def test_informational_entries_of_later_releases_are_passed_over(forger, path):
    forger.append(Entry(informational=True), Entry(setting={"id": "later"}, informational=True))
    both_accept(forger.write(path))


@pytest.mark.parametrize("name", ["wash-0", "snapshot:2023:1", "fleet:a320"])
def test_receipts_verify_under_their_key_alone(name, honest, tmp_path):
    honest.run("prove", name, "--out", tmp_path / "receipt.json")
    assert both_accept(tmp_path / "receipt.json", "--key", honest.key())["entry"]["id"] == name
    stranger = Signer(honest.key().split("+")[0], bytes(32))
    both_refuse(tmp_path / "receipt.json", "--key", stranger.key, ours="not the one given", theirs="key")


def flipped(text):
    data = base64.b64decode(text)
    return base64.b64encode(data[:-1] + bytes([data[-1] ^ 1])).decode()


@pytest.mark.parametrize("part", ["entry", "header"])
@pytest.mark.parametrize("field", ["index", "bytes", "proof"])
def test_a_flipped_bit_in_a_receipt(part, field, honest, path):
    receipt = json.loads(honest.run("prove", "wash-0"))
    flip = {"index": lambda i: i ^ 1, "bytes": flipped, "proof": lambda p: [flipped(p[0]), *p[1:]]}[field]
    receipt[part][field] = flip(receipt[part][field])
    path.write_text(json.dumps(receipt))
    both_refuse(path, ours="does not lead to", theirs="proof")


def test_no_byte_of_a_receipt_can_change(honest, path):
    receipt = honest.run("prove", "wash-0").encode()
    for at in range(len(receipt)):
        path.write_bytes(receipt[:at] + bytes([receipt[at] ^ 1 << at % 8]) + receipt[at + 1 :])
        assert python(path).status == 1, at
