// What stops a freeze, puts tonnes in question, costs credit or deserves a look.

import { h } from "../dom.js";
import { counted, number, sum, words } from "../format.js";
import { askCheck, whenChecked } from "../parts/check.js";
import { answers, caseTable, completeness, doubts, movedPanel } from "../parts/doubts.js";
import { empty, heading, panel } from "../parts/panel.js";
import { badge, chosenYear, notice, prose, yearTabs } from "../parts/widgets.js";
import { link, route } from "../router.js";
import { live } from "../stream.js";

/** @param {Finding} finding */
const blocks = (finding) => finding.severity === "blocker";

/** The first that is blocked, or else the unfrozen one with the most cases. @param {YearReport[]} years */
function neediest(years) {
  const cases = (/** @type {YearReport} */ year) => (year.status === "frozen" ? 0 : sum(year.findings, ({ count }) => count));
  const usual = chosenYear(years);
  return years.find(({ blocked }) => blocked) ?? (usual && years.reduce((worst, year) => (cases(year) > cases(worst) ? year : worst), usual));
}

/** @param {YearReport[]} years */
export function findings(years) {
  const year = years.find(({ year }) => String(year) === route().query.year) ?? neediest(years);
  const top = heading("Findings", "A blocker stops a year from being frozen. A doubt puts tonnes in question. A warning costs credit, or deserves a look.", year && yearTabs(years, year));
  if (!year) return [top, empty("No findings", "The crediting period has not begun.")];
  const [check, warnings] = [askCheck(year.year), year.findings.filter((finding) => !blocks(finding))];
  const elsewhere = years.filter((other) => other.blocked && other !== year);
  return [
    top,
    elsewhere.length > 0 && notice("warning", "Other years are blocked:", elsewhere.map(({ year }) => [" ", h("a", { href: link("findings", { year }) }, year)])),
    !year.blocked && notice("good", `Nothing blocks ${year.year}. It has ${counted(warnings.length, "warning")}.`),
    year.findings.filter(blocks).map((finding) => card(year.year, finding, check.data)),
    whenChecked(check, doubts),
    warnings.map((finding) => card(year.year, finding, check.data)),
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

/** @param {number} year @param {Finding} finding @param {Check | undefined} check */
function card(year, finding, check) {
  const { code, count, message, action, examples } = finding;
  const checked = check?.findings.find((own) => own.code === code && own.severity !== "doubt");
  // A check lists more cases than a report, but may be behind it.
  const isCurrent = checked && check?.log_size === live.logSize;
  const cases = isCurrent ? checked.cases : examples.map(({ subject, detail, event_ids }) => ({ subject, at: "", detail, events: event_ids }));
  const label = cases.length < count ? `The first ${number(cases.length)} of ${number(count)} cases` : counted(count, "case");
  const cost = Number(checked?.tonnes_lost) > 0 && badge("info", `Costs ${number(checked?.tonnes_lost, 3)} t`);
  return panel(
    { title: words(code), about: prose(message), tools: [cost, blocks(finding) ? badge("danger", "Blocker") : badge("warning", "Warning")], class: `finding ${finding.severity}`, "data-key": code },
    answers(action, blocks(finding) || checked?.explained ? undefined : checked?.id),
    examples.length > 0 && h("details", { open: blocks(finding) }, h("summary", {}, label), caseTable(year, code, words(code), cases)),
  );
}
