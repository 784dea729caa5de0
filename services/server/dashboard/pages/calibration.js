// How a fleet's ΔTSFC is measured from its engines' trend data.

import { withQuery } from "../api.js";
import { beforeAndAfter, scatter } from "../charts/calibration.js";
import { h } from "../dom.js";
import { capital, date, number } from "../format.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { paged, pager, table } from "../parts/table.js";
import { badge, engineLink, notice, prose, stats, tabs } from "../parts/widgets.js";
import { link, linkHere, route } from "../router.js";
import { ask, askFleets } from "../store.js";

const ROWS = 10;
const READINGS = { cruise_fuel_flow_percent: "Cruise fuel flow, %", cruise_egt_c: "Cruise EGT, °C", egt_margin_c: "Takeoff EGT margin, °C" };

export function calibration() {
  const fleets = askFleets();
  const all = fleets.data?.items ?? [];
  const chosen = all.find(({ fleet }) => fleet === route().query.fleet) ?? all[0];
  const choices = chosen && tabs("Fleet", all.map(({ fleet }) => [fleet, link("calibration", { fleet }), fleet === chosen.fleet]));
  return [
    heading("Calibration", "Every tonne is proportional to ΔTSFC, the gain from washing a fully dirty engine. This is its evidence.", choices),
    when(fleets, () => (chosen ? ofFleet(chosen) : empty("No fleets yet", prose("Add one under `washledger configure`.")))),
  ];
}

/** @param {Fleet} fleet */
function ofFleet(fleet) {
  const { query } = route();
  const sources = [...(fleet.calibration ? [["applied", "As applied"]] : []), ["now", "Today’s data"], ["knee", "With ACFC fitted"]];
  const [source] = sources.find(([name]) => name === query.data) ?? sources[0];
  const path = withQuery("v1/calibration", { fleet: fleet.fleet, applied: source === "applied", fit_acfc: source === "knee" });
  /** @type {import("../store.js").Asked<Calibration>} */
  const asked = ask(path, { every: source === "applied" ? Infinity : 30, slot: `calibration ${fleet.fleet} ${fleet.calibration?.index}` });
  const inUse = `ΔTSFC ${number(fleet.tsfc_gain_percent, 4)}% at ${number(fleet.acfc)} cycles`;
  return [
    panel(
      {
        title: `Fleet ${fleet.fleet}`,
        about: `In use: ${inUse}. ${fleet.calibration ? `Last calibrated on ${date(fleet.calibration.at)}.` : "It was typed in, not measured."}`,
        tools: tabs("Data", sources.map(([name, text]) => [text, linkHere({ data: name, from: null }), name === source])),
      },
      when(asked, (result) => fit(result, source === "applied")),
    ),
    asked.data?.washes.length ? [washPanel(asked.data), washTable(asked.data)] : null,
  ];
}

/** @param {Calibration} result */
function chosenWash({ washes }) {
  const id = route().query.wash ?? (washes.find((wash) => wash.used) ?? washes[0]).id;
  return { id, wash: washes.find((wash) => wash.id === id) };
}

/** @param {Calibration} result @param {boolean} isApplied */
function fit(result, isApplied) {
  if (!result.washes.some((wash) => wash.gain_percent !== null)) {
    return empty("No wash can be measured yet", prose("Import `trend` readings of cruise fuel flow and EGT, 20 before each wash and 20 after, and give the fleet a `correlation`."));
  }
  const interval = (/** @type {number[] | null} */ ends, places = 0) => ends && `95% interval ${ends.map((end) => number(end, places)).join(" to ")}`;
  const advice = result.sufficient
    ? notice("info", prose("These values are not in use. `washledger calibrate --apply` records them."))
    : notice("warning", prose(`It cannot be applied yet: ${result.shortfalls.join("; ")}.`));
  return [
    stats([
      ["ΔTSFC", number(result.tsfc_gain_percent, 4), "%", interval(result.interval_percent, 3)],
      ["ACFC", number(result.acfc), "cycles", result.acfc_fitted ? interval(result.acfc_interval) : "As configured"],
      ["Washes used", number(result.washes_used), `of ${number(result.washes.length)}`, result.drift_corrected && "Corrected for drift"],
      ["Engines with data", number(result.engines_with_data), `of ${number(result.engines)}`],
    ]),
    !isApplied && advice,
    scatter(result, chosenWash(result).wash, (wash) => (location.hash = linkHere({ wash: wash.id }))),
  ];
}

/** @param {Calibration} result */
function washPanel(result) {
  /** @type {import("../store.js").Asked<Wash>} */
  const asked = ask(withQuery("v1/calibration/wash", { id: chosenWash(result).id }), { every: 30, slot: "wash" });
  return panel(
    { title: "Before and after one wash", about: "Choose a dot above, or a wash below. The readings are those now on the ledger." },
    when(asked, (wash) => {
      const plots = Object.entries(READINGS).flatMap(([name, title]) => {
        const reading = wash.readings?.[name];
        return reading && reading.before.length + reading.after.length ? [beforeAndAfter(title, reading)] : [];
      });
      const gains = ` It gained ${number(wash.fuel_flow_gain_percent, 3)}% by fuel flow, and ${number(wash.egt_gain_percent, 3)}% by EGT.`;
      return [
        h("p", {}, "Engine ", engineLink(wash.engine), `, washed on ${date(wash.at)} after ${number(wash.contamination_cycles)} cycles.`, wash.fuel_flow_gain_percent !== null && gains),
        wash.detail && notice("warning", prose(`Left out: ${wash.detail}.`)),
        h("div.cards.plots", {}, plots),
      ];
    }),
  );
}

/** @param {Calibration} result */
function washTable(result) {
  const { id } = chosenWash(result);
  return panel(
    { title: "Washes" },
    table("Washes", paged(result.washes, ROWS), [
      { title: "Washed", cell: (wash) => h("a", { href: linkHere({ wash: wash.id }), "aria-current": wash.id === id && "true" }, date(wash.at)) },
      { title: "Engine", cell: (wash) => engineLink(wash.engine) },
      { title: "Contamination", unit: "cycles", cell: (wash) => number(wash.contamination_cycles) },
      { title: "Gain", unit: "%", cell: (wash) => number(wash.gain_percent, 3) },
      { title: "In the fit", wraps: true, cell: (wash) => (wash.used ? badge("good", "Used") : prose(capital(wash.detail ?? ""))) },
    ], () => result.washes),
    pager(result.washes.length, ROWS),
  );
}
