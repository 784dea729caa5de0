"""Checks that every relative link, image and anchor in a folder's Markdown files resolves.

Usage: python3 tests/links/check.py [FOLDER]. Addresses on the web are not followed.
"""

import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token


def pages(root: Path) -> Iterator[Path]:
    for folder, folders, files in os.walk(root):
        folders[:] = sorted(
            name for name in folders if name not in ("target", "node_modules") and name[0] != "."
        )
        yield from (Path(folder, name) for name in sorted(files) if name.endswith(".md"))


@cache
def blocks(page: Path) -> list[Token]:
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives to the page's headings. It numbers those that repeat."""
    found: set[str] = set()
    for opening, heading in zip(blocks(page), blocks(page)[1:], strict=False):
        if opening.type == "heading_open":
            text = "".join(
                part.content for part in heading.children or [] if part.type in ("text", "code_inline")
            )
            anchor = plain = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            repeats = 0
            while anchor in found:
                repeats += 1
                anchor = f"{plain}-{repeats}"
            found.add(anchor)
    return found


def links(page: Path) -> Iterator[str]:
    for block in blocks(page):
        for part in block.children or []:
            if target := part.attrs.get("href") or part.attrs.get("src"):
                yield str(target)


def fault(page: Path, link: str) -> str | None:
    address = urlsplit(link)
    if address.scheme or address.netloc:
        return None
    target = page.parent / unquote(address.path) if address.path else page
    if not target.exists():
        return "no such file"
    if address.fragment and target.suffix == ".md" and unquote(address.fragment) not in anchors(target):
        return "no such heading"
    return None


def main(root: Path) -> None:
    found = [(page, link) for page in pages(root) for link in links(page)]
    faults = [f"{page}: {link}: {why}" for page, link in found if (why := fault(page, link))]
    if faults or not found:
        sys.exit("\n".join(faults) or f"{root} has no Markdown file with a link")
    print(f"No broken link among {len(found)}.")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "."))
