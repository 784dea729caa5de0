"""Runs the real binary, and both verifiers."""

import io
import json
import os
import subprocess
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

from washledger_verify.cli import main

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("WASHLEDGER", ROOT / "target/debug/washledger")).resolve()
FIGURES = ("year", "baseline_t", "project_t", "reductions_t", "creditable_t", "blocked", "fleets")
RESULT = (*FIGURES, "edition", "other_decay_reductions_t", "other_utilization_reductions_t")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def rust(*arguments):
    assert BINARY.is_file(), f"build {BINARY}, or name the binary in WASHLEDGER"
    done = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300)
    return Outcome(done.returncode, done.stdout, done.stderr)


def python(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main(list(map(str, arguments)))
    return Outcome(status, out.getvalue(), err.getvalue())


def only(keys, result):
    return {key: result[key] for key in keys}


def both_accept(*arguments):
    """Requires the same verdict of both, and returns the Python one's."""
    theirs, ours = rust("verify", *arguments, "--json").json(), python(*arguments, "--json").json()
    same = ("verified", "origin", "size", "root", "key", "key_pinned")
    assert only(same, ours) == only(same, theirs)
    if "entry" in ours:
        assert ours["entry"]["id"] == theirs["entry"]["id"]
        return ours
    counts = ("project", "blocks", "events", "files", "withheld_files", "rejections")
    assert only(counts, ours) == only(counts, theirs)
    assert [only(RESULT, s) for s in ours["snapshots"]] == [only(RESULT, s) for s in theirs["snapshots"]]
    for listed in ("voids", "calibrations", "key_changes", "attachments", "setting_changes"):
        assert len(ours[listed]) == len(theirs[listed]), listed
    running = {year["year"]: only(RESULT, year) for year in ours["years"]}
    in_both = [only(RESULT, year) for year in theirs["years"] if year["year"] in running]
    assert in_both
    assert [running[year["year"]] for year in in_both] == in_both
    return ours


def both_refuse(*arguments, ours, theirs):
    """Each must refuse in the words given, which show what caught it."""
    for outcome, words in ((python(*arguments), ours), (rust("verify", *arguments), theirs)):
        assert outcome.status == 1, outcome.out
        assert words in outcome.err, outcome.err
        assert "Verified" not in outcome.out


class Ledger:
    def __init__(self, scratch):
        self.scratch, self.folder = scratch, scratch / "ledger"

    def attempt(self, *arguments):
        return rust(*arguments, "--ledger", self.folder)

    def run(self, *arguments):
        outcome = self.attempt(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome.out

    def write(self, name, text):
        (self.scratch / name).write_text(text, encoding="utf-8")
        return self.scratch / name

    def append(self, events):
        self.run("import", self.write("events.jsonl", "".join(f"{json.dumps(event)}\n" for event in events)))

    def key(self):
        return json.loads(self.run("key", "--json"))["key"]

    def export(self, name="bundle.tar.gz"):
        self.run("export", "--out", self.scratch / name)
        return self.scratch / name

    @contextmanager
    def serving(self, *options):
        """Gives a function that gets a path's JSON."""

        def get(path):
            connection.request("GET", path)
            return json.load(connection.getresponse())

        command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--ledger", self.folder, *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip().removeprefix("Listening on http://")
                assert address.startswith("127.0.0.1:"), address
                connection = HTTPConnection(address, timeout=60)
                yield get
                connection.close()
            finally:
                server.terminate()
