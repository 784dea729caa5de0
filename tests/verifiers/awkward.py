"""Seeded, simulated ledgers that crowd the edges of the rules.

Few engines, and a coarse clock around the end of 2023, make ties and exact boundaries common.
"""

import calendar
import random
import time

HOUR, DAY = 3600, 86_400
NEW_YEAR = calendar.timegm((2024, 1, 1, 0, 0, 0))
FLEETS = ("a320", "B737")
TAILS = ("N1", "N2", "N3")
PLACES = ("ORD", "ord", "DEN", "Zürich")
RATES = ("6.5 L/h", "1.7 gph", "4 kg/h", "9 lb/h", "12 kW", "0.002 m3/h", "210 MJ/h")
ECONOMIES = ("12 L/100km", "17 mpg", "8 km/L", "1.8 km/kWh", "95 g/km", "3 mi/lb", "180 Wh/km")


def stamp(at):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(at))


class Airline:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.engines = [f"E{n}" for n in range(self.random.randint(2, 5))]
        self.days = self.pick([8, 20, 60])
        # An untidy airline leaves out what a freeze needs, so its years are mostly blocked.
        self.untidy = self.chance(0.35)
        self.edition = self.pick(["vm0013-v1.0", "draft-1.1"])
        self.start = self.pick(["2023-01-01", "2023-01-01", "2023-12-28", "2024-01-01"])
        self.end = self.pick(["2025-12-31", "2025-12-31", "2024-01-05", "2024-01-01"])
        self.ids = []

    def chance(self, probability):
        return self.random.random() < probability

    def slip(self, probability):
        return self.untidy and self.chance(probability)

    def at(self, step=12 * HOUR):
        steps = self.days * DAY // step
        return NEW_YEAR + step * self.random.randint(-steps, steps) + self.pick([0] * 10 + [-1, 1])

    def fleet(self):
        return "ghost" if self.slip(0.05) else self.pick([*FLEETS, "A320", "b737"])

    def event(self, kind, **fields):
        self.ids.append(f"{self.pick('aBé0')}{self.random.getrandbits(40):x}")
        times = {key: stamp(fields[key]) for key in ("at", "takeoff", "landing") if key in fields}
        present = {key: value for key, value in fields.items() if value is not None}
        return {"id": self.ids[-1], "type": kind} | present | times

    def settings(self):
        pick = self.pick
        text = f"""[project]
            name = "Simulated awkward air"
            edition = "{self.edition}"
            crediting_start = {self.start}
            crediting_end = {self.end}
            young_engine_decay = "{pick(["as-printed", "from-initial"])}"
            discount = {pick(["0.9", "0.85", "1"])}
            [[fuel]]
            id = "grid"
            co2 = "{pick(["0.41 t/MWh", "113 g/MJ"])}"
            [[fuel]]
            id = "Blend"
            {"year = 2024" if self.slip(0.3) else ""}
            ncv = "{pick(["4.32e1 TJ/Gg", "35.1 MJ/L", "0.13 GJ/gal", "5.4 kWh/lb"])}"
            carbon = "19.7 t/TJ"
            oxidation = {pick(["1", "0.99"])}
            density = "{pick(["0.77 kg/L", "6.7 lb/gal", "810 kg/m3"])}"
            """
        if self.chance(0.5):
            text += f'[[fuel]]\nid = "diesel"\nyear = {pick([2023, 2024])}\nncv = "42.6 MJ/kg"\n'
        text += "".join(self.fleet_table(name) for name in FLEETS if name == "a320" or not self.slip(0.1))
        text += self.equipment("generator", "rate", RATES) + self.equipment("vehicle", "economy", ECONOMIES)
        for place in ("ORD", "DEN", "Zürich"):
            if not self.slip(0.5):
                text += f'[[location]]\nid = "{place}"\nround_trip = "{pick(["31 km", "4 mi", "0 km"])}"\n'
        return text

    def fleet_table(self, name):
        pick = self.pick
        points = pick(
            ["[0.75, 1211.5], [2, 2630], [4.5, 5777.25]", "[2, 100], [3, 3900]", "[0, 0], [1, 1001]"]
        )
        return f"""[[fleet]]
            id = "{name}"
            fuel = "{pick(["jet-kerosene", "blend"])}"
            tsfc_gain_percent = {pick(["1.15", "0.333", "12"])}
            acfc = {pick([1, 3, 7, 20, 800])}
            penetration_percent = {pick(["5", "0", "33.3"])}
            utilization = "{pick(["per-cycle", "fleet-average"])}"
            fuel_model = {{ points = [{points}], unit = "{pick(["kg", "lb"])}", engines = {pick([1, 2, 3])} }}
            """

    def equipment(self, table, key, uses):
        text = ""
        for name, year in (("one", 0), ("Two", 0), ("one", 2024), ("spare", 2024), ("spare", 2025)):
            if self.chance(0.5) if year else not self.slip(0.2):
                use = self.pick(uses)
                fuel = self.pick(["diesel", "lpg", "blend", *(["grid"] * 2 if "W" in use else [])])
                text += f'[[{table}]]\nid = "{name}"\nfuel = "{fuel}"\n{key} = "{use}"\n'
                text += f"year = {year}\n" if year else ""
        return text

    def enrolments(self):
        early = NEW_YEAR - 100 * DAY
        for number, engine in enumerate(self.engines):
            if not self.slip(0.08):
                yield self.enrolment(engine, early if self.chance(0.75) else self.at())
            yield self.event(
                "install", engine=engine, at=early, tail=TAILS[number // 2], position=number % 2 + 1
            )

    def enrolment(self, engine, at):
        age = self.pick([0, 2, 5, 5000, 5000])
        return self.event("engine", engine=engine, at=at, fleet=self.fleet(), cycles_since_new=age)

    def events(self, count):
        makers = [self.flying] * 10 + [self.washing] * 4 + [self.shop_work, self.paperwork]
        events = [event for _ in range(count) for event in self.pick(makers)()]
        self.random.shuffle(events)
        return events

    def flying(self):
        pick = self.pick
        takeoff = self.at(6 * HOUR) + (pick([1800, 1801, HOUR]) if self.slip(0.4) or self.chance(0.05) else 0)
        landing = takeoff + pick([1, 1800, HOUR, 5431, 2 * HOUR, 3 * HOUR, 6 * HOUR])
        landing = takeoff + DAY if self.chance(0.01) else landing
        ending = {"landing": landing} if self.chance(0.8) else {"hours": pick([1.35, 0.00125, 2])}
        tail, form = pick(TAILS), pick(["cycle", "flight", "oooi"])
        if form == "cycle":
            yield self.event("cycle", engine=pick(self.engines), takeoff=takeoff, **ending)
        elif form == "flight":
            yield self.event("flight", tail=tail, takeoff=takeoff, **ending)
        else:
            reports = [
                ("out", takeoff),
                ("off", takeoff),
                ("on", landing + pick([0, 1])),
                ("in", landing + 1),
            ]
            for phase, at in reports:
                for _ in range(pick([0, 1, 1, 1, 1, 2])):
                    origin = pick([None, None, "ORD", "ORD", "KMDW", "MDW"])
                    yield self.event("oooi", tail=tail, phase=phase, at=at, origin=origin)

    def washing(self):
        pick, engine, at = self.pick, self.pick(self.engines), self.at(DAY)
        yield self.event(
            "wash",
            engine=engine,
            at=at,
            location=None if self.slip(0.2) else pick(PLACES),
            release=pick(["RTS-1", "RTS-2", None]),
            on_wing=pick([None] * 6 + [True, False]),
            closed_loop=pick([None] * 6 + [True, False]),
        )
        gaps = [0, HOUR, DAY, -DAY, 2 * DAY, -2 * DAY, 2 * DAY + 1]
        # A wash may go without a run once there are model washes to lend it a time.
        run_gaps = [] if self.slip(0.2) or (self.days == 60 and at > NEW_YEAR and self.chance(0.2)) else [0]
        for gap in run_gaps + [pick(gaps)] * self.chance(0.3):
            name, hours = pick(["one", "ONE", "two"]), pick([0, 1.13, 2, 0.50014])
            yield self.event("generator_run", engine=engine, at=at + gap, generator=name, hours=hours)
        for _ in range(pick([0, 1, 1, 2])):
            name, distance = pick(["one", "two"]), pick(["0 km", "13.1 mi", "40 km", "950 m"])
            yield self.event("trip", engine=engine, at=at + pick(gaps), vehicle=name, distance=distance)
        if self.chance(0.3):
            yield self.event(
                "release", engine=engine, at=at + pick(gaps), form="RTS-3", signed_by="inspector"
            )

    def shop_work(self):
        pick, engine, at = self.pick, self.pick(self.engines), self.at(DAY)
        for kind in self.random.sample(["install", "removal", "shop_visit", "fleet_change", "engine"], 2):
            if kind == "install":
                for hung in self.random.choices(self.engines, k=pick([1, 2])):
                    yield self.event(kind, engine=hung, at=at, tail=pick(TAILS), position=pick([1, 2]))
            elif kind == "engine":
                yield self.enrolment(engine, at)
            else:
                yield self.event(
                    kind, engine=engine, at=at, fleet=self.fleet() if kind == "fleet_change" else None
                )
        if self.chance(0.12):
            yield self.event("modification", engine=engine, at=self.at())

    def paperwork(self):
        pick, engine, at = self.pick, self.pick(self.engines), self.at()
        target = pick(self.ids if self.untidy else self.ids[2 * len(self.engines) :] or ["yet-to-come"])
        amounts = {"seconds": 300, "fuel_kg": 410.5, "nox_kg": 6.1, "co_kg": 2.2, "hc_kg": 0.1}
        report = {"year": pick([2023, 2024]), "cycles": 7, "hours": pick([9.1, 13, 60])}
        yield self.event("void", target=target, reason="entered by mistake")
        self.ids.pop()  # washledger refuses a void of a void
        yield self.event("utilization", fleet=self.fleet(), **report)
        yield self.event("trend", engine=engine, at=at, egt_margin_c=41.5)
        yield self.event("wash_gain", engine=engine, at=at, tsfc_gain_percent=0.9, model="simulated")
        yield self.event("observation", tail="N1", at=at, position=1, engine=engine)
        yield self.event("departure", fleet=self.fleet(), at=at, **amounts)


def build(ledger, seed):
    """Three rounds of events, each with freezes where no blocker forbids them."""
    airline, frozen = Airline(seed), set()
    ledger.run("init", ledger.write("project.toml", airline.settings()))
    ledger.append(airline.enrolments())
    for round_number in range(3):
        ledger.append(airline.events(airline.days * 4 if round_number == 0 else 25))
        if round_number and airline.chance(0.7):
            ledger.run("configure", ledger.write("project.toml", airline.settings()), "--reason", "review")
        if airline.chance(0.15):
            ledger.run("key", "--rotate", "--reason", "the old key was lost")
        if airline.chance(0.2):
            ledger.run("attach", ledger.write("form.txt", f"form {round_number}"), "--to", airline.ids[1])
        for year in (2023, 2024):
            restate = ["--restate", "--reason", "late data"] if year in frozen else []
            if ledger.attempt("freeze", "--year", year, *restate).status == 0:
                frozen.add(year)
