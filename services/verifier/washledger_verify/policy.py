"""Policy files: which keys the log may have, and which witnesses must have cosigned."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from .notes import WITNESS_KEY, Checkpoint, Key
from .refusal import Refusal, require, within

_MAX_WITNESSES = 64
_MAX_KEY_NAME_BYTES = 255
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
_COUNT = re.compile(r"0*([1-9][0-9]{0,8})")
_FORMS = "`log KEY [URL]`, `witness NAME KEY [URL]`, `group NAME COUNT MEMBER...` or `quorum NAME`"


class Group(NamedTuple):
    needed: int
    members: list[str]


@dataclass(frozen=True)
class Cosigned:
    """A checkpoint that met a policy."""

    size: int
    time: int
    witnesses: list[str]


class Policy:
    def __init__(self, text: str) -> None:
        self.logs: list[Key] = []
        self._witnesses: dict[str, Key] = {}
        # In the file's order, so that each group comes after its members.
        self._groups: dict[str, Group] = {}
        self._members: set[str] = set()
        self._quorum = ""
        for number, line in enumerate(text.replace("\r\n", "\n").split("\n"), 1):
            with within(f"line {number}"):
                require(not _CONTROL.search(line), "it has a control character")
                self._take(re.findall(r"[^ \t]+", line))
        require(self._quorum, "it has no `quorum` line, which says who must have cosigned")
        require(len({key.public for key in self.logs}) == len(self.logs), "two logs share a public key")

    def check_allows(self, key: Key) -> None:
        require(not self.logs or key in self.logs, f"no `log` line of the policy has the key {key.text}")

    def check_met(self, checkpoint: Checkpoint) -> Cosigned:
        times = {name: checkpoint.cosigned_at(key) for name, key in self._witnesses.items()}
        met_at = {name: time for name, time in times.items() if time is not None}
        witnesses = list(met_at)
        for name, group in self._groups.items():
            in_order = sorted(met_at[member] for member in group.members if member in met_at)
            if len(in_order) >= group.needed:
                met_at[name] = in_order[group.needed - 1]
        signers = ", ".join(witnesses) or "none of the policy's witnesses"
        require(self._quorum in met_at, f"the quorum {self._quorum} is not met: it is cosigned by {signers}")
        return Cosigned(checkpoint.size, met_at[self._quorum], witnesses)

    def is_divisible(self) -> bool:
        """Whether two sets of witnesses with no member in common could each meet the quorum."""
        divisible: set[str] = set()
        for name, group in self._groups.items():
            if 2 * group.needed <= len(group.members) + len(divisible.intersection(group.members)):
                divisible.add(name)
        return self._quorum in divisible

    def _take(self, words: list[str]) -> None:
        if not words or words[0].startswith("#"):
            return
        match words:
            case ["log", key] | ["log", key, _]:
                self.logs.append(Key.parse(key))
            case ["witness", name, key] | ["witness", name, key, _]:
                self._add_witness(name, Key.parse(key, WITNESS_KEY))
            case ["group", name, count, *members] if members:
                self._add_group(name, count, members)
            case ["quorum", name]:
                require(not self._quorum, "it is a second `quorum` line")
                require(name != "none", "`quorum none` asks for nothing; name a witness or a group")
                self._check_defined(name)
                self._quorum = name
            case _:
                raise Refusal(f"it is not {_FORMS}")

    def _add_witness(self, name: str, key: Key) -> None:
        self._check_new(name)
        require(len(self._witnesses) < _MAX_WITNESSES, f"there are over {_MAX_WITNESSES} witnesses")
        is_short = len(key.name.encode()) <= _MAX_KEY_NAME_BYTES
        require(is_short, f"its key has a name of over {_MAX_KEY_NAME_BYTES} bytes")
        for other_name, other in self._witnesses.items():
            is_same = key.public == other.public or (key.name, key.id) == (other.name, other.id)
            require(not is_same, f"{name} has the key of {other_name}, so one witness would count twice")
        self._witnesses[name] = key

    def _add_group(self, name: str, count: str, members: list[str]) -> None:
        self._check_new(name)
        for member in members:
            self._check_defined(member)
            require(member not in self._members, f"{member} is a member twice, so it would count twice")
            self._members.add(member)
        digits = _COUNT.fullmatch(count)
        needed = int(digits[1]) if digits else {"any": 1, "all": len(members)}.get(count, 0)
        require(1 <= needed <= len(members), f"its count is not `any`, `all`, or from 1 to {len(members)}")
        self._groups[name] = Group(needed, members)

    def _check_new(self, name: str) -> None:
        require(name != "none", "nothing may be named `none`")
        require(name not in self._witnesses and name not in self._groups, f"{name} is defined twice")

    def _check_defined(self, name: str) -> None:
        require(name in self._witnesses or name in self._groups, f"no earlier line defines {name}")


def pinned_key(checkpoint: Checkpoint, given: Key | None, policy: Policy | None) -> Key | None:
    """The key that was given, or else the first of the policy's that signed. None if neither names one."""
    if given or not (policy and policy.logs):
        return given
    signer = next(filter(checkpoint.is_signed_by, policy.logs), None)
    require(signer, "the checkpoint is not signed by the key in any `log` line of the policy")
    return signer
