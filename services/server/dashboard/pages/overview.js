// The running totals.

import { fleetColour, monthlyChart } from "../charts/monthly.js";
import { h } from "../dom.js";
import { ago, counted, date, fuelSaved, moment, number, signed, sum, words } from "../format.js";
import { askCheck, checkedFigures, evidencePanel } from "../parts/check.js";
import { reportButtons } from "../parts/forms.js";
import { savings, savingsPanel } from "../parts/money.js";
import { nextSteps } from "../parts/next_steps.js";
import { empty, heading, loading, panel, when } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { badge, bar, chosenYear, meter, notice, stats, yearBadges } from "../parts/widgets.js";
import { link } from "../router.js";
import { ask, askStatus } from "../store.js";

/** A year that has drifted counts as it was frozen, until it is restated. @param {YearReport[]} running */
export function overview(running) {
  if (running.every(({ status }) => status !== "drifted")) return totals(running);
  /** @type {import("../store.js").Asked<Page<YearReport>>} */
  const snapshots = ask("v1/snapshots?limit=1000", { every: 1 });
  const years = running.map((report) => {
    const { status, blocked, snapshot } = report;
    const frozen = snapshots.data?.items.find((own) => own.snapshot?.id === snapshot?.id);
    return status === "drifted" ? frozen && { ...frozen, status, blocked, snapshot } : report;
  });
  return years.every((year) => year !== undefined) ? totals(years) : [heading("Overview"), when(snapshots, loading)];
}

/** @param {YearReport[]} years */
function totals(years) {
  const [status, year] = [askStatus(), chosenYear(years)];
  const hasDrifted = year?.status === "drifted";
  const project = status.data;
  const period = project && `${project.edition.replace(/^vm0013-/, "VM0013 ")} · credited from ${date(project.crediting_start)} to ${date(project.crediting_end)}`;
  const top = heading(project?.project ?? "Overview", period ?? "…", year && reportButtons(year.year, year.status !== "running"));
  if (!year) return [top, empty("The crediting period has not begun", "Totals appear here from its first year.")];
  /** @type {import("../store.js").Asked<Progress>} */
  const progress = ask(`v1/years/${year.year}/progress`, { every: 2, slot: "progress" });
  const check = askCheck(year.year, hasDrifted);
  return [
    top,
    nextSteps(years),
    year.blocked && notice("danger", h("strong", {}, `${year.year} cannot be frozen yet. `), h("a", { href: link("findings", { year: year.year }) }, "See what blocks it")),
    headline(year, check.data),
    yearCards(years, year),
    savingsPanel(years),
    evidencePanel(year.year, check),
    h(
      "div.columns",
      {},
      panel({ title: "Savings by month", about: `What the engines saved, before the washes’ own emissions${hasDrifted ? ", and with the drift" : ""}.` }, when(progress, months)),
      balance(year),
    ),
    panel({ title: `Fleets in ${year.year}` }, when(progress, (data) => fleets(year, data))),
    panel({ title: "Sources", about: "Where the log’s entries came from." }, when(status, sources)),
  ];
}

/** @param {YearReport} report */
function drift({ year, status, snapshot }) {
  return status === "drifted" && snapshot && h(
    "p.drift",
    {},
    h("strong", {}, `${year} has drifted by ${signed(snapshot.drift_t, 3)} t CO₂ since it was frozen. `),
    h("a", { href: link("findings", { year }) }, "See why"),
    ". This figure stands until you ",
    h("a", { href: link("actions", { year }) }, "restate it"),
    ".",
  );
}

/** @param {YearReport} report @param {Check | undefined} check */
function headline(report, check) {
  const [whole, fraction] = number(report.reductions_t, 3).split(".");
  const { fuel, washes, net } = savings([report]);
  const [flown, credited] = [sum(report.fleets, (fleet) => fleet.cycles_flown), sum(report.fleets, (fleet) => fleet.cycles_credited)];
  return h(
    "section.headline",
    {},
    h(
      "div",
      {},
      h("h2", {}, `Emission reductions in ${report.year} `, yearBadges(report)),
      h("p.total", {}, whole, h("span.fraction", {}, `.${fraction}`), h("span.unit", {}, " t CO₂")),
      drift(report),
      check?.low_reductions_t && h("p.low", {}, `${number(check.low_reductions_t, 3)} t at the low end of ΔTSFC’s 95% interval`),
      h("a", { href: link("explain", { year: report.year }) }, "How this is worked out"),
    ),
    stats([
      ...checkedFigures(report, check),
      ["Fuel saved", number(fuel, 1), "t"],
      ["Money saved", number(net), "", net === undefined ? "give your prices below" : "after the washes’ cost"],
      ["Washes", number(washes)],
      ["Cycles credited", number(credited), `of ${number(flown)}`],
    ]),
  );
}

