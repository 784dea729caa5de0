// A check in detail: its doubts, how complete the records are, and what has moved since a snapshot.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { MONTHS, NONE, counted, date, number, signed, words } from "../format.js";
import { link } from "../router.js";
import { cure } from "./cures.js";
import { downloadButton } from "./forms.js";
import { prices } from "./money.js";
import { panel } from "./panel.js";
import { table } from "./table.js";
import { withTails } from "./tails.js";
import { badge, entryLink, prose, stats } from "./widgets.js";

const SHOWN_IDS = 4;

/**
 * A finding's first cases, each with links to its events. The CSV file is the server's, and has them all.
 * @param {number} year @param {string} finding Its id or code. @param {string} title @param {Case[]} cases
 */
export function caseTable(year, finding, title, cases) {
  const events = (/** @type {Case} */ { events }) => [
    events.slice(0, SHOWN_IDS).map((event) => [entryLink(event), " "]),
    events.length > SHOWN_IDS && "…",
    events.length === 0 && NONE,
  ];
  const release = (/** @type {Case} */ { events: [wash] }) => h("a.button", { href: link("release", { wash, year }) }, "Add its release form");
  // Some details only repeat the time.
  const detail = (/** @type {Case} */ row) => (row.detail === row.at ? "" : withTails(row.detail));
  return table(`Cases of ${title}`, cases, [
    { title: "Subject", cell: (row) => withTails(row.subject) || NONE },
    ...(finding === "wash_not_released" ? [{ title: "Mend", csv: /** @type {const} */ (false), cell: release }] : []),
    { title: "Events", wraps: true, isHidden: cases.every((row) => !row.events.length), cell: events },
    { title: "Date", isHidden: cases.every((row) => !row.at), cell: (row) => date(row.at) },
    { title: "Detail", wraps: true, isHidden: !cases.some(detail), cell: (row) => detail(row) || NONE },
  ], withQuery(`v1/years/${year}/check/cases`, { finding }));
}

/** What to do about a finding, with a way to each answer that its advice does not lead to already. @param {string} action @param {string} [id] If it can be explained. */
export function answers(action, id) {
  const advice = h("p", {}, h("strong", {}, "What to do: "), cure(action));
  const lacks = (/** @type {string} */ page) => !advice.querySelector(`a[href^="${link(page)}"]`);
  const others = [
    /\bimport\b/i.test(action) && lacks("actions") && h("a.button", { href: link("actions") }, "Upload a file"),
    id && lacks("answer") && h("a.button", { href: link("answer", { finding: id }) }, "Explain it"),
  ];
  return [advice, others.some(Boolean) && h("div.controls", {}, others)];
}

/** @param {Check} check */
export function doubts(check) {
  const { year, in_question_t, in_question_percent, explained_t, findings } = check;
  const shown = findings.filter(({ severity, explanation }) => severity === "doubt" || explanation);
  const about = "What the year would lose with every open doubt settled against the operator. No tonne is counted twice.";
  const tools = findings.length > 0 && downloadButton("All cases, as CSV", `v1/years/${year}/check/cases`, `washledger-${year}-cases.csv`);
  return [
    panel(
      { title: `Tonnes in question in ${year}`, about, tools },
      stats([["In question", number(in_question_t, 3), "t CO₂"], ["Share of the reductions", in_question_percent, "%"], ["Explained", number(explained_t, 3), "t CO₂"]]),
      check.outdated && h("p.note", {}, `This is from the first ${number(check.log_size)} entries of the log. A newer check is being worked out.`),
    ),
    findings.length > 0 && costs(check),
    shown.map((finding) => card(check, finding)),
  ];
}

