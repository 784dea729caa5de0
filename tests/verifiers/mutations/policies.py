"""Policy files: random trees of groups, and then lines that bend a rule."""

from hashlib import sha256

from forger import WITNESSES, Signer, verifier_key

from .case import Arguments, Case


def trust(case: Case, *, oddness: float = 0.0) -> Arguments:
    """A `--policy`, and at times a `--key`. `oddness` is the chance that the file bends a rule."""
    rng, signer = case.rng, case.forger.signer
    stranger = Signer(signer.name, bytes(32))
    logs = rng.choices([[], [signer], [stranger, signer], [stranger]], (3, 6, 2, 1))[0]
    lines = [f"log {log.key}" for log in logs] + _quorum(case)
    if case.chance(oddness):
        path = case.saved("policy", "\n".join(_odd_lines(case, lines)) + "\n")
    else:
        path = case.write("policy", "\n".join(lines) + "\n")
    return ["--policy", path, *["--key", signer.key] * case.chance(0.3)]


def _quorum(case: Case) -> list[str]:
    rng = case.rng
    free = rng.sample(list(WITNESSES), rng.randint(1, len(WITNESSES)))
    lines = [
        f"witness {name} {WITNESSES[name].key}" + " https://w.example" * case.chance(0.3) for name in free
    ]
    while len(free) > 1 and case.chance(0.9):
        members = [free.pop(rng.randrange(len(free))) for _ in range(rng.randint(1, len(free)))]
        count = rng.choice(("any", "all", rng.randint(1, len(members)), len(members) // 2 + 1))
        free.append(f"g{len(lines)}")
        lines.append(f"group {free[-1]} {count} {' '.join(members)}")
    return [*lines, f"quorum {free[-1]}"]


def _odd_lines(case: Case, lines: list[str]) -> list[str]:
    rng, log = case.rng, case.forger.signer
    body, quorum = lines[:-1], lines[-1]
    top, line = quorum.split()[1], rng.choice(lines)
    known = next(line.split()[1] for line in lines if line.startswith("witness"))
    spare = Signer("spare.example", bytes(32), 4)
    spare_name, spare_id, spare_data = spare.key.split("+", 2)

    def witness(name: str, key_name: str) -> str:
        return f"witness {name} {Signer(key_name, sha256(name.encode()).digest(), 4).key}"

    def witnesses(total: int) -> list[str]:
        return [
            witness(f"w{n}", "w") for n in range(total - sum(line.startswith("witness") for line in lines))
        ]

    def over_top(count: str) -> list[str]:
        return [*body, f"witness spare {spare.key}", f"group top {count} {top} spare", "quorum top"]

    def spaced(space: str) -> list[str]:
        return [space + other.replace(" ", space) + space if other == line else other for other in lines]

    chain = [f"group n{n + 1} all n{n}" for n in range(3000)]
    return case.pick(
        {
            "comments": ["# Ours", "", " \t#quorum none", *lines, "#"],
            "a comment after words": [*body, f"{quorum} # ours"],
            "a control character": [f"# {rng.choice([chr(c) for c in (0, 11, 12, 13, 27, 31)])} ", *lines],
            "an odd character": [f"# {rng.choice([chr(c) for c in (0x7F, 0x85, 0x2028)])}quorum x", *lines],
            "tabs": spaced(" \t"),
            "other white space": spaced(rng.choice("\xa0\u2003\x0c")),
            "capitals": [other.capitalize() if other == line else other for other in lines],
            "a line twice": [*body, line, quorum],
            "a line dropped": [other for other in lines if other != line],
            "a word more": [f"{other} x" if other == line else other for other in lines],
            "two words more": [f"{other} x y" if other == line else other for other in lines],
            "a word less": [other.rsplit(" ", 1)[0] if other == line else other for other in lines],
            "a line first": [line, *(other for other in lines if other != line)],
            "lines after the quorum": [*lines, f"witness spare {spare.key}", "group g any spare"],
            "quorum none": [*body, "quorum none"],
            "a witness named none": [f"witness none {spare.key}", *lines],
            "a group named none": [*lines, f"group none any {top}"],
            "an odd name": [
                witness(rng.choice(("any", "all", "#", "1", "é", "NONE", "a\xa0b")), "w"),
                *lines,
            ],
            "a count": over_top(rng.choice(("1", "2", "01", "0" * 5000 + "1", "any", "all"))),
            "a bad count": over_top(rng.choice(("0", "3", "+1", "-1", "1.0", "١", "ANY", str(2**64 + 1)))),
            "an empty group": [*body, f"group top {rng.choice(('any', 'all', '0'))}", "quorum top"],
            "a member twice": [*body, f"group top 2 {top} {top}", "quorum top"],
            "a member of two groups": [*lines, f"group x any {top}", f"group y any {top}"],
            "a group in itself": [*body, f"group top any {top} top", "quorum top"],
            "a group with a witness's name": [*lines, f"group {known} any {top}"],
            "deep groups": [*body, f"group n0 all {top}", *chain, "quorum n3000"],
            "a witness's key twice": [f"witness twin {WITNESSES[known].key}", *lines],
            "its public key renamed": [
                f"witness twin {Signer('t', sha256(known.encode()).digest(), 4).key}",
                *lines,
            ],
            "its key's name twice": [witness("twin", WITNESSES[known].name), *lines],
            "a log's public key renamed": [
                *(f"log {Signer(n, bytes(range(32))).key}" for n in "xy"),
                f"log {log.key}",
                *_without_logs(lines),
            ],
            "a log with a URL": [f"log {log.key} not-a-url", *_without_logs(lines)],
            "the log's earlier key": [f"log {case.forger.signer_at(0).key}", *_without_logs(lines)],
            "a log's key for a witness": [f"witness spare {log.key}", *lines],
            "a witness's key for a log": [f"log {spare.key}", *lines],
            "a key of another type": [f"witness spare {Signer('s', bytes(32), 6).key}", *lines],
            "any bytes for a key": [
                f"witness spare {verifier_key('s', bytes([4]) + rng.randbytes(32))}",
                *lines,
            ],
            "a key with a wrong id": [f"witness spare {spare_name}+00000000+{spare_data}", *lines],
            "a key's id in capitals": [f"witness spare {spare_name}+{spare_id.upper()}+{spare_data}", *lines],
            "a long key name": [witness("long", rng.choice(("x" * 255, "x" * 256, "é" * 128))), *lines],
            "64 witnesses": [*witnesses(64), *lines],
            "65 witnesses": [*witnesses(65), *lines],
        }
    )


def _without_logs(lines: list[str]) -> list[str]:
    return [line for line in lines if not line.startswith("log ")]
