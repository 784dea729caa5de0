// One engine's life.

import { sawtooth } from "../charts/sawtooth.js";
import { h } from "../dom.js";
import { NONE, date, number, sum, words } from "../format.js";
import { entryList } from "../parts/entries.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { withTails } from "../parts/tails.js";
import { badge, entryLink, stats, tabs } from "../parts/widgets.js";
import { link, linkHere, route } from "../router.js";
import { ask, askFleets } from "../store.js";
import { installation } from "./fleet.js";

/** @param {YearReport[]} years */
export function engine(years) {
  const { serial = "" } = route().query;
  const back = h("a.button", { href: link("fleet") }, "All engines");
  if (!serial) return [heading("Engine", null, back), empty("No engine is named", "Choose one from the fleet.")];
  /** @type {import("../store.js").Asked<Engine>} */
  const asked = ask(`v1/engines/${encodeURIComponent(serial)}`, { every: 1 });
  const [known, fleets] = [asked.data, askFleets()];
  const about = known && [known.fleet ?? "Not enrolled", known.tail && installation(known), known.enrolled && `enrolled ${date(known.enrolled)}`];
  const decaysFromInitial = years[0]?.young_engine_decay === "from-initial";
  return [
    heading(`Engine ${known?.serial ?? serial}`, about?.filter(Boolean).join(" · "), back),
    when(asked, (engine) => [
      totals(engine),
      panel(
        { title: "TSFC gain over its life", about: "Each wash restores the gain, which then fades to nothing at ACFC." },
        engine.wash_cycles.length
          ? when(fleets, ({ items }) => sawtooth(engine, items, decaysFromInitial))
          : empty("No washes yet", "Its gain is drawn from its first wash on."),
      ),
      engine.wash_cycles.length > 0 && panel({ title: "Wash cycles", about: "Savings are before the washes’ own emissions and any discount." }, washCycles(engine)),
      events(engine),
    ]),
  ];
}

/** @param {Engine} engine */
function totals(engine) {
  const parts = engine.wash_cycles.flatMap((wash) => wash.parts);
  return h("div.panel", {}, stats([
    ["CO₂ saved", number(sum(parts, (part) => part.saved_t), 1), "t"],
    ["Fuel saved", number(sum(parts, (part) => part.fuel_saved_kg)), "kg"],
    ["Washes", number(engine.washes), "", engine.last_wash && `Last on ${date(engine.last_wash)}`],
    ["Since its wash", number(engine.cycles_since_wash), `of ${number(engine.acfc)} cycles`, engine.over_cap && badge("warning", "Over the cap")],
  ]));
}

/** @param {WashCycle} wash */
function credit({ ineligible, parts }) {
  const reasons = [...new Set([...ineligible, ...parts.flatMap((part) => part.no_credit ?? [])])];
  return h("span.badges", {}, reasons.length ? reasons.map((reason) => badge("warning", words(reason))) : badge("good", "Eligible"));
}

/** @param {Engine} engine */
function washCycles(engine) {
  return table("Wash cycles", engine.wash_cycles.toReversed(), [
    { title: "Washed", cell: (wash) => entryLink(wash.wash, date(wash.at)) },
    { title: "Station", cell: (wash) => wash.location || NONE },
    { title: "Flown", unit: "cycles", cell: (wash) => number(wash.cycles) },
    { title: "Credited", unit: "cycles", cell: (wash) => number(sum(wash.parts, (part) => part.cycles_credited)) },
    { title: "Fuel saved", unit: "kg", cell: (wash) => number(sum(wash.parts, (part) => part.fuel_saved_kg)) },
    { title: "Saved", unit: "t CO₂", cell: (wash) => number(sum(wash.parts, (part) => part.saved_t), 3) },
    { title: "Credit", cell: credit },
    { title: "Trend", csv: false, cell: (wash) => h("a", { href: link("calibration", { fleet: wash.fleet, wash: wash.wash }) }, "Before and after") },
  ]);
}

/** @param {Engine} engine */
function events({ serial, tail }) {
  const { show = "" } = route().query;
  const choices = [["", "All its own"], ["wash", "Washes"], ...(tail ? [["tail", `Aircraft ${withTails(tail)}`]] : [])];
  return panel(
    {
      title: "Events",
      about: "Flights are recorded under the aircraft.",
      tools: tabs("Events", choices.map(([value, text]) => [text, linkHere({ show: value, from: null }), value === show])),
    },
    entryList(show === "tail" && tail ? { tail } : { engine: serial, type: show === "wash" && show }),
  );
}
