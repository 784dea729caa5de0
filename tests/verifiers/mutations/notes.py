"""Checkpoints with odd text, and with further, repeated and bad signature lines."""

import base64

from washledger_verify.notes import MAX_NOTE_BYTES, to_base64

from forger import WITNESSES, Signer, signature_line

from .case import Case

ODD_TIMES = (0, 1, 4_102_444_800, 253_402_300_799, 253_402_300_800, 2**63 - 1, 2**63, 2**64 - 1)
ODD_NAMES = (
    "",
    "a+b",
    "a b",
    "a\tb",
    "a\xa0b",
    "a\x85b",
    "a\u2028b",
    "a\x1fb",
    "a\x7fb",
    "a\u200bb",
    "—",
    "é",
)


def note(case: Case, signer: Signer, size: int, root: bytes, *, cosigning: float = 0.75) -> str:
    """`cosigning` is each witness's chance of having signed."""
    text = signer.text(size, root)
    if case.chance(0.12):
        text = _odd_text(case, signer.name, size, root)
    lines = [signer.sign(text)]
    for witness in WITNESSES.values():
        if case.chance(cosigning):
            time = case.rng.choice(ODD_TIMES) if case.chance(0.06) else case.now()
            lines.append(witness.cosign(text, time))
    if case.chance(0.5):
        case.rng.shuffle(lines)
    for _ in range(case.rng.choice((0, 0, 1, 1, 2))):
        lines = _odd_lines(case, text, lines)
    return f"{text}\n{''.join(lines)}"


def _odd_text(case: Case, origin: str, size: int, root: bytes) -> str:
    encoded = to_base64(root)
    lines = {
        "another root": (origin, size, to_base64(case.rng.randbytes(32))),
        "a short root": (origin, size, to_base64(root[:31])),
        "a root without padding": (origin, size, encoded[:-1]),
        "a root with spare bits": (origin, size, f"{encoded[:-2]}{chr(ord(encoded[-2]) + 1)}="),
        "the next size": (origin, size + 1, encoded),
        "size 0": (origin, 0, encoded),
        "a vast size": (origin, 2 ** case.rng.choice((62, 64)) + size, encoded),
        "a leading zero": (origin, f"0{size}", encoded),
        "a plus sign": (origin, f"+{size}", encoded),
        "another origin": (f"{origin}x", size, encoded),
        "a fourth line": (origin, size, encoded, "more"),
    }
    return "".join(f"{line}\n" for line in case.pick(lines))


def _odd_lines(case: Case, text: str, lines: list[str]) -> list[str]:
    rng = case.rng
    at = rng.randrange(len(lines))
    line, others = lines[at], lines[:at] + lines[at + 1 :]
    try:
        _, name, encoded = line.split(" ")
        data = base64.b64decode(encoded)
    except ValueError:
        return lines
    bad = signature_line(name, data[:-1] + bytes([data[-1] ^ 1]))
    stranger = signature_line("stranger.example", rng.randbytes(68))

    def filled_to(size: int) -> list[str]:
        room = size - len(f"{text}\n{''.join(lines)}{signature_line('', bytes(6))}".encode())
        return [*lines, signature_line("x" * room, bytes(6))]

    return case.pick(
        {
            "a stranger first": [stranger, *lines],
            "a stranger last": [*lines, stranger],
            "a line twice": [*lines, line],
            "a line dropped": others or [stranger],
            "a bad line": [*others, bad],
            "a bad line, then the good": [bad, *lines],
            "the good line, then a bad": [*lines, bad],
            "its name with another id": [signature_line(name, rng.randbytes(4) + data[4:]), *lines],
            "its id with another name": [signature_line(f"{name}x", data), *others],
            "a signature cut short": [*others, signature_line(name, data[: rng.choice((5, 12, -1))])],
            "a signature too long": [*others, signature_line(name, data + b"\0")],
            "a stranger of 4 bytes": [*lines, signature_line("s", bytes(4))],
            "a stranger of 5 bytes": [*lines, signature_line("s", bytes(5))],
            "a stranger with spare bits": [*lines, "— s AAAAAAB=\n"],
            "a stranger without padding": [*lines, "— s AAAAAAA\n"],
            "an odd name": [signature_line(rng.choice(ODD_NAMES), bytes(68)), *lines],
            "a hyphen": [stranger.replace("—", "-"), *lines],
            "a space at a line's end": [stranger.replace("\n", " \n"), *lines],
            "an empty line": [*lines, "\n", stranger],
            "100 lines": [stranger] * (100 - len(lines)) + lines,
            "101 lines": lines + [stranger] * (101 - len(lines)),
            "over 16 KiB": filled_to(20_000),
            "the largest note": filled_to(MAX_NOTE_BYTES),
            "a byte too large": filled_to(MAX_NOTE_BYTES + 1),
        }
    )
