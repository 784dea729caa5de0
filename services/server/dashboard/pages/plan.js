// Which engines to wash next. Everything here is a forecast, and says so.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { NONE, counted, date, number, sum } from "../format.js";
import { everyPage } from "../parts/csv.js";
import { fleetFilter } from "../parts/forms.js";
import { pricesForm } from "../parts/money.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { PAGE_ROWS, pager, table } from "../parts/table.js";
import { withTails } from "../parts/tails.js";
import { badge, engineLink, notice, stats, tabs } from "../parts/widgets.js";
import { link, linkHere, listStart, route } from "../router.js";
import { ask, askFleets } from "../store.js";

/** @type {Record<EnginePlan["advice"], [import("../parts/widgets.js").Tone, string]>} */
const ADVICE = { wash_now: ["warning", "Wash now"], stagger: ["info", "Due: stagger"], not_due: ["plain", "Not due"], not_flying: ["plain", "Not flying"] };

export function plan() {
  const { fleet, fuel_price, carbon_price, wash_cost, all } = route().query;
  const query = { fleet, fuel_price, carbon_price, wash_cost, due: !all };
  /** @type {import("../store.js").Asked<Plan>} */
  const asked = ask(withQuery("v1/plan", { ...query, from: listStart(), limit: PAGE_ROWS }), { every: 10, slot: "plan" });
  return [
    heading("Plan", "Which engines to wash next, and how often washing pays.", fleetFilter(askFleets().data?.items ?? [])),
    notice("info", h("strong", {}, "These are forecasts. "), "They assume that flying goes on as it has of late. They are never credited, and never enter a snapshot."),
    prices(),
    when(asked, (plan) => (plan.as_of ? [fleets(plan), engines(plan, query)] : empty("Nothing to plan from yet", "A plan needs engines that have flown."))),
  ];
}

function prices() {
  const { query } = route();
  return panel(
    { title: "Prices", about: query.fuel_price ? "In any one currency." : "In any one currency. Until you use them here, the plan washes each engine at ACFC." },
    pricesForm("Find the best interval", query.fuel_price && h("a.button", { href: link("plan", { fleet: query.fleet }) }, "Plan without them")),
  );
}

/** @param {Plan} plan */
function fleets(plan) {
  return panel(
    { title: `Forecast for ${plan.year}`, about: `From the flying between ${date(plan.recent_from)} and the latest landing, on ${date(plan.as_of)}.`, tools: badge("info", "Forecast") },
    stats([
      ["Reductions so far", number(sum(plan.fleets, (fleet) => fleet.reductions_so_far_t), 1), "t CO₂"],
      ["Forecast for the year", number(plan.forecast_reductions_t), "t CO₂"],
      ["Washes still to come", number(sum(plan.fleets, (fleet) => fleet.forecast_washes))],
    ]),
    table("Forecast by fleet", plan.fleets, [
      { title: "Fleet", cell: (fleet) => [fleet.fleet, " ", fleet.washing_pays === false && badge("warning", "Washing does not pay")] },
      { title: "Wash every", unit: "cycles", cell: (fleet) => h("strong", {}, number(fleet.interval_cycles)) },
      { title: "About every", unit: "days", cell: (fleet) => number(fleet.interval_days) },
      { title: "Net value", unit: "per wash", cell: (fleet) => number(fleet.net_value_per_wash) },
      { title: "Washes to come", unit: "", cell: (fleet) => number(fleet.forecast_washes) },
      { title: "So far", unit: "t CO₂", cell: (fleet) => number(fleet.reductions_so_far_t, 1) },
      { title: "Forecast", unit: "t CO₂", cell: (fleet) => number(fleet.forecast_reductions_t) },
    ]),
  );
}

/** @param {Plan} plan @param {Query} query */
function engines(plan, query) {
  const isAll = Boolean(route().query.all);
  const choices = tabs("Engines", [["Due now", linkHere({ all: null, from: null }), !isAll], ["All", linkHere({ all: true, from: null }), isAll]]);
  return panel(
    { title: "Engines, by the forecast gain of a wash now", about: "Never wash all of an aircraft’s engines at once: those marked “stagger” wait for a later visit.", tools: choices },
    plan.due_without_tail > 0 && notice("warning", `The aircraft of ${counted(plan.due_without_tail, "due engine")} is not known, so check that yourself.`),
    plan.total === 0 ? empty("No engine is due", "The list of all engines has the date on which each reaches ACFC.") : table("Engines to wash", plan.engines, [
      { title: "Rank", unit: "", cell: (engine) => number(engine.rank) },
      { title: "Engine", cell: (engine) => engineLink(engine.engine) },
      { title: "Advice", cell: (engine) => badge(...ADVICE[engine.advice]) },
      { title: "Fleet", cell: (engine) => engine.fleet },
      { title: "Aircraft", cell: (engine) => (engine.tail ? withTails(engine.tail) : NONE) },
      { title: "Reaches ACFC", cell: (engine) => (engine.at_acfc ? "Already has" : date(engine.reaches_acfc)) },
      { title: "Since clean", unit: "cycles", cell: (engine) => number(engine.cycles_since_clean) },
      { title: "Gain", unit: "kg fuel", cell: (engine) => number(engine.fuel_saved_kg) },
      { title: "Gain", unit: "t CO₂", cell: (engine) => number(engine.saved_t, 1) },
    ], () => /** @type {AsyncIterable<EnginePlan[]>} */ (everyPage("v1/plan", query, "engines"))),
    pager(plan.total),
  );
}
