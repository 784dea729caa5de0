// The engines, and how dirty each one is. The server searches, sorts and pages them.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { NONE, counted, date, number } from "../format.js";
import { everyPage } from "../parts/csv.js";
import { filter, fleetFilter, search } from "../parts/forms.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { PAGE_ROWS, pager, table } from "../parts/table.js";
import { withTails } from "../parts/tails.js";
import { badge, engineLink, meter } from "../parts/widgets.js";
import { link, linkHere, listStart, route } from "../router.js";
import { ask, askFleets } from "../store.js";

export function fleet() {
  const { fleet, search: text, over_cap, sort, descending } = route().query;
  const fleets = askFleets();
  const query = { fleet, search: text, over_cap, sort, descending };
  /** @type {import("../store.js").Asked<Page<EngineSummary>>} */
  const engines = ask(withQuery("v1/engines", { ...query, from: listStart(), limit: PAGE_ROWS }), { slot: "engines" });
  const nothing = fleet || text || over_cap || listStart()
    ? empty("No engines match", h("a", { href: link("fleet") }, "Show all engines"))
    : empty("No engines yet", h("a", { href: link("actions") }, "Upload a list of engines"), " to enrol them.");
  return [
    heading("Fleet", "An engine earns credit for ACFC cycles after a wash. Past that cap it earns nothing until it is washed again."),
    when(fleets, ({ items }) => h("div.cards", {}, items.map(card))),
    panel(
      { title: "Engines", about: engines.data ? counted(engines.data.total ?? 0, "engine") : "…" },
      h(
        "div.controls",
        { role: "search" },
        search("Serial or tail", "search"),
        fleetFilter(fleets.data?.items ?? []),
        filter("Cap", "over_cap", [["", "All engines"], ["true", "Over the cap"], ["false", "Not over it"]]),
      ),
      when(engines, ({ items, total }) => (items.length ? [engineTable(items, query), pager(total ?? 0)] : nothing)),
    ),
  ];
}

/** @param {Fleet} fleet */
function card({ fleet, airframe, engine_model, engines, engines_over_cap, tsfc_gain_percent, acfc }) {
  const overCap = h("a", { href: linkHere({ fleet, over_cap: true, from: null }) }, `${number(engines_over_cap)} over the cap`);
  return panel(
    { title: fleet, about: [airframe, engine_model].filter(Boolean).join(" · ") },
    h("p", {}, h("strong", {}, counted(engines, "engine")), ", ", engines_over_cap ? overCap : "none over the cap"),
    h("p.note", {}, `ΔTSFC ${number(tsfc_gain_percent, 3)}% · ACFC ${number(acfc)} cycles`),
  );
}

/** @param {EngineSummary} engine */
export function installation({ tail, position }) {
  return tail ? `${withTails(tail)}, position ${position}` : NONE;
}

/** @param {EngineSummary} engine */
function sinceWash({ cycles_since_wash: cycles, acfc, over_cap, washes }) {
  if (cycles === null || acfc === null) return h("span.muted", {}, washes ? "No open wash cycle" : "Never washed");
  return h("span.badges", {}, meter(cycles, acfc, over_cap ? "series-2" : "series-0"), over_cap && badge("warning", "Over the cap"));
}

/** @param {EngineSummary[]} engines @param {Query} query */
function engineTable(engines, query) {
  return table("Engines", engines, [
    { title: "Serial", sort: "serial", cell: (engine) => engineLink(engine.serial) },
    { title: "Fleet", sort: "fleet", cell: (engine) => engine.fleet ?? badge("warning", "Not enrolled") },
    { title: "Cycles since wash / ACFC", sort: "cycles_since_wash", csv: false, cell: sinceWash },
    { title: "Last wash", sort: "last_wash", cell: (engine) => date(engine.last_wash) },
    { title: "Aircraft", sort: "tail", cell: installation },
    { title: "Washes", sort: "washes", unit: "", cell: (engine) => number(engine.washes) },
    { title: "Cycles", sort: "cycles", unit: "", cell: (engine) => number(engine.cycles) },
    { title: "Since wash", unit: "cycles", isHidden: true, cell: (engine) => number(engine.cycles_since_wash) },
    { title: "ACFC", unit: "cycles", isHidden: true, cell: (engine) => number(engine.acfc) },
  ], () => everyPage("v1/engines", query));
}
