"""Rule 1: time, in whole seconds of UTC."""

import calendar
import re
import time
from datetime import date
from typing import NamedTuple

from .refusal import Refusal

HOUR = 3_600
DAY = 86_400
YEARS = range(1970, 2100)
END_OF_TIME = calendar.timegm((YEARS.stop, 1, 1, 0, 0, 0))
YEAR_10000 = calendar.timegm((9999, 12, 31, 0, 0, 0)) + DAY
NEVER = 1 << 62


class Span(NamedTuple):
    """Holds its first instant and not its last."""

    start: int
    end: int

    def holds(self, at: int) -> bool:
        return self.start <= at < self.end

    def meet(self, other: "Span") -> "Span":
        start = max(self.start, other.start)
        return Span(start, max(start, min(self.end, other.end)))

    def overlaps(self, other: "Span") -> bool:
        return max(self.start, other.start) < min(self.end, other.end)


def year_span(year: int) -> Span:
    return Span(midnight(date(year, 1, 1)), midnight(date(year + 1, 1, 1)))


def year_of(at: int) -> int:
    return time.gmtime(at).tm_year


def midnight(day: date) -> int:
    return calendar.timegm(day.timetuple())


def parse_day(written: str) -> date:
    try:
        day = date.fromisoformat(written)
        if re.fullmatch(r"\d{4}-\d\d-\d\d", written) and day.year in YEARS:
            return day
    except ValueError:
        pass
    raise Refusal(f"'{written}' is not a date from 1970 to 2099")


def text(at: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(at)) if 0 <= at < YEAR_10000 else str(at)
