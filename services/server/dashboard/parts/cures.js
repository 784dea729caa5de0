// What to do about a finding or a gap in the evidence. The server names the keys of `project.toml` and the ledger's
// folders. Here they become the forms' own words, with a link to the form.

import { h } from "../dom.js";
import { link } from "../router.js";
import { prose } from "./advice.js";
import { MODEL_QUESTIONS, TABLES } from "./setting_tables.js";

const QUESTIONS = [...MODEL_QUESTIONS, ...Object.values(TABLES).flatMap(({ questions }) => questions)];

/** @param {string} text @param {string} page @param {Query} [query] */
const to = (text, page, query) => h("a.named", { href: link(page, query) }, text);

/** @param {string} path */
const setting = (path) => to(`“${QUESTIONS.find((question) => question.path === path)?.label}”`, "settings");

/** Each phrase, and what stands for it. @type {[RegExp, (match: string[]) => Child][]} */
const PHRASES = [
  [/(?:the fuel model's )?`approved_by`/, () => setting("fuel_model.approved_by")],
  [/(?<=[Ss]et |fleet's |this (?:or an earlier )?)`(tsfc_gain_percent|acfc|penetration_percent|discount|engines|year)`/, ([, key]) => setting(key)],
  [/the correlation's `fuel_flow`/, () => setting("correlation.fuel_flow")],
  [/the \[\[location\]\]'s round_trip/, () => ["the place’s ", setting("round_trip")]],
  [/Say `unit = .*/, () => ["Check ", setting("fuel_model.unit"), " and ", setting("fuel_model.engines"), " too."]],
  [/say `engines = 2` in the fuel model/, () => ["say so under ", setting("fuel_model.engines")]],
  [/say `unit = "lb"`/, () => ["say so under ", setting("fuel_model.unit")]],
  [/Write it as \{ value = .*/, () => ["Give its source in ", to("Settings", "settings"), ", under More settings."]],
  [/,? and run `configure`/, () => [" in ", to("Settings", "settings")]],
  [/attach the approval to the fleet/, ([words]) => to(words, "attach", { description: "fuel model approval" })],
  [/Attach it to `project`/, () => to("Attach it to the project", "attach", { to: "project", description: "additionality assessment" })],
  [/`fuel_kg`/, () => "the fuel burned"],
  [/\bImport(?= `trend`| a `utilization`)/, () => to("Upload", "actions")],
  [/which are in the ledger's folder `rejected`/, () => ["which ", to("the upload’s preview", "actions"), " lists when you choose the file again"]],
  [/^Import a `release` event/, () => prose("If your sheet has the forms’ numbers, read that column as `release`, replacing the file if it is stored already. Otherwise add each form to its case under Findings, or import a `release` event")],
  // No page does these.
  [/`(?:washledger )?((?:calibrate|witness)\b[^`]*)`/, ([, command]) => [h("code", {}, `washledger ${command}`), " on the server"]],
];

/** @param {string} text @returns {Child[]} */
export function cure(text) {
  for (const [phrase, replacement] of PHRASES) {
    const match = phrase.exec(text);
    if (match) return [cure(text.slice(0, match.index)), replacement(match), cure(text.slice(match.index + match[0].length))];
  }
  return prose(text);
}
