"""Runs the real binary, and both verifiers."""

import io
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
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


def both(*arguments) -> tuple[Outcome, Outcome]:
    """The Python verifier's outcome and the Rust one's, which run side by side."""
    with ThreadPoolExecutor(1) as pool:
        theirs = pool.submit(rust, "verify", *arguments)
        return python(*arguments), theirs.result()


def shared(verdict: dict, years: set[int]) -> dict:
    """What both verifiers must say alike. Each words its own warnings, and picks its own running years."""
    said = only(("verified", "origin", "size", "root", "key", "key_pinned", "cosigned"), verdict)
    said["warnings"] = len(verdict["warnings"])
    if "entry" in verdict:
        return said | {"id": verdict["entry"]["id"]}
    said |= only(("project", "blocks", "events", "files", "withheld_files", "rejections"), verdict)
    said |= {key: len(verdict[key]) for key in ("voids", "calibrations", "attachments", "setting_changes")}
    return said | {
        "clock": {kind: f and only(("blocks", "index"), f) for kind, f in verdict["clock"].items()},
        "key_changes": [only(("index", "signed_by_old_key"), change) for change in verdict["key_changes"]],
        "snapshots": [only(RESULT, snapshot) for snapshot in verdict["snapshots"]],
        "years": [only(RESULT, year) for year in verdict["years"] if year["year"] in years],
    }


def differences(ours: dict, theirs: dict) -> dict:
    ours_years, theirs_years = ({year["year"] for year in v.get("years", [])} for v in (ours, theirs))
    years = ours_years & theirs_years
    assert years or "entry" in ours
    ours, theirs = shared(ours, years), shared(theirs, years)
    return {key: (ours[key], theirs[key]) for key in ours if ours[key] != theirs[key]}


def both_accept(*arguments):
    """Requires the same verdict of both, and returns the Python one's."""
    ours, theirs = (outcome.json() for outcome in both(*arguments, "--json"))
    assert not (different := differences(ours, theirs)), different
    return ours


def both_refuse(*arguments, ours, theirs):
    """Each must refuse in the words given, which show what caught it."""
    for outcome, words in zip(both(*arguments), (ours, theirs), strict=True):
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