/** @param {Check} check */
function costs({ year, findings, counts }) {
  const price = prices()?.carbon_price;
  const tonnes = (/** @type {CheckFinding} */ it) => (it.severity === "doubt" ? it.tonnes_at_stake : it.tonnes_lost);
  const effect = (/** @type {CheckFinding} */ it) => {
    if (it.severity === "blocker") return badge("danger", "Stops the freeze");
    if (it.severity === "doubt") return it.explained ? badge("good", "Explained") : badge("warning", "At stake");
    return Number(it.tonnes_lost) > 0 ? badge("info", "Lost until mended") : badge("plain", it.tonnes_lost === null ? "Not priced" : "No cost");
  };
  const priced = price ? `Money is at ${number(price, 2)} for a tonne of CO₂.` : h("a", { href: link("overview", { year }) }, "Give a price of CO₂ to see it in money");
  return panel(
    { title: "What each finding costs", about: ["Each is priced alone, so they may overlap and do not add up. ", priced] },
    table("Costs", findings.toSorted((a, b) => Number(tonnes(b)) - Number(tonnes(a))), [
      { title: "Finding", wraps: true, cell: (it) => (it.fleet ? `${words(it.code)} in ${it.fleet}` : words(it.code)) },
      { title: "Cost", unit: "t CO₂", cell: (it) => number(tonnes(it), 3) },
      { title: "Money", unit: "", isHidden: !price, cell: (it) => number(price && tonnes(it) !== null ? price * Number(tonnes(it)) : null) },
      { title: "Effect", cell: effect },
      { title: "Cases", unit: "", cell: (it) => number(counts[it.id].cases) },
    ]),
  );
}

/** @param {Check} check @param {CheckFinding} finding */
function card({ year, counts }, { id, code, fleet, tonnes_at_stake, message, action, cases, explained, explanation }) {
  const [count, tonnes] = [counts[id].cases, `${number(tonnes_at_stake, 3)} t`];
  const title = fleet ? `${words(code)} in ${fleet}` : words(code);
  return panel(
    { title, about: prose(message), tools: explained ? badge("good", `${tonnes} explained`) : badge("warning", `${tonnes} at stake`), class: explained ? "doubt" : "doubt warning", "data-key": id },
    explanation && h(
      "p",
      {},
      h("strong", {}, explained ? "The operator’s explanation: " : `It has grown since ${number(explanation.tonnes, 3)} t were explained: `),
      explanation.reason,
      explanation.documents.map((name) => [" ", h("code", {}, name)]),
    ),
    !explained && answers(action, id),
    h("details", {}, h("summary", {}, cases.length < count ? `The first ${number(cases.length)} of ${number(count)} cases` : counted(count, "case")), caseTable(year, id, title, cases)),
  );
}

/** @param {string} title @param {FleetMove[]} moved */
export function movedPanel(title, moved) {
  return panel({ title, about: "Tonnes of CO₂, by fleet and by cause. The three causes add up to the difference." }, table(title, moved, [
    { title: "Fleet", cell: (row) => row.fleet },
    { title: "Before", unit: "t", cell: (row) => number(row.before_t, 3) },
    { title: "Late events", unit: "t", cell: (row) => signed(row.late_events_t, 3) },
    { title: "Voids", unit: "t", cell: (row) => signed(row.voids_t, 3) },
    { title: "Settings", unit: "t", cell: (row) => signed(row.settings_t, 3) },
    { title: "After", unit: "t", cell: (row) => number(row.after_t, 3) },
  ]));
}

/** @param {Check} check */
export function completeness({ completeness: fleets }) {
  const about = "A gap is a flight that left from where the one before did not land. Skipped rows were left out at import, and stand under the month of their file’s last flight.";
  return fleets.length > 0 && panel(
    { title: "Completeness", about },
    table("The ledger’s totals and the operator’s", fleets, [
      { title: "Fleet", cell: (row) => row.fleet },
      { title: "Cycles held", unit: "", cell: (row) => number(row.cycles) },
      { title: "Cycles reported", unit: "", cell: (row) => number(row.reported_cycles) },
      { title: "Hours held", unit: "", cell: (row) => number(row.hours) },
      { title: "Hours reported", unit: "", cell: (row) => number(row.reported_hours) },
      { title: "Fuel modelled", unit: "kg", cell: (row) => number(row.modelled_fuel_kg) },
      { title: "Fuel burned", unit: "kg", cell: (row) => number(row.reported_fuel_kg) },
    ]),
    fleets.map(months),
  );
}

/** @param {FleetCompleteness} fleet */
function months({ fleet, months }) {
  const rows = /** @type {const} */ ([["Cycles held", "cycles"], ["Gaps in routes", "route_gaps"], ["Rows skipped", "rows_skipped"]]);
  return table(`Months of ${fleet}`, [...rows], [
    { title: fleet, cell: ([label]) => label },
    ...months.map((month, index) => ({ title: MONTHS[index], unit: "", cell: (/** @type {typeof rows[number]} */ [, key]) => number(month[key]) })),
  ]);
}
