"""Reads the files that are named on the command line."""

from pathlib import Path

from .refusal import Refusal
from .sources import read_small

# Room for the largest note, even in UTF-16 or inside a receipt.
MAX_SAVED_BYTES = 4 << 20


def trimmed(text: str) -> str:
    """A key, checkpoint or tlog-proof, without the line ends and blank lines that an editor may add."""
    return text.replace("\r\n", "\n").strip()


def saved_text(path: Path) -> str:
    """The file's text, however an editor or a shell's `>` saved it."""
    data = read_small(path, MAX_SAVED_BYTES)
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise Refusal("it is damaged, or is not text in UTF-8 or UTF-16; ask for it again") from None
