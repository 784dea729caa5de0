"""Rule 7: MFC, the fuel of one engine for one cycle."""

from bisect import bisect_right
from fractions import Fraction
from itertools import pairwise

from .clock import HOUR
from .exact import UNITS, bounded, half_up
from .refusal import require
from .schema import Message


class FuelModel:
    def __init__(self, table: Message) -> None:
        require(table.unit in ("kg", "lb"), "its fuel model's unit must be kg or lb")
        require(1 <= table.engines <= 8, "its fuel model must be for 1 to 8 engines")
        require(2 <= len(table.points) <= 500, "its fuel model must have 2 to 500 points")
        grams_per_unit = UNITS[table.unit][1] * 1000 / table.engines
        self._seconds = [bounded("hours", point.hours, 48) * HOUR for point in table.points]
        self._grams = [bounded("fuel", point.fuel, 1_000_000) * grams_per_unit for point in table.points]
        require(all(a < b for a, b in pairwise(self._seconds)), "its fuel model's hours must rise")
        self._known: dict[Fraction | int, int] = {}

    def grams(self, seconds: Fraction | int) -> int:
        if seconds not in self._known:
            upper = min(max(bisect_right(self._seconds, seconds), 1), len(self._seconds) - 1)
            x0, x1 = self._seconds[upper - 1 : upper + 1]
            y0, y1 = self._grams[upper - 1 : upper + 1]
            self._known[seconds] = max(0, half_up(y0 + (y1 - y0) * (seconds - x0) / (x1 - x0)))
        return self._known[seconds]
