"""The verifiers say the same of seeded mutations. MUTATIONS=1000 tries that many of each kind."""

import os
import shlex
import shutil
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random

import pytest

from forger import Forger
from mutations import logs, receipts
from mutations.case import Arguments, Case
from support import ROOT, Outcome, both, differences

MUTATIONS = int(os.environ.get("MUTATIONS", 50))
# A stored ledger, so that a seed gives the same bytes in every run.
LEDGER = ROOT / "tests/vectors/format-1/ledger"
KINDS = (
    logs.damage,
    logs.entries,
    logs.history,
    logs.clocks,
    logs.since,
    receipts.in_json,
    receipts.as_tlog_proof,
    receipts.under_odd_policies,
)


def disagreement(ours: Outcome, theirs: Outcome) -> str:
    if ours.status != theirs.status or ours.status not in (0, 1):
        return f"Python exits {ours.status} {ours.err[:300]!r}, and Rust {theirs.status} {theirs.err[:300]!r}"
    different = ours.status == 0 and differences(ours.json(), theirs.json())
    return f"Python, then Rust: {different}" if different else ""


@pytest.mark.parametrize("mutate", KINDS, ids=lambda kind: kind.__name__)
def test_the_verifiers_agree(mutate: Callable[[Case], Arguments], tmp_path: Path) -> None:
    statuses, disagreements = Counter[int](), []
    for seed in range(MUTATIONS):
        forger = Forger(LEDGER).forge_first_key()
        case = Case(Random(f"{mutate.__name__} {seed}"), forger, tmp_path / str(seed))
        arguments = [*map(str, mutate(case)), "--json"]
        ours, theirs = both(*arguments)
        statuses[ours.status] += 1
        if fault := disagreement(ours, theirs):
            disagreements.append(f"seed {seed}, {case.steps}: {fault}\n    verify {shlex.join(arguments)}")
        else:
            shutil.rmtree(case.folder)
    print(f"{mutate.__name__}: {statuses[0]} pass, and {statuses[1]} are refused")
    assert not disagreements, "\n".join(disagreements)
    assert min(statuses[0], statuses[1]) >= MUTATIONS / 20, statuses
