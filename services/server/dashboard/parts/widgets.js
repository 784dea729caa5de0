// Small things that many pages show.

import { h, svg } from "../dom.js";
import { NONE, capital, number } from "../format.js";
import { link, linkHere, route } from "../router.js";

export { prose } from "./advice.js";

/** @typedef {"good" | "info" | "warning" | "danger" | "plain"} Tone */

/** @param {Tone} tone @param {string} text */
export function badge(tone, text) {
  return h("span.badge", { class: tone }, text);
}

/** @param {Tone} tone @param {Child[]} content */
export function notice(tone, ...content) {
  return h("p.notice", { class: tone, role: tone === "danger" && "alert" }, content);
}

/** @param {{ status: YearReport["status"], blocked: boolean }} year */
export function yearBadges({ status, blocked }) {
  const tone = /** @type {const} */ ({ running: "good", frozen: "info", drifted: "warning", replaced: "plain" })[status];
  return h("span.badges", {}, badge(tone, capital(status)), blocked && badge("danger", "Blocked"));
}

/** @param {[label: string, value: string, unit?: string, remark?: Child][]} figures */
export function stats(figures) {
  return h("dl.stats", {}, figures.map(([label, value, unit, remark]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value, unit && value !== NONE && h("span.unit", {}, ` ${unit}`), remark && h("small", {}, remark))),
  ));
}

/** It only repeats a figure that stands beside it. @param {number} share @param {string} [colour] */
export function bar(share, colour = "series-0") {
  // Anything above nothing stays visible.
  const percent = share > 0 ? Math.min(Math.max(share * 100, 1), 100) : 0;
  return svg("svg.bar", { class: colour, "aria-hidden": "true" }, svg("rect", { width: `${percent.toFixed(2)}%`, height: "100%" }));
}

/** @param {number} value @param {number} limit @param {string} [colour] */
export function meter(value, limit, colour) {
  return h("span.meter", {}, bar(value / limit, colour), h("span", {}, number(value), h("span.muted", {}, ` / ${number(limit)}`)));
}

/** @param {string} label @param {[text: Child, href: string, isChosen: boolean][]} choices */
export function tabs(label, choices) {
  return h("nav.tabs", { "aria-label": label }, choices.map(([text, href, isChosen]) => h("a", { href, "aria-current": isChosen && "true" }, text)));
}

/** The year in the address, or else the last in which anything flew. @param {YearReport[]} years @returns {YearReport | undefined} */
export function chosenYear(years) {
  const isActive = (/** @type {YearReport} */ year) => year.fleets.some((fleet) => fleet.cycles_flown || fleet.washes);
  return years.find(({ year }) => String(year) === route().query.year) ?? years.findLast(isActive) ?? years.at(-1);
}

/** @param {YearReport[]} years @param {YearReport} chosen */
export function yearTabs(years, chosen) {
  return tabs("Year", years.map(({ year }) => [year, linkHere({ year, from: null }), year === chosen.year]));
}

/** @param {string} serial */
export function engineLink(serial) {
  return h("a", { href: link("engine", { serial }) }, serial);
}

/** @param {string} id @param {Child} [text] */
export function entryLink(id, text) {
  return h("a", { href: link("ledger", { id }), title: id }, text ?? h("code", {}, id.length > 24 ? `${id.slice(0, 8)}…` : id));
}

/** @param {string} hash */
export function shortHash(hash) {
  return h("code", { title: hash }, `${hash.slice(0, 10)}…`);
}