/** @param {YearReport[]} years @param {YearReport} chosen */
function yearCards(years, chosen) {
  const cards = years.map((report) => h(
    "a",
    { href: link("overview", { year: report.year }), "aria-current": report === chosen && "true" },
    h("span.year", {}, report.year, yearBadges(report)),
    h("strong", {}, number(report.reductions_t, 1), h("span.unit", {}, " t CO₂")),
    h("span.muted", {}, `${number(fuelSaved(report.fleets), 1)} t of fuel saved`),
    report.status === "drifted" && report.snapshot && h("span.muted", {}, `${signed(report.snapshot.drift_t, 3)} t of drift`),
  ));
  const total = years.length > 1 && h(
    "div",
    {},
    h("span.year", {}, "All years"),
    h("strong", {}, number(sum(years, (report) => report.reductions_t), 1), h("span.unit", {}, " t CO₂")),
    h("span.muted", {}, `${number(fuelSaved(years.flatMap((report) => report.fleets)), 1)} t of fuel saved`),
  );
  return h("nav.years", { "aria-label": "Years" }, cards, total);
}

/** @param {Progress} progress */
function months(progress) {
  const hasSavings = progress.fleets.some((fleet) => fleet.monthly_saved_t.some(Number));
  return hasSavings ? monthlyChart(progress) : empty(`Nothing saved in ${progress.year} yet`, "Savings start with the first flight after a wash.");
}

/** @param {YearReport} report */
function balance(report) {
  const [baseline, project, reductions] = [report.baseline_t, report.project_t, report.reductions_t].map(Number);
  const [generators, transport] = [sum(report.fleets, (fleet) => fleet.generator_t), sum(report.fleets, (fleet) => fleet.transport_t)];
  const [saved, discount] = [baseline - project + generators + transport, baseline - project - reductions];
  const [large, small] = [Math.max(baseline, project), Math.max(saved, generators + transport)];
  /** @param {string} label @param {number | string} tonnes @param {number} whole @param {string} colour */
  const row = (label, tonnes, whole, colour) =>
    h("li", {}, h("span", {}, label), h("strong", {}, number(tonnes, 3)), bar(Math.abs(Number(tonnes)) / whole, colour));
  return panel(
    { title: "Baseline against project", about: "Tonnes of CO₂ over the credited cycles." },
    h("ul.balance", {}, row("Baseline, without washing", report.baseline_t, large, "uncredited"), row("Project, with washing", report.project_t, large, "series-1")),
    h("h3", {}, "The difference, magnified"),
    h(
      "ul.balance",
      {},
      row("Saved by cleaner engines", saved, small, "series-0"),
      row("Wash generators", -generators, small, "series-3"),
      row("Wash transport", -transport, small, "series-3"),
      Math.abs(discount) > 0.001 && row("Discount", -discount, small, "series-3"),
      row("Emission reductions", report.reductions_t, small, reductions < 0 ? "series-3" : "series-0"),
    ),
  );
}

/** @param {YearReport} report @param {Progress} progress */
function fleets(report, { minimum_washes: minimum, fleets: progress }) {
  const washes = new Map(progress.map((fleet) => [fleet.fleet, fleet.qualifying_washes]));
  const qualification = (/** @type {FleetFigures} */ { fleet, qualified }) =>
    minimum === null ? "No minimum" : h("span.badges", {}, meter(washes.get(fleet) ?? 0, minimum, qualified ? "series-0" : "series-2"), qualified && badge("good", "Qualified"));
  return [
    table("Fleets", report.fleets, [
      { title: "Fleet", cell: (row) => h("a.keyed", { href: link("fleet", { fleet: row.fleet }) }, h("i", { class: fleetColour(report.fleets.indexOf(row)) }), row.fleet) },
      { title: "Reductions", unit: "t CO₂", cell: (row) => h("strong", {}, number(row.reductions_t, 3)) },
      { title: "Fuel saved", unit: "t", cell: (row) => number(fuelSaved([row]), 1) },
      { title: "Washes", unit: "", cell: (row) => number(row.washes) },
      { title: "Credited", unit: "cycles", cell: (row) => number(row.cycles_credited) },
      { title: "Over the cap", unit: "cycles", cell: (row) => number(row.cycles_over_cap) },
      { title: "Qualifying washes, all years", cell: qualification },
    ]),
    minimum !== null && report.fleets.some((fleet) => !fleet.qualified) &&
      h("p.note", {}, `A fleet’s reductions cannot be creditable until it has ${counted(minimum, "qualifying wash", "qualifying washes")}.`),
  ];
}

/** @param {Status} status */
function sources(status) {
  const byName = Object.entries(status.sources).sort(([a], [b]) => a.localeCompare(b));
  return table("Sources", byName, [
    { title: "Source", cell: ([name]) => words(name) },
    { title: "Last heard", cell: ([, source]) => ago(source.last_heard) },
    { title: "At, UTC", cell: ([, source]) => moment(source.last_heard) },
    { title: "Entries", unit: "", cell: ([, source]) => number(source.entries) },
  ]);
}
