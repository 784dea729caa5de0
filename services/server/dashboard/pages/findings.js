// What stops a freeze, puts tonnes in question, costs credit or deserves a look.

import { h } from "../dom.js";
import { NONE, counted, number, words } from "../format.js";
import { askCheck, whenChecked } from "../parts/check.js";
import { completeness, doubts, movedPanel } from "../parts/doubts.js";
import { empty, heading, panel } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { badge, chosenYear, entryLink, notice, prose, yearTabs } from "../parts/widgets.js";
import { link } from "../router.js";

/** @param {Finding} finding */
const blocks = (finding) => finding.severity === "blocker";

/** @param {YearReport[]} years */
export function findings(years) {
  const year = chosenYear(years);
  const top = heading("Findings", "A blocker stops a year from being frozen. A doubt puts tonnes in question. A warning costs credit, or deserves a look.", year && yearTabs(years, year));
  if (!year) return [top, empty("No findings", "The crediting period has not begun.")];
  const [check, warnings] = [askCheck(year.year), year.findings.filter((finding) => !blocks(finding))];
  const elsewhere = years.filter((other) => other.blocked && other !== year);
  return [
    top,
    elsewhere.length > 0 && notice("warning", "Other years are blocked:", elsewhere.map(({ year }) => [" ", h("a", { href: link("findings", { year }) }, year)])),
    !year.blocked && notice("good", `Nothing blocks ${year.year}. It has ${counted(warnings.length, "warning")}.`),
    year.findings.filter(blocks).map(card),
    whenChecked(check, doubts),
    warnings.map(card),
    moves(year, check.data),
    check.data && completeness(check.data),
  ];
}

/** @param {YearReport} report @param {Check | undefined} running */
function moves({ year, status, snapshot }, running) {
  return [
    status === "drifted" && running && running.moved.length > 0 && movedPanel("What has moved since the snapshot", running.moved),
    snapshot && snapshot.revision > 1 && whenChecked(askCheck(year, true), ({ moved }) => movedPanel("What the last restatement moved", moved)),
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
