"""What every stored event must be like: "Events, as stored" in docs/format.md."""

import re
from functools import lru_cache

from .clock import DAY, END_OF_TIME, YEARS
from .exact import decimal, kilometres
from .refusal import Refusal, require
from .schema import Message, kind_of
from .settings import folded

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]")
_PLAIN_KM = re.compile(r"(0|[1-9][0-9]*)(\.[0-9]{0,23}[1-9])? km")
_PLACEHOLDER = re.compile(r"#?n/a|na|n\.a\.|-{1,3}|[–—?]|none|no|nil|null|nan|tb[dac]|pending|unknown")
_NOT_CANONICAL = {"engine": re.compile(r"[a-z]"), "tail": re.compile(r"[a-z. -]")}
_REQUIRED_NAMES = {"engine", "tail", "fleet", "form", "signed_by", "model"}
_OPTIONAL_NAMES = {"location", "release", "generator", "vehicle", "flight", "origin", "destination"}
_READINGS = ("egt_margin_c", "cruise_egt_c", "cruise_fuel_flow_percent")
_DEPARTURE_AMOUNTS = ("seconds", "fuel_kg", "nox_kg", "co_kg", "hc_kg")


def check_event(event: Message) -> None:
    _check_label("id", event.id, 256)
    kind = kind_of(event)
    body = getattr(event, kind)
    for name in _field_names(body.DESCRIPTOR):
        value = getattr(body, name)
        if name in ("at", "takeoff"):
            if not 0 < value < END_OF_TIME:
                raise Refusal(f"its {name} is not a time from 1970 to 2099")
        elif name in _REQUIRED_NAMES or (value and name in _OPTIONAL_NAMES):
            _check_name(name, value)
        elif name in ("note", "reason", "raw"):
            require(len(value.encode()) <= 4096, "it has a text of over 4096 bytes")
    require(_holds_for_type(kind, body, event.id), f"it breaks the rules for a stored {kind} event")


@lru_cache
def _field_names(descriptor: Message) -> tuple[str, ...]:
    return tuple(field.name for field in descriptor.fields)


def _check_label(field: str, text: str, most_bytes: int) -> None:
    if not 0 < len(text.encode()) <= most_bytes:
        raise Refusal(f"its {field} is not 1 to {most_bytes} bytes")
    if text != text.strip() or _CONTROL.search(text):
        raise Refusal(f"its {field} has a control character, or space at one end")


@lru_cache(maxsize=65_536)
def _check_name(field: str, text: str) -> None:
    _check_label(field, text, 128)
    if field in _NOT_CANONICAL:
        require(not _NOT_CANONICAL[field].search(text), f"its {field} '{text}' is not in canonical form")
    if field in ("form", "release"):
        require(not _PLACEHOLDER.fullmatch(folded(text)), f"its {field} '{text}' is a placeholder")


def _holds_for_type(kind: str, body: Message, event_id: str) -> object:
    match kind:
        case "cycle" | "flight":
            return 1 <= body.landing - body.takeoff <= DAY and not body.hours
        case "oooi":
            return 1 <= body.phase <= 4
        case "trend":
            readings = [getattr(body, name) for name in _READINGS if body.HasField(name)]
            return readings and all(abs(reading) <= 10_000 for reading in readings)
        case "generator_run":
            timed = body.HasField("seconds") and body.seconds <= 3_600_000 and not body.hours
            return timed and (body.generator or body.seconds == 0)
        case "trip":
            in_range = _PLAIN_KM.fullmatch(body.distance) and kilometres(body.distance) <= 100_000
            return in_range and (body.vehicle or body.distance == "0 km")
        case "engine":
            return body.HasField("cycles_since_new") and body.cycles_since_new <= 1_000_000
        case "install" | "observation":
            return 1 <= body.position <= 4
        case "wash":
            return all(1 <= component <= 3 for component in body.components)
        case "utilization":
            return body.year in YEARS and 0 < decimal(body.hours) <= 24 * body.cycles
        case "wash_gain":
            return body.HasField("tsfc_gain_percent") and abs(body.tsfc_gain_percent) <= 100
        case "departure":
            return body.fuel_kg > 0 and all(0 <= getattr(body, name) <= 1e6 for name in _DEPARTURE_AMOUNTS)
        case "void":
            _check_label("target", body.target, 256)
            return body.reason and body.target != event_id
    return True
