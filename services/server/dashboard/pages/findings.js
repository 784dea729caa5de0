// What stops a freeze, costs credit or deserves a look.

import { h } from "../dom.js";
import { NONE, counted, number, words } from "../format.js";
import { empty, heading, panel } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { badge, chosenYear, entryLink, notice, prose, yearTabs } from "../parts/widgets.js";
import { link } from "../router.js";

/** @param {Finding} finding */
const blocks = (finding) => finding.severity === "blocker";

/** @param {YearReport[]} years */
export function findings(years) {
  const year = chosenYear(years);
  const top = heading("Findings", "A blocker stops a year from being frozen. A warning costs credit, or deserves a look.", year && yearTabs(years, year));
  const sorted = year?.findings.toSorted((a, b) => Number(blocks(b)) - Number(blocks(a))) ?? [];
  const elsewhere = years.filter((other) => other.blocked && other !== year);
  return [
    top,
    elsewhere.length > 0 && notice("warning", "Other years are blocked:", elsewhere.map(({ year }) => [" ", h("a", { href: link("findings", { year }) }, year)])),
    year && sorted.length > 0 && !year.blocked && notice("good", `Nothing blocks ${year.year}. It has ${counted(sorted.length, "warning")}.`),
    sorted.length ? sorted.map(card) : empty("No findings", "Nothing in this year needs your attention."),
  ];
}

/** @param {Finding} finding */
function card(finding) {
  const { code, count, message, action, examples } = finding;
  const label = examples.length < count ? `The first ${number(examples.length)} of ${number(count)} cases` : counted(count, "case");
  const cases = table(`Cases of ${code}`, examples, [
    { title: "Subject", cell: (example) => example.subject || NONE },
    { title: "Detail", wraps: true, cell: (example) => example.detail || NONE },
    { title: "Events", wraps: true, cell: ({ event_ids }) => (event_ids.length ? event_ids.map((id) => [entryLink(id), " "]) : NONE) },
  ]);
  return panel(
    { title: words(code), about: prose(message), tools: blocks(finding) ? badge("danger", "Blocker") : badge("warning", "Warning"), class: `finding ${finding.severity}`, "data-key": code },
    h("p", {}, h("strong", {}, "What to do: "), prose(action)),
    examples.length > 0 && h("details", { open: blocks(finding) }, h("summary", {}, label), cases),
  );
}
