// A year's total, equation by equation.

import { request } from "../api.js";
import { h } from "../dom.js";
import { capital, counted, date, number } from "../format.js";
import { CREDITABLE_NOTE } from "../parts/check.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { chosenYear, engineLink, entryLink, yearTabs } from "../parts/widgets.js";
import { ask } from "../store.js";

/** The server lists no more. */
const MOST_WASH_CYCLES = 1000;
const SYMBOLS =
  "BE and PE are baseline and project emissions, and ER the reductions. BFC and FC are baseline and project fuel; EF is an emission factor. " +
  "MFC is a cycle’s modelled fuel, and BP the washing that would have happened anyway. " +
  "PE_EA comes from the engines and PE_WE from washing: GE from generators, TE from transport. Terms are rounded for reading, and each result comes from the exact ones.";

/** @param {YearReport[]} years */
export function explain(years) {
  const year = chosenYear(years);
  const top = heading("How it is worked out", "From the year’s total down to single washes, by the equations of VM0013.", year && yearTabs(years, year));
  if (!year) return [top, empty("The crediting period has not begun", "There is nothing to work out yet.")];
  const path = `v1/years/${year.year}/explanation?frozen=${year.status === "drifted"}`;
  /** @type {import("../store.js").Asked<Explanation>} */
  const asked = ask(path, { every: 15 });
  return [
    top,
    when(asked, ({ standing, steps, fleets }) => [
      panel({ title: `The project in ${year.year}`, about: standing }, equations(steps), h("p.note", {}, CREDITABLE_NOTE), h("p.note", {}, SYMBOLS)),
      fleets.map((fleet, index) => panel(
        { title: `Fleet ${fleet.fleet}`, about: fleet.qualification },
        h("details", { open: index === 0 }, h("summary", {}, "Its equations"), equations(fleet.steps)),
        washCycles(fleet, path),
      )),
    ]),
  ];
}

/** @param {Step[]} steps */
function equations(steps) {
  return h("ol.equations", {}, steps.map((step) => h(
    "li",
    {},
    h("div", {}, h("strong", {}, capital(step.quantity)), h("small", {}, /^\d/.test(step.equation) ? `Equation ${step.equation}` : capital(step.equation))),
    h("div", {}, h("code", {}, step.formula), h("small", {}, step.values)),
    h("strong", {}, number(step.result, step.result.split(".")[1]?.length), h("span.unit", {}, ` ${step.unit.replace("CO2", "CO₂")}`)),
  )));
}

/** @param {FleetExplanation} fleet @param {string} path */
function washCycles({ fleet, wash_cycles, unlisted, unlisted_saved_t }, path) {
  async function* all() {
    yield (await (await request(`${path}&${new URLSearchParams({ fleet, limit: String(MOST_WASH_CYCLES) })}`)).json()).fleets[0].wash_cycles;
  }
  return wash_cycles.length > 0 && h(
    "details",
    {},
    h("summary", {}, "The wash cycles that saved most"),
    table(`Wash cycles of ${fleet}`, wash_cycles, [
      { title: "Engine", cell: (row) => engineLink(row.engine) },
      { title: "Washed", cell: (row) => entryLink(row.wash, date(row.at)) },
      { title: "Credited", unit: "cycles", cell: (row) => number(row.cycles_credited) },
      { title: "Mean gain", unit: "%", cell: (row) => number(row.mean_gain_percent, 3) },
      { title: "Fuel saved", unit: "kg", cell: (row) => number(row.fuel_saved_kg) },
      { title: "Saved", unit: "t CO₂", cell: (row) => number(row.saved_t, 3) },
    ], all),
    unlisted > 0 && h(
      "p.note",
      {},
      `${counted(unlisted, "more wash cycle")} saved ${number(unlisted_saved_t, 3)} t CO₂.`,
      wash_cycles.length + unlisted > MOST_WASH_CYCLES && ` The CSV file has the first ${number(MOST_WASH_CYCLES)}, and the year’s workbook has them all.`,
    ),
  );
}
