// The controls under a preview. Each does what one flag of `washledger import` does.

import { h } from "../dom.js";
import { counted, moment, words } from "../format.js";
import { CHOICES, LABELS } from "../parts/advice.js";
import { field, select } from "../parts/forms.js";
import { NAMESAKE } from "./choices.js";
import { fieldChoices, titleOf } from "./preview.js";

const TYPES = "engine install removal fleet_change flight cycle oooi wash release generator_run trip trend wash_gain modification shop_visit utilization observation departure void acars".split(" ");
const FORMATS = "csv tsv xlsx json jsonl protobuf acars".split(" ");
const ZONES = ["UTC", "airport", ...Intl.supportedValuesOf("timeZone")];
const ENCODINGS = "windows-1250 windows-1251 windows-1252 windows-1253 windows-1254 shift_jis gbk big5 euc-kr".split(" ");

/** @typedef {import("./choices.js").Choices} Choices */
/** @typedef {keyof typeof LABELS} Flag */

/** @param {Choices} choices @param {Preview | undefined} preview */
export function readingOptions(choices, preview) {
  const { tables = [], fields = [], layouts = [], imports = [] } = preview ?? {};
  const bound = (/** @type {Flag} */ name) => ({ "data-control": name, onchange: choices.onChange((value) => (choices.values[name] = value)) });
  /** @param {Flag} name @param {string[][]} options */
  const list = (name, options, unsaid = "Told from the file") => field(LABELS[name], select(bound(name), [["", unsaid], ...options], choices.values[name]));
  /** @param {Flag} name @param {string} placeholder @param {string[]} [suggestions] */
  const text = (name, placeholder, suggestions = []) => [
    field(LABELS[name], h("input", { ...bound(name), placeholder, value: choices.values[name], list: `${name}-list`, spellcheck: "false" })),
    h("datalist", { id: `${name}-list` }, suggestions.map((value) => h("option", { value }))),
  ];
  /** @param {Flag} name @param {string} placeholder */
  const lines = (name, placeholder, label = LABELS[name]) => field(`${label}, one a line`, h("textarea", { ...bound(name), rows: 1, placeholder }, choices.values[name]));
  const box = (/** @type {Flag} */ name) => h("label.check", {}, h("input", { ...bound(name), type: "checkbox", checked: Boolean(choices.values[name]) }), LABELS[name]);
  const worded = (/** @type {string[]} */ values) => values.map((value) => [value, CHOICES[value] ?? words(value)]);
  const columns = new Map(tables.flatMap((table) => table.columns).map((column) => [column.name, titleOf(column)]));
  return h(
    "div.options",
    {},
    list("type", worded(TYPES)),
    h("div", {}, text("time_zone", tables.some(({ layout }) => layout) ? "As the layout says" : "UTC, unless the file says", ZONES), zoneHint(choices.values.time_zone)),
    list("date_order", worded(["dmy", "mdy"])),
    conditions(choices, "where", "Any column", [...columns], [["=", "is"], ["!=", "is not"]]),
    list("layout", [...layouts.map((name) => [name, name]), ["none", "None"]], "Told from the headings"),
    field(LABELS.replace, select({ "data-control": "replace", onchange: choices.onChange((value) => (choices.replaces = value)) }, earlierFiles(imports), choices.replaces)),
    box("skip_invalid"),
    h("details", {}, h("summary", {}, "More options"), h(
      "div.options",
      {},
      conditions(choices, "set", "Any field", fieldChoices(fields), []),
      list("decimal", worded(["point", "comma"])),
      text("sheet", "All", tables.flatMap(({ sheet }) => sheet ?? [])),
      text("columns", "Reg,Takeoff,Hours"),
      lines("map", "Eng No=engine", "Other keys or parameters to read"),
      lines("airport", "ISN=America/Chicago"),
      text("encoding", "Told from the file", ENCODINGS),
      list("format", FORMATS.map((name) => [name, name])),
      text("month", "2026-01"),
      box("reinstate"),
    )),
  );
}

/** For a city that is typed without its region. */
function zoneHint(typed = "") {
  const meant = ZONES.filter((zone) => zone.toLowerCase().endsWith(`/${typed.toLowerCase().replaceAll(" ", "_")}`));
  return meant.length > 0 && h("small", {}, `Did you mean ${meant.join(" or ")}?`);
}

/** One that has been replaced is left out, since its successor stands for it. @param {EarlierImport[]} imports */
function earlierFiles(imports) {
  const replaced = new Set(imports.flatMap(({ replaces }) => replaces));
  const standing = imports.filter(({ number }) => !replaced.has(number));
  return [
    ["", "No, it adds to them"],
    [NAMESAKE, "Every earlier file of this name"],
    ...standing.map(({ number, file, received, events }) => [String(number), `${file}, ${moment(received)}, ${counted(events, "event")}`]),
  ];
}

/**
 * Rows of a name and a value, with one more to fill in.
 * @param {Choices} choices @param {"where" | "set"} flag @param {string} unsaid @param {string[][]} names @param {string[][]} signs
 */
function conditions(choices, flag, unsaid, names, signs) {
  const all = choices.conditions[flag];
  if (all.every(({ name, value }) => name && value)) all.push({ name: "", sign: "=", value: "" });
  const rows = all.map((condition, index) => {
    /** @param {keyof typeof condition} part @param {string} what */
    const bound = (part, what) => ({ "aria-label": `${LABELS[flag]}: ${what} ${index + 1}`, onchange: choices.onChange((value) => (condition[part] = value)) });
    const name = { ...bound("name", flag === "set" ? "field" : "column"), "data-control": flag };
    return h(
      "div.condition",
      {},
      // JSON has no columns to list.
      h("div.field", {}, names.length ? select(name, [["", unsaid], ...names], condition.name) : h("input", { ...name, placeholder: "Key", value: condition.name })),
      signs.length > 0 && h("div.field", {}, select(bound("sign", "test"), signs, condition.sign)),
      h("div.field", {}, h("input", { ...bound("value", "value"), placeholder: "Value", value: condition.value })),
    );
  });
  return h("div.field", {}, h("span", {}, LABELS[flag]), rows);
}
