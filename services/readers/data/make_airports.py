"""Writes airports.tsv from the airports.csv of the airportsdata package: make_airports.py AIRPORTS_CSV."""

import csv
import sys
from collections import defaultdict
from pathlib import Path

# Most of Indiana kept no summer time before 2006, which New York's zone does not show.
INDIANA = "America/Indiana/Indianapolis"
# Airports that the source lacks, most of them because they have closed.
ADDED = [
    ("America/Chicago", "ISN", "KISN", 48.2, -103.6),
    ("America/Chicago", "PFN", "KPFN", 30.2, -85.7),
    ("Asia/Kolkata", "RDP", "VEDG", 23.6, 87.2),
    ("Europe/Berlin", "SXF", "", 52.4, 13.5),
    ("Europe/Berlin", "TXL", "EDDT", 52.6, 13.3),
]


def main(source: Path) -> None:
    with source.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["iata"] and row["tz"]]
    known = {row["iata"] for row in rows}
    airports = [airport for airport in ADDED if airport[1] not in known]
    for row in rows:
        zone = INDIANA if (row["subd"], row["tz"]) == ("Indiana", "America/New_York") else row["tz"]
        icao = row["icao"] if row["icao"].isalnum() else ""
        airports.append((zone, row["iata"], icao, float(row["lat"]), float(row["lon"])))
    by_zone: dict[str, list[str]] = defaultdict(list)
    for zone, iata, icao, latitude, longitude in sorted(airports):
        by_zone[zone].append(f"{iata},{icao},{latitude:.1f},{longitude:.1f}")
    lines = ["\t".join([zone, *places]) + "\n" for zone, places in by_zone.items()]
    Path(__file__).with_name("airports.tsv").write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
