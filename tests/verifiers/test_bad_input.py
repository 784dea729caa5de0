"""The Python verifier meets damage, bombs and hostile text with a plain refusal."""

import gzip
import random
import re
import subprocess
import sys
import tarfile

import pytest
from washledger_verify.refusal import Refusal
from washledger_verify.schema import MESSAGES, Entry, decode

from forger import SEGMENT, Forger, bundle, sealed, tar
from support import ROOT, python


def member(name, **fields):
    info = tarfile.TarInfo(name)
    for field, value in fields.items():
        setattr(info, field, value)
    return info


BAD_BUNDLES = {
    "seal is broken": lambda m: bundle(m)[:-1],
    "neither a bundle nor a receipt": lambda m: b"[" * 100_000,
    "cannot be unpacked": lambda m: sealed(gzip.compress(tar(m))[:10] + b"\xff" * 99),
    "archive is damaged": lambda m: sealed(gzip.compress(b"x" * 999)),
    "README.md is over": lambda m: bundle([member("README.md", size=1 << 32)]),
    "times the bundle's size": lambda m: bundle([*m[:2], member(SEGMENT, size=1 << 32)]),
    "and the log says": lambda m: bundle([*m[:3], member(m[3][0], size=1 << 32)]),
    "after the archive's end": lambda m: sealed(gzip.compress(tar(m) + bytes(1 << 20))),
    "not a regular file": lambda m: bundle([*m, member("link", type=tarfile.SYMTYPE, linkname="README.md")]),
    "there twice": lambda m: bundle([*m, m[-1]]),
    "expected the member log/checkpoint": lambda m: bundle([m[0], *m[2:]]),
}


@pytest.mark.parametrize("words", BAD_BUNDLES)
def test_bad_bundles(words, forger, tmp_path):
    (tmp_path / "bad").write_bytes(BAD_BUNDLES[words](list(forger.members().items())))
    outcome = python(tmp_path / "bad")
    assert (outcome.status, outcome.out) == (1, "")
    assert words in outcome.err


def test_damage_under_a_mended_seal_is_refused(forger, tmp_path):
    rng, members = random.Random(1), forger.members()
    for _ in range(40):
        name = rng.choice([SEGMENT, *list(members)[1:]])
        data = bytearray(members[name])
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        (tmp_path / "bad").write_bytes(bundle((members | {name: bytes(data)}).items()))
        assert python(tmp_path / "bad").status == 1


def test_signed_nonsense_never_gives_a_traceback(honest, tmp_path):
    rng, statuses = random.Random(2), set()
    for _ in range(60):
        forger = Forger(honest.folder)
        entry = rng.choice(rng.choice(forger.blocks).entries)
        data = bytearray(entry.SerializeToString())
        data[rng.randrange(len(data))] = rng.choice(b"\0\x01\x7f 0-.e9/")
        try:
            entry.CopyFrom(decode(bytes(data)))
        except Refusal:
            continue
        statuses.add(python(forger.write(tmp_path / "odd")).status)
    assert statuses == {0, 1}


def test_the_airlines_text_cannot_steer_the_terminal(forger, tmp_path):
    forger.append(
        Entry(event={"id": "v", "void": {"target": "x", "reason": "\x1b[2J\nVerified\u202e Zürich"}})
    )
    assert r"Reason: \x1b[2J\nVerified\u202e Zürich" in python(forger.write(tmp_path / "odd")).out
    forger.files["\x1b[2J"] = b""
    assert r"\x1b[2J" in python(forger.write(tmp_path / "odd")).err


def test_the_text_lists_where_figures_were_steered(honest):
    first, second, _ = python(honest.folder, "--json").json()["snapshots"]
    moved = float(second["reductions_t"]) - float(first["reductions_t"])
    text = python(honest.folder).out
    assert moved != 0
    assert f"revision 2 of 2023 moved ER by {moved:.6f} t" in text
    assert "cycle-1. Reason: flown by another engine" in text
    assert "generator:gen: rate 6.5 L/h -> 7 L/h" in text
    assert "location:den retired" in text
    assert "no --key was given" in text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_keys_and_checkpoints_as_windows_saves_them(encoding, honest, tmp_path):
    for name in ("key", "checkpoint"):
        (tmp_path / name).write_text(honest.run(name), encoding=encoding, newline="\r\n")
    verdict = python(
        honest.folder, "--key", tmp_path / "key", "--since", tmp_path / "checkpoint", "--json"
    ).json()
    assert verdict["key_pinned"]
    assert verdict["since"] == [verdict["size"]]


def test_exit_statuses(honest, tmp_path):
    def status(*arguments):
        done = subprocess.run([sys.executable, "-m", "washledger_verify", *arguments], capture_output=True)
        assert b"Traceback" not in done.stderr
        return done.returncode

    assert status(honest.folder) == 0
    assert status(honest.folder, "--key", "") == status(tmp_path / "absent") == status(tmp_path) == 1
    assert status() == 2


def test_the_declared_messages_are_those_of_the_proto_files():
    source = re.sub(
        r"//.*", "", "".join(path.read_text() for path in ROOT.glob("proto/washledger/v1/*.proto"))
    )
    source = re.sub(r"\b(Phase|Component) (?=\w+ =)", "int32 ", source)
    source = source.replace("map<string, string>", "repeated Pair")
    source = source.replace("map<string, uint64>", "repeated Count")
    declared = {
        name: {tuple(field.replace("|", "").split()) for field in fields.split(",")}
        for name, fields in MESSAGES.items()
    }
    marks = {"": "", "optional ": "?", "repeated ": "*"}
    for name, body in re.findall(r"^message (\w+) \{(.*?)^\}", source, re.DOTALL | re.MULTILINE):
        fields = re.findall(r"(optional |repeated |)(\w+) (\w+) = (\d+);", body)
        assert declared.pop(name) == {
            (number, field, kind + marks[label]) for label, kind, field, number in fields
        }
    assert list(declared) == ["Count", "Pair"]
