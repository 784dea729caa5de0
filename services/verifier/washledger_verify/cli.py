"""The command line."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from . import render
from .notes import Checkpoint, Key
from .policy import Policy
from .refusal import Refusal, within
from .replay import Json
from .saved import saved_text, trimmed
from .verdict import verdict


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="washledger-verify",
        description="Checks a washledger bundle, receipt or folder, and recomputes every snapshot.",
        epilog="Exit status: 0 if all of it holds, 1 if not, 2 for a mistake in the command.",
    )
    parser.add_argument("path", type=Path, metavar="BUNDLE|RECEIPT|FOLDER")
    parser.add_argument(
        "--key",
        metavar="VKEY_OR_FILE",
        help="the airline's verifier key, or a file that holds it; without it, the key inside is trusted",
    )
    parser.add_argument(
        "--since",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a checkpoint that you kept earlier, which the log must extend; may be repeated",
    )
    parser.add_argument(
        "--policy",
        metavar="FILE",
        type=Path,
        help="a C2SP policy file, whose witnesses must have cosigned every snapshot, or the receipt",
    )
    parser.add_argument("--json", action="store_true", help="prints one JSON value in place of text")
    return parser


def _key(given: str) -> Key:
    with within("--key"):
        return Key.parse(trimmed(saved_text(Path(given)) if os.path.isfile(given) else given))


def _checkpoint(path: Path) -> Checkpoint:
    with within(str(path)):
        return Checkpoint.parse(f"{trimmed(saved_text(path))}\n".encode())


def _policy(path: Path) -> Policy:
    with within(str(path)):
        return Policy(saved_text(path))


def _verify(arguments: argparse.Namespace) -> Json:
    try:
        key = None if arguments.key is None else _key(arguments.key)
        since = [_checkpoint(path) for path in arguments.since]
        policy = None if arguments.policy is None else _policy(arguments.policy)
        with within(str(arguments.path)):
            return verdict(arguments.path, key, since, policy)
    except OSError as error:
        raise Refusal(f"{error.filename or arguments.path}: {error.strerror or error}") from None
    except MemoryError:
        raise Refusal(f"{arguments.path}: there is not enough memory to verify it") from None


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(text, flush=True)
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        result = _verify(arguments)
    except Refusal as refusal:
        print(f"error: {render.escaped(str(refusal))}", file=sys.stderr)
        if arguments.json:
            _print(json.dumps({"error": str(refusal)}))
        return 1
    except KeyboardInterrupt:
        return 130
    _print(json.dumps(result, indent=2) if arguments.json else render.text(result))
    return 0
