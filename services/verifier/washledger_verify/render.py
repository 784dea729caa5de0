"""A verdict, for people to read."""

import json
from collections.abc import Callable, Iterator

from .replay import Json


def escaped(line: str) -> str:
    """The airline's text must not move the cursor, start a line or turn the writing around."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)


def text(verdict: Json) -> str:
    lines = list(_receipt(verdict) if "entry" in verdict else _log(verdict))
    for warning in verdict["warnings"]:
        lines += ["", f"WARNING: {warning}."]
    for note in verdict["notes"]:
        lines += ["", f"Note: {note}."]
    return "\n".join(map(escaped, lines))


def _receipt(verdict: Json) -> Iterator[str]:
    entry = verdict["entry"]
    yield f"Verified: {entry['id']}"
    received = f", and was received at {entry['received']}" if entry["received"] else ""
    yield f"  It is entry {entry['index']} of {verdict['size']}{received}."
    yield f"  Its proof leads to the root {verdict['root']}, signed by {verdict['key']}."
    yield from _cosigned(verdict["cosigned"])
    yield ""
    yield from json.dumps(entry["content"], indent=2, ensure_ascii=False).split("\n")


def _log(verdict: Json) -> Iterator[str]:
    yield f"Verified: {verdict['project']}"
    yield f"  The hash chain holds, and its {verdict['size']} entries have the root {verdict['root']}."
    yield f"  That root is signed by {verdict['key']}."
    for size in verdict["since"]:
        yield f"  The log extends your checkpoint of {size} entries."
    yield from _cosigned(verdict["cosigned"])
    if verdict["cosigned"]:
        yield "  A restatement made since then would not show here, so check that this time is recent."
    yield f"  Events replayed: {verdict['events']}. Files checked: {verdict['files']}."
    yield f"  Snapshots recomputed: {len(verdict['snapshots'])}."
    yield f"  Calibrations recomputed: {len(verdict['calibrations'])}."
    yield ""
    yield from _years(verdict["years"])
    restatements = [snapshot for snapshot in verdict["snapshots"] if snapshot["revision"] > 1]
    yield from _section("Restatements", restatements, _restatement)
    yield from _section("Voids", verdict["voids"], lambda void: void["target"])
    yield from _section("Rows left out of imports", verdict["left_out"], _left_out)
    yield from _section("Changes of settings", verdict["setting_changes"], _setting_change)
    yield from _section("Calibrations", verdict["calibrations"], _calibration)
    yield from _section("Changes of key", verdict["key_changes"], _key_change)
    yield from _section("Documents", verdict["attachments"], lambda a: f"{a['name']}, for {a['target']}")


def _cosigned(cosigned: Json | None) -> Iterator[str]:
    if cosigned:
        size, witnesses = cosigned["size"], ", ".join(cosigned["witnesses"])
        yield f"  Its first {size} entries were cosigned at {cosigned['time']}, by {witnesses}."
        for snapshot in cosigned["snapshots"]:
            yield f"    {snapshot['id']} was witnessed at {snapshot['time']}."


def _years(years: list[Json]) -> Iterator[str]:
    rows = [["Year", "ER, t CO2", "Creditable, t", "Status", "Frozen ER, t", "Drift, t", "Revision"]]
    for year in years:
        frozen = year["snapshot"] or {}
        status = "blocked" if year["blocked"] else "frozen" if frozen else "running"
        row = [year["year"], year["reductions_t"], year["creditable_t"], status]
        row += [frozen.get(key, "") for key in ("reductions_t", "drift_t", "revision")]
        rows.append([str(cell) for cell in row])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.rjust, row, widths)).rstrip()


def _section(title: str, items: list[Json], describe: Callable[[Json], str]) -> Iterator[str]:
    if items:
        yield from ("", title)
    for item in items:
        reason = f". Reason: {item['reason']}" if item.get("reason") else ""
        yield f"  entry {item['index']}, {item['received']}: {describe(item)}{reason}"


def _restatement(snapshot: Json) -> str:
    revision = f"revision {snapshot['revision']} of {snapshot['year']}"
    return f"{revision} moved ER by {snapshot['moved_t']} t, to {snapshot['reductions_t']} t"


def _key_change(change: Json) -> str:
    return f"{change['key']}, {'signed' if change['signed_by_old_key'] else 'NOT SIGNED'} by the old key"


def _left_out(counts: Json) -> str:
    parts = [f"{rows} passed over ({reason})" for reason, rows in counts["passed_over"].items()]
    return f"{counts['file']}: {', '.join([*parts, str(counts['skipped']) + ' skipped as bad'])}"


def _calibration(record: Json) -> str:
    gain = f"{record['tsfc_gain_percent']}% ({record['low_percent']} to {record['high_percent']})"
    return f"{record['fleet']} gains {gain} at ACFC {record['acfc']}, from {record['washes_used']} washes"


def _setting_change(change: Json) -> str:
    before, after = change["before"], change["after"]
    if after is None:
        return f"{change['key']} retired"
    if before is None:
        values = ", ".join(f"{key} {value}" for key, value in after.items() if value)
        return f"{change['key']} added: {values}"
    keys = [key for key in before | after if before.get(key) != after.get(key)]
    moves = ", ".join(f"{key} {before.get(key) or 'none'} -> {after.get(key) or 'none'}" for key in keys)
    return f"{change['key']}: {moves or 'the same values'}"
