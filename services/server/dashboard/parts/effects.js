// What a change does to each year's total, and to its findings.

import { h } from "../dom.js";
import { counted, number, signed, words } from "../format.js";
import { cure } from "./cures.js";
import { table } from "./table.js";
import { badge, prose, yearBadges } from "./widgets.js";

/** @param {YearEffect[]} years @param {boolean} isRehearsal */
export function effects(years, isRehearsal) {
  const moved = years.filter((year) => Number(year.moved_t));
  return years.length > 0 && [
    h("h3", {}, isRehearsal ? "What it would change" : "What it changed"),
    moved.length === 0 ? h("p.muted", {}, "No year’s emission reductions move.") : table("Change by year", moved, [
      { title: "Year", cell: (year) => [year.year, " ", yearBadges(year)] },
      { title: "Before", unit: "t CO₂", cell: (year) => number(year.before_t, 3) },
      { title: "After", unit: "t CO₂", cell: (year) => number(year.after_t, 3) },
      { title: "Change", unit: "t CO₂", cell: (year) => h("strong", {}, signed(year.moved_t, 3)) },
    ]),
    grownFindings(years, isRehearsal),
  ];
}

/** Each once, with its years. Blockers come first. @param {YearEffect[]} years @param {boolean} isRehearsal */
function grownFindings(years, isRehearsal) {
  const all = years.flatMap(({ year, findings }) => findings.map((finding) => ({ year, blocks: finding.severity === "blocker", ...finding })));
  const items = [...Map.groupBy(all.toSorted((a, b) => Number(b.blocks) - Number(a.blocks)), ({ code }) => code).values()].map((own) => {
    const [{ code, blocks, message, action }] = own;
    const cases = own.map(({ year, added, count }) => `${counted(added, "new case")} in ${year}${count > added ? ` (${number(count)} in all)` : ""}`);
    return h(
      "li.notice",
      { class: blocks ? "danger" : "plain" },
      h("p", {}, blocks ? badge("danger", "Blocker") : badge("warning", "Warning"), " ", h("strong", {}, `${words(code)}: ${cases.join(", ")}.`)),
      h("p", {}, prose(message), " ", cure(action)),
    );
  });
  return items.length > 0 && [h("h3", {}, isRehearsal ? "Findings that it would add" : "Findings that it added"), h("ul.grown", {}, items)];
}
