"""Both verifiers count rejected messages alike, and let a bundle withhold nothing else."""

from blake3 import blake3
from washledger_verify.schema import Entry

from forger import bundle
from support import both_accept, both_refuse

WITHHELD = {"files/withheld": b""}


def reject(forger, content):
    """Records a message with its content, and returns the name of its file."""
    file = {"hash": blake3(content).digest(), "bytes": len(content)}
    forger.append(Entry(rejection={"file": file, "length": len(content)}, informational=True))
    return f"files/{blake3(content).hexdigest()}"


def written(path, members):
    path.write_bytes(bundle(members.items()))
    return path


def test_runs_are_counted_and_need_no_file(forger, tmp_path):
    forger.files[reject(forger, b"one")] = b"one"
    forger.append(Entry(rejected_run={"count": 40, "hash": bytes(32)}, informational=True))
    assert both_accept(forger.write(tmp_path / "bundle"))["rejections"] == 41
    forger.append(Entry(rejected_run={"count": 65_537}, informational=True))
    both_refuse(forger.write(tmp_path / "bundle"), ours="not 1 to 65536", theirs="not 1 to 65536")


def test_a_rejected_message_may_be_withheld_if_the_bundle_says_so(forger, tmp_path):
    reject(forger, b"a passport")
    members = forger.members()
    both_refuse(written(tmp_path / "bundle", members), ours="is missing", theirs="lacks it")
    assert both_accept(written(tmp_path / "bundle", members | WITHHELD))["withheld_files"] == 1
    for name, data in (members | WITHHELD).items():
        (tmp_path / "folder" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "folder" / name).write_bytes(data)
    assert both_accept(tmp_path / "folder")["withheld_files"] == 1


def test_evidence_cannot_be_withheld_by_rejecting_it_too(forger, tmp_path):
    assert len(forger.files) > 1
    for name, content in forger.files.items():
        assert reject(forger, content) == name
        members = forger.members() | WITHHELD
        del members[name]
        both_refuse(written(tmp_path / "bundle", members), ours="is missing", theirs="lacks it")
