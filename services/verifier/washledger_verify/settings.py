"""The settings that stand, each read into exact values."""

import string
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from .clock import DAY, YEARS, Span, midnight, parse_day
from .exact import DISTANCE, FUEL_MEASURES, TIME, Ratio, bounded, kilometres, ratio
from .fuel_model import FuelModel
from .fuels import emission_factors
from .refusal import Refusal, require, within
from .schema import Message, kind_of, plain

APPROVED, DRAFT = "vm0013-v1.0", "draft-1.1"
_CERTIFIED_MOST = {"fuel_flow_kg_s": 20, "nox_g_kg": 1000, "co_g_kg": 1000, "hc_g_kg": 1000, "minutes": 600}
_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def folded(name: str) -> str:
    """Ids match whatever their ASCII letter case, and no other."""
    return name.translate(_LOWER)


def key_of(setting: Message) -> str:
    return ":".join(str(part) for part in (kind_of(setting), folded(setting.id), setting.year) if part)


@dataclass(frozen=True)
class Project:
    name: str
    edition: str
    period: Span
    young_engine_decay: str
    discount: Fraction

    @property
    def approved(self) -> bool:
        return self.edition == APPROVED


class Correlation(NamedTuple):
    fuel_flow: float
    cruise_egt: float
    agreement: float


@dataclass(frozen=True)
class Fleet:
    id: str
    key: str
    fuel: str
    gain: Fraction
    acfc: int
    penetration: Fraction
    per_cycle: bool
    model: FuelModel
    correlation: Correlation | None


class Equipment(NamedTuple):
    """A generator, which uses fuel per hour, or a vehicle, which uses it per kilometre."""

    fuel: str
    use: Ratio


class Settings:
    def __init__(self) -> None:
        self._values: dict[tuple[str, str, int], Any] = {}
        self._written: dict[tuple[str, str, int], dict[str, Any]] = {}

    def apply(self, setting: Message) -> dict[str, Any] | None:
        """Returns the table that the setting replaces or retires."""
        table = kind_of(setting)
        key = (table, folded(setting.id), setting.year)
        with within(key_of(setting)):
            require(bool(setting.id) != (table == "project"), "every table but the project has an id")
            _name("id", setting.id, may_be_empty=True)
            dated = table in ("fuel", "generator", "vehicle") and setting.year in YEARS
            require(setting.year == 0 or dated, "it cannot have that year")
            require(table != "project" or not setting.retired, "it cannot be retired")
            self._values.pop(key, None)
            before = self._written.pop(key, None)
            if not setting.retired:
                self._values[key] = _READERS[table](setting)
                self._written[key] = plain(getattr(setting, table))
        return before

    def project(self) -> Project:
        require(("project", "", 0) in self._values, "the log has no project setting")
        project: Project = self._values["project", "", 0]
        return project

    def fleet(self, name: str) -> Fleet:
        require(("fleet", folded(name), 0) in self._values, f"the fleet {name} is not configured")
        fleet: Fleet = self._values["fleet", folded(name), 0]
        return fleet

    def in_year(self, table: str, year: int) -> dict[str, Any]:
        """A table's entries by folded id: of each id, the latest that is not after the year (rule 9)."""
        keys = sorted(key for key in self._values if key[0] == table and key[2] <= year)
        return {key[1]: self._values[key] for key in keys}


def _one_of(value: str, *choices: str) -> str:
    if value not in choices:
        raise Refusal(f"'{value}' is not {' or '.join(choices)}")
    return value


def _name(field: str, text: str, *, may_be_empty: bool = False) -> str:
    require(text or may_be_empty, f"it has no {field}")
    require(len(text.encode()) <= 128, f"its {field} is over 128 bytes")
    return text


def _fuel_of(table: Message) -> str:
    return folded(_name("fuel", table.fuel))


def _project(setting: Message) -> Project:
    table = setting.project
    first, last = parse_day(table.crediting_start), parse_day(table.crediting_end)
    require(first <= last, "the crediting period ends before it starts")
    edition = _one_of(table.edition, APPROVED, DRAFT)
    if edition == DRAFT:
        short = (last.year - 5, last.month, last.day) < (first.year, first.month, first.day)
        require(short, "the crediting period is over five years")
    return Project(
        name=_name("name", table.name),
        edition=edition,
        period=Span(midnight(first), midnight(last) + DAY),
        young_engine_decay=_one_of(table.young_engine_decay, "as-printed", "from-initial"),
        discount=bounded("discount", table.discount, 1) if edition == DRAFT else Fraction(1),
    )


def _fleet(setting: Message) -> Fleet:
    table = setting.fleet
    require(1 <= table.acfc <= 100_000, "acfc must be from 1 to 100000")
    if table.HasField("certification"):
        _check_certification(table.certification)
    return Fleet(
        id=setting.id,
        key=folded(setting.id),
        fuel=_fuel_of(table),
        gain=bounded("tsfc_gain_percent", table.tsfc_gain_percent, 100) / 100,
        acfc=table.acfc,
        penetration=bounded("penetration_percent", table.penetration_percent, 100) / 100,
        per_cycle=_one_of(table.utilization, "per-cycle", "fleet-average") == "per-cycle",
        model=FuelModel(table.fuel_model),
        correlation=_correlation(table.correlation) if table.HasField("correlation") else None,
    )


def _correlation(table: Message) -> Correlation:
    return Correlation(*(float(bounded(name, getattr(table, name), 10)) for name in Correlation._fields))


def _check_certification(table: Message) -> None:
    _name("engine", table.engine)
    _name("uid", table.uid, may_be_empty=True)
    for name, most in _CERTIFIED_MOST.items():
        require(len(getattr(table, name)) == 4, f"its {name} does not have four numbers")
        for number in getattr(table, name):
            bounded(name, number, most)


def _generator(setting: Message) -> Equipment:
    return Equipment(_fuel_of(setting.generator), ratio(setting.generator.rate, FUEL_MEASURES, [TIME]))


def _vehicle(setting: Message) -> Equipment:
    either = (*FUEL_MEASURES, DISTANCE)
    economy = ratio(setting.vehicle.economy, either, either)
    require((economy.of == DISTANCE) != (economy.per == DISTANCE), "its economy is not of fuel and distance")
    return Equipment(_fuel_of(setting.vehicle), economy.inverted() if economy.of == DISTANCE else economy)


_READERS: dict[str, Callable[[Message], object]] = {
    "project": _project,
    "fleet": _fleet,
    "fuel": lambda setting: emission_factors(setting.fuel),
    "generator": _generator,
    "vehicle": _vehicle,
    "location": lambda setting: kilometres(setting.location.round_trip),
    "acars": lambda setting: require(setting.acars.pattern, "it has no pattern"),
}
