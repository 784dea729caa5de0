"""What every kind of mutation works with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import TypeVar

from forger import Forger

T = TypeVar("T")
Arguments = list[str | Path]


@dataclass
class Case:
    rng: Random
    forger: Forger
    folder: Path
    # The names of the changes made, for whoever reads of a disagreement.
    steps: list[str] = field(default_factory=list)

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def now(self) -> int:
        """A witness's time: mostly just after the last block, and at times about an hour before it."""
        shift = -3_605 if self.chance(0.2) else 0
        return self.forger.blocks[-1].header.received + shift + self.rng.randrange(9)

    def pick(self, changes: Mapping[str, T]) -> T:
        self.steps.append(self.rng.choice(list(changes)))
        return changes[self.steps[-1]]

    def write(self, name: str, content: str | bytes) -> Path:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def bundle(self) -> Path:
        return self.forger.write(self.write("bundle.tar.gz", b""))

    def damaged(self, data: bytes) -> bytes:
        at = self.rng.randrange(len(data))
        before, byte, after = data[:at], data[at : at + 1], data[at + 1 :]
        odd = bytes([self.rng.choice(b"\0\1\t\n\r +-.09=Ae\x7f\x80\xff")])
        return self.pick(
            {
                "a bit flipped": before + bytes([byte[0] ^ 1 << self.rng.randrange(8)]) + after,
                "a byte replaced": before + odd + after,
                "a byte added": before + odd + byte + after,
                "a byte dropped": before + after,
                "a byte at the end": data + odd,
                "cut short": before,
            }
        )

    def saved(self, name: str, text: str) -> Path:
        """Writes a text file, now and then damaged, or as another system would save it."""
        data = text.encode()
        if self.chance(0.1):
            data = self.damaged(data)
        elif self.chance(0.15):
            windows = text.replace("\n", "\r\n")
            data = self.pick(
                {
                    "CR LF": windows.encode(),
                    "a byte order mark": text.encode("utf-8-sig"),
                    "UTF-16": windows.encode("utf-16"),
                    "no last LF": data.removesuffix(b"\n"),
                    "a blank line after": data + b"\n",
                    "a blank line before": b"\n" + data,
                }
            )
        return self.write(name, data)
