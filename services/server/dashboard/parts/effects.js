// What a change does to each year's total.

import { h } from "../dom.js";
import { number, signed } from "../format.js";
import { table } from "./table.js";
import { yearBadges } from "./widgets.js";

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
  ];
}
