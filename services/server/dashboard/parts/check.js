// A year's check, as it stands beside the year's tonnes.

import { h } from "../dom.js";
import { NONE, number } from "../format.js";
import { link } from "../router.js";
import { ask } from "../store.js";
import { cure } from "./cures.js";
import { panel, when } from "./panel.js";
import { badge } from "./widgets.js";

/** @typedef {import("../store.js").Asked<Check>} AskedCheck */

/** For where tonnes are called creditable, and no check says more. */
export const CREDITABLE_NOTE = "Tonnes are creditable only with ΔTSFC calibrated and the fuel model approved. The overview has each year’s evidence.";

/** @param {number} year @returns {AskedCheck} */
export const askCheck = (year, frozen = false) => ask(`v1/years/${year}/check?frozen=${frozen}`, { every: 5 });

/** The first check of a large ledger outlasts a request, which is no failure. @param {AskedCheck} asked @param {(check: Check) => Child} show */
export function whenChecked(asked, show) {
  return !asked.data && asked.problem?.status === 503 ? h("p.note", {}, "The year is still being checked.") : when(asked, show);
}

/**
 * For `stats`. Nothing is called creditable outright until the check has allowed it.
 * @param {YearReport} report @param {Check | undefined} check @returns {[string, string, string, Child][]}
 */
export function checkedFigures({ year, creditable_t }, check) {
  const explained = check && Number(check.explained_t) > 0 && `; ${number(check.explained_t, 3)} t explained`;
  const share = check && [h("a", { href: link("findings", { year }) }, `${check.in_question_percent}% of the reductions`), explained];
  return [
    ["In question", check ? number(check.in_question_t, 3) : NONE, "t CO₂", share],
    ["Creditable", number(creditable_t), "t CO₂", check ? check.qualification : "subject to the evidence"],
  ];
}

/** @param {number} year @param {AskedCheck} asked */
export function evidencePanel(year, asked) {
  const items = (/** @type {Check} */ { evidence }) => h("ul.evidence", {}, evidence.map(({ title, present, detail }) =>
    h("li", {}, present ? badge("good", "Present") : badge("warning", "Missing"), h("div", {}, title, detail && h("small", {}, cure(detail)))),
  ));
  return panel({ title: `Evidence for ${year}`, about: "What a verifier will ask for. A missing item puts no tonne in question.", tools: h("a.button", { href: link("attach") }, "Attach a document") }, whenChecked(asked, items));
}
