// The first rows of a table, with a list of fields over each column.

import { h } from "../dom.js";
import { CHOICES, LABELS } from "../parts/advice.js";
import { select } from "../parts/forms.js";
import { scrolling } from "../parts/table.js";

/** For the fields whose names do not speak for themselves. @type {Record<string, string>} */
const GLOSSES = {
  at: "date and time", engine: "serial", tail: "registration", hours: "duration", release: "form number", location: "station",
  target: "id to void", removed: "time of removal", type: "of event", raw: "message text",
};
/** The fields of engines, flights and washes, which head the list. */
const USUAL = "at date engine tail position fleet cycles_since_new takeoff landing hours flight origin destination release location generator generator_hours vehicle distance".split(" ");
/** @type {Record<string, string>} */
const ZONES = { utc: "UTC", local: "Chosen zone", airport: "Airport’s time" };

/** @param {Preview["fields"]} fields @returns {string[][]} */
export function fieldChoices(fields) {
  return fields.map(({ name }) => [name, GLOSSES[name] ? `${name} (${GLOSSES[name]})` : name]).sort(([a], [b]) => a.localeCompare(b));
}

/** One with no heading is named by its place, as in `#3`. @param {TablePreview["columns"][number]} column */
export function titleOf({ heading, name }) {
  return (heading || name).replace(/^#(\d+)$/, "Column $1");
}

/**
 * @param {TablePreview} top @param {Preview["fields"]} fields @param {import("./choices.js").Choices} choices
 * @param {Imported | undefined} outcome
 */
export function previewTable({ sheet, layout, columns, rows }, fields, choices, outcome) {
  const read = outcome?.files[0]?.reading.tables.find((table) => table.sheet === sheet);
  const badRows = new Set(outcome?.errors.filter((error) => error.sheet === sheet).map(({ row }) => row));
  const titles = columns.map(titleOf);
  const lists = columns.map((column, index) => fieldLists(column, titles[index], fields, choices, read?.columns.find((own) => own.column === column.heading)?.unit));
  const facts = [read?.event_types.join(", ").replaceAll("_", " "), layout && `layout ${layout}`, read?.date_order && `dates ${CHOICES[read.date_order].toLowerCase()}`, read?.decimal && `decimal ${read.decimal}`];
  return [
    h("h3", {}, sheet ? `The first rows of sheet ${sheet}` : "The first rows", h("small", {}, facts.filter(Boolean).join(" · ") || "Say what each column holds, where the guess is wrong.")),
    scrolling(
      `Preview of ${sheet ?? "the file"}`,
      h("thead.mapping", {}, h("tr", {}, h("th", { scope: "row" }, LABELS.map), lists), h("tr", {}, h("th", { scope: "col" }, "Row"), titles.map((title) => h("th", { scope: "col" }, title)))),
      h("tbody", {}, rows.map(([row, cells]) =>
        h("tr", { class: badRows.has(row) && "danger" }, h("th", { scope: "row" }, row, badRows.has(row) && " is invalid"), cells.map((cell, index) => h("td", { class: !columns[index].field && "muted" }, cell))),
      )),
    ),
  ];
}

/**
 * @param {TablePreview["columns"][number]} column @param {string} title @param {Preview["fields"]} fields
 * @param {import("./choices.js").Choices} choices @param {string | null | undefined} unitInUse
 */
function fieldLists({ name, field: guess }, title, fields, choices, unitInUse) {
  const chosen = choices.columns.get(name);
  const field = chosen?.field ?? guess ?? "";
  const units = fields.find((known) => known.name === field)?.units ?? [];
  const keep = (/** @type {string} */ field, unit = "") => (field ? choices.columns.set(name, { field, unit }) : choices.columns.delete(name));
  const automatic = chosen ? "Guess it" : (guess ?? "Not read");
  const all = fieldChoices(fields);
  const option = (/** @type {string[]} */ [value, text]) => h("option", { value, selected: value === (chosen?.field ?? "") }, text);
  return h(
    "td",
    {},
    h("div.field", {}, h(
      "select",
      { "aria-label": `${title} is read as`, "data-control": "map", class: !chosen && !guess && "muted", onchange: choices.onChange(keep) },
      [["", automatic], ["ignore", "Ignore it"], ...all.filter(([name]) => USUAL.includes(name))].map(option),
      h("optgroup", { label: "Other fields" }, all.filter(([name]) => !USUAL.includes(name)).map(option)),
    )),
    units.length > 1 && h("div.field", {}, select(
      { "aria-label": `Unit or zone of ${title}`, onchange: choices.onChange((unit) => keep(field, unit)) },
      [["", unitInUse && !chosen?.unit ? (ZONES[unitInUse] ?? `In ${unitInUse}`) : "As written"], ...units.map((unit) => [unit, ZONES[unit] ?? unit])],
      chosen?.unit,
    )),
    chosen && chosen.field !== "ignore" && !guess && h("small", {}, "Not used in these events"),
  );
}
