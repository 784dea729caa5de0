// The forms for the settings, which both set up a ledger and change it later.

import { focusSoon, h } from "../dom.js";
import { valueAt } from "../draft.js";
import { capital } from "../format.js";
import { field, select } from "./forms.js";
import { fitter } from "./fuel_fit.js";
import { panel } from "./panel.js";
import { BUILT_IN_FUELS, MODEL_QUESTIONS, TABLES } from "./setting_tables.js";
import { badge, prose } from "./widgets.js";

/** @typedef {import("../draft.js").Draft} Draft */
/** @typedef {import("./setting_tables.js").Question} Question */
/** @typedef {{ draft: Draft, table: TableName, place: number, entry: SettingEntry }} Spot One entry of a draft. */

/** @param {Draft} draft @param {TableName} table */
export function settingsPanel(draft, table) {
  const { title, about, one, fresh } = TABLES[table];
  const forms = draft.entries(table).map((entry, place) => entryForm({ draft, table, place, entry }));
  const add = () => {
    draft.add(table, { ...fresh });
    focusSoon(`#${table}-${forms.length}-id`);
  };
  return panel({ title, about, "data-key": table }, forms, table !== "project" && h("div", {}, h("button", { type: "button", id: `add-${table}`, onclick: add }, `Add a ${one}`)));
}

/** @param {TableName} table @param {number} place @param {SettingEntry} entry */
const nameOf = (table, place, entry) => (table === "project" ? "Project" : `${capital(TABLES[table].one)} ${entry.id || place + 1}`);

/** @param {Spot} spot */
function entryForm(spot) {
  const { draft, table, place, entry } = spot;
  const [usual, rare] = [false, true].map((isRare) => TABLES[table].questions.filter((it) => isRare === Boolean(it.isRare)).map((it) => question(spot, it)));
  const body = [
    h("div.questions", {}, usual),
    table === "fleet" && fuelModel(spot),
    rare.length > 0 && h("details", {}, h("summary", {}, "More settings"), h("div.questions", {}, rare)),
  ];
  if (table === "project") return body;
  const remove = () => {
    draft.remove(table, place);
    focusSoon(`#add-${table}`);
  };
  const name = nameOf(table, place, entry);
  return h(
    "div.entry",
    { role: "group", "aria-label": name },
    h("div.entry-head", {}, h("h3", {}, name), h("button", { type: "button", "aria-label": `Remove ${name}`, onclick: remove }, "Remove")),
    body,
  );
}

/** @param {Spot} spot @param {string} key */
function faultsAt({ draft, table, place }, key) {
  return draft.faults.filter((fault) => fault.table === table && fault.place === place && fault.field === key);
}

/** @param {Spot} spot @param {Question} asked */
function question(spot, { path, label, hint, options, kind }) {
  const { draft, table, place, entry } = spot;
  const [id, value, faults] = [`${table}-${place}-${path.replace(".", "-")}`, valueAt(entry, path), faultsAt(spot, path)];
  const shared = {
    id,
    "aria-describedby": `${id}-notes`,
    "aria-invalid": faults.length > 0 && "true",
    oninput: (/** @type {{ target: HTMLInputElement }} */ { target }) => draft.set(entry, path, target.value),
  };
  const choices = options === "fuels" ? fuels(draft) : options;
  // A stored value that the list lacks must not be shown as another.
  const control = choices
    ? select(shared, !value || choices.some(([own]) => own === value) ? choices : [...choices, [value, value]], value || choices[0][0])
    : h("input", { ...shared, value, autocomplete: "off", ...(kind === "date" ? { type: "date" } : { inputmode: kind }) });
  return h("div", {}, field(label, control), h("div", { id: `${id}-notes` }, faults.map(faultLine), hint && h("small", {}, hint)));
}

/** @param {Draft} draft */
function fuels(draft) {
  const own = new Set(draft.entries("fuel").map(({ id }) => id).filter((id) => id && !BUILT_IN_FUELS.some(([builtIn]) => builtIn === id)));
  return [...BUILT_IN_FUELS, ...[...own].map((id) => [id, id])];
}

/** Beside its field, a fault need not name it. @param {Fault} fault */
function wording({ field: key, cause, cure }) {
  if (key === "fuel_model" && cause.endsWith("` is missing")) return "There is none yet. Fit one and choose “Use this model”, or type its points.";
  return prose(`${capital(cause.replace(/^`\w+`(:| is) /, (_, joint) => (joint === ":" ? "" : "this is ")))}; ${cure}.`);
}

/** @param {Fault} fault */
const faultLine = (fault) => h("small.fault.danger", {}, wording(fault));

/** @param {Spot} spot */
function fuelModel(spot) {
  const { draft, entry } = spot;
  /** @type {FuelModel | undefined} */
  const model = entry.fuel_model;
  const type = () => draft.replaceModel(entry, { points: [["", ""], ["", ""]], unit: "kg" });
  return h(
    "div.model",
    {},
    h("h4", {}, "Fuel model ", model && (model.approved_by?.trim() ? badge("info", "Approval named") : badge("warning", "Not approved"))),
    h("p.note", {}, "The fuel burned in a flight of each length. Totals work with any model, but credits need one that the engine’s maker has approved."),
    faultsAt(spot, "fuel_model").map(faultLine),
    model && [points(spot, model.points), h("div.questions", {}, MODEL_QUESTIONS.map((it) => question(spot, it)))],
    fitter(`fleet-${spot.place}-fit`, entry, (fitted) => draft.replaceModel(entry, fitted), !model && h("button", { type: "button", onclick: type }, "Type the points instead")),
  );
}

/** @param {Spot} spot @param {string[][]} all */
function points({ draft, entry }, all) {
  const set = (/** @type {string[][]} */ changed) => draft.set(entry, "fuel_model.points", changed);
  const box = (/** @type {string} */ label, /** @type {number} */ row, /** @type {number} */ column) => field(`${label} ${row + 1}`, h("input", {
    value: all[row][column],
    inputmode: "decimal",
    autocomplete: "off",
    oninput: ({ target }) => set(entry.fuel_model.points.with(row, entry.fuel_model.points[row].with(column, target.value))),
  }));
  const rows = all.map((_, row) => h(
    "li",
    {},
    box("Hours, point", row, 0),
    box("Fuel, point", row, 1),
    all.length > 2 && h("button", { type: "button", "aria-label": `Remove point ${row + 1}`, onclick: () => set(all.toSpliced(row, 1)) }, "Remove"),
  ));
  return h("ol.points", {}, rows, h("li", {}, h("button", { type: "button", onclick: () => set([...all, ["", ""]]) }, "Add a point")));
}

/** Every fault, also those of fields that are folded away or have no form. @param {Draft} draft */
export function faultList(draft) {
  const line = (/** @type {Fault} */ fault) => {
    const { table, place, field: key } = fault;
    if (!table || !(table in TABLES) || place === null) return h("li", {}, prose(`${capital(fault.cause)}; ${fault.cure}.`));
    const label = TABLES[table].questions.find(({ path }) => path === key)?.label ?? key?.replace("_", " ");
    return h("li", {}, h("strong", {}, nameOf(table, place, draft.entries(table)[place]), label && ` · ${label}`, ": "), wording(fault));
  };
  return draft.faults.length > 0 && h("div.notice.danger.faults", { role: "alert", tabindex: -1 }, h("p", {}, "Nothing was stored. Please mend:"), h("ul", {}, draft.faults.map(line)));
}
