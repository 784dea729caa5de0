"""A small simulated ledger with every kind of entry that the command line can make."""

from awkward import DAY, HOUR, NEW_YEAR, stamp
from trending import event

SETTINGS = """[project]
name = "Simulated sample air"
edition = "draft-1.1"
crediting_start = 2023-01-01
crediting_end = 2025-12-31
[[fleet]]
id = "A320"
fuel = "jet-kerosene"
tsfc_gain_percent = 1
acfc = 6
utilization = "fleet-average"
fuel_model = { points = [[1, 3500], [3, 9900]] }
[[generator]]
id = "gen"
fuel = "diesel"
rate = "6.5 L/h"
[[vehicle]]
id = "van"
fuel = "diesel"
economy = "17 mpg"
[[location]]
id = "ORD"
round_trip = "3 km"
"""
WASHED = NEW_YEAR - 3 * DAY


def events():
    for number in range(32):
        engine, gain = f"E{number}", 3 + number % 5 / 20
        yield event("engine", engine, WASHED - DAY, fleet="A320", cycles_since_new=3 + number)
        yield event("wash", engine, WASHED, id=f"wash-{number}", location="ORD", release="RTS-1")
        yield event(
            "wash_gain", engine, WASHED, id=f"gain-{number}", tsfc_gain_percent=gain, model="simulated"
        )
        yield event("generator_run", engine, WASHED, id=f"run-{number}", generator="gen", hours=0.05)
    for day in range(8):
        takeoff = WASHED + day * DAY + HOUR
        yield event("cycle", "E9", takeoff, id=f"cycle-{day}", hours=2 + day / 4)
        yield {"type": "flight", "id": f"flight-{day}", "tail": "N1", "takeoff": stamp(takeoff), "hours": 3}
    yield event("install", "E0", WASHED, tail="N1", position=1)
    yield event("trip", "E0", WASHED, vehicle="van", distance="1.31 mi")
    yield event("release", "E0", WASHED, form="RTS-2", signed_by="inspector")
    yield event("trend", "E0", WASHED, egt_margin_c=41.5, cruise_egt_c=-3.25, cruise_fuel_flow_percent=0.4)
    for kind in ("removal", "modification", "shop_visit"):
        yield event(kind, "E1", NEW_YEAR + 30 * DAY, note="Zürich")
    yield event("fleet_change", "E1", NEW_YEAR + 40 * DAY, fleet="a320")
    for phase, hours in (("off", 6), ("on", 8)):
        yield {
            "type": "oooi",
            "tail": "N1",
            "phase": phase,
            "at": stamp(WASHED + hours * HOUR),
            "origin": "ORD",
        }
    amounts = {"seconds": 300, "fuel_kg": 410.5, "nox_kg": 6.1, "co_kg": 2.2, "hc_kg": 0.1}
    yield {"type": "departure", "fleet": "A320", "at": stamp(WASHED), **amounts}
    yield {"type": "observation", "tail": "N1", "at": stamp(WASHED), "position": 1, "engine": "E9"}
    for hours in (24, 15):
        yield {"type": "utilization", "fleet": "A320", "year": 2023, "cycles": 10, "hours": hours}


def build(ledger):
    """Leaves early.checkpoint beside the ledger, from before the change of key."""
    spare = '[[location]]\nid = "DEN"\nround_trip = "4 mi"\n'
    ledger.run("init", ledger.write("project.toml", SETTINGS + spare))
    ledger.append(events())
    ledger.write("early.checkpoint", ledger.run("checkpoint"))
    ledger.run("key", "--rotate", "--reason", "the old key was lost")
    ledger.run("attach", ledger.write("form.txt", "A simulated release to service.\n"), "--to", "wash-0")
    ledger.run("calibrate", "--fleet", "A320", "--apply")
    ledger.run("freeze", "--year", 2023)
    ledger.run("void", "cycle-1", "--reason", "flown by another engine")
    changed = ledger.write("project.toml", SETTINGS.replace("6.5 L/h", "7 L/h"))
    ledger.run("configure", changed, "--reason", "the generator was measured")
    ledger.run("freeze", "--year", 2023, "--restate", "--reason", "a cycle was voided")
    ledger.run("freeze", "--year", 2024)
