// Fitting a fleet's first fuel model to a table of its flights.

import { Problem, post, withQuery } from "../api.js";
import { fuelChart } from "../charts/fuel.js";
import { focusSoon, h, redraw } from "../dom.js";
import { capital, counted, number } from "../format.js";
import { LABELS } from "./advice.js";
import { contentOf, field, select } from "./forms.js";
import { loading } from "./panel.js";
import { table } from "./table.js";
import { notice, prose } from "./widgets.js";

/** @typedef {{ file: File, choices: Record<string, string>, asked: number, isBusy?: boolean, outcome?: FuelFit, problem?: Problem }} Fitting */

/** The file that each fleet is being fitted to. @type {WeakMap<SettingEntry, Fitting>} */
const fittings = new WeakMap();

const AS_WRITTEN = ["", "As the file says"];
const ENGINES = [["", "Choose…"], ...["2", "3", "4"].map((count) => [count, `A whole aircraft with ${count} engines`]), ["1", "One engine alone"]];

/** Only the answer to the latest choices is kept. @param {Fitting} fitting */
async function fit(fitting) {
  const asked = ++fitting.asked;
  Object.assign(fitting, { isBusy: Boolean(fitting.choices.engines), problem: undefined });
  redraw();
  if (!fitting.isBusy) return;
  const path = withQuery("v1/fuel-model", { name: fitting.file.name, ...fitting.choices });
  const answer = await Promise.resolve(fitting.file).then(contentOf).then((content) => post(path, content)).then(
    (outcome) => ({ outcome }),
    (error) => ({ outcome: undefined, problem: Problem.from(error) }),
  );
  if (asked === fitting.asked) Object.assign(fitting, answer, { isBusy: false });
  redraw();
}

/** @param {string} id @param {SettingEntry} fleet @param {(model: FuelModel) => void} adopt @param {Child} otherwise It stands beside the choice of a file. */
export function fitter(id, fleet, adopt, otherwise) {
  const fitting = fittings.get(fleet);
  const onchange = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    if (target.files?.length) fittings.set(fleet, { file: target.files[0], choices: {}, asked: 0 });
    target.value = "";
    focusSoon(`#${id} select`);
  };
  const close = () => {
    fittings.delete(fleet);
    focusSoon(`#${id} input`);
  };
  const pick = h("label.button.pick", {}, "Fit it from your flights", h("input", { type: "file", onchange }));
  if (!fitting) return h("div.controls", { id }, pick, otherwise, h("small", {}, "A CSV or Excel file with a row for each of 30 flights or more: its flight time and its trip fuel."));
  const { file, choices, outcome, problem, isBusy } = fitting;
  const fitted = choices.engines && !isBusy ? outcome?.fit : null;
  const use = () => {
    if (fitted) adopt(fitted.fuel_model);
    close();
  };
  return h(
    "div.fitting",
    { id, role: "group", "aria-label": `Fitting to ${file.name}` },
    h("strong", {}, file.name),
    questions(fitting),
    isBusy && loading(),
    problem && notice("danger", prose(capital(problem.message))),
    !isBusy && choices.engines && outcome?.refusal && notice("danger", `${capital(outcome.refusal.cause)}; ${outcome.refusal.cure}.`),
    fitted && result(fitted),
    fitted && fleet.engines && ![fleet.engines, "1"].includes(choices.engines) &&
      notice("danger", `This fleet’s aircraft have ${counted(Number(fleet.engines), "engine")}, and the fuel was shared among ${choices.engines}.`),
    h("div.controls", {}, fitted && h("button.primary", { type: "button", onclick: use }, "Use this model"), h("button", { type: "button", onclick: close }, "Cancel")),
  );
}

/** @param {Fitting} fitting */
function questions(fitting) {
  const { choices, outcome, problem } = fitting;
  const choose = (/** @type {string} */ name, /** @type {string} */ value) => {
    choices[name] = value;
    fit(fitting);
  };
  /** @param {string} label @param {string} name @param {string[][]} [options] */
  const ask = (label, name, options) => {
    const shared = { "data-control": name, "aria-invalid": outcome?.refusal?.parameter === name && "true", onchange: (/** @type {any} */ event) => choose(name, event.target.value) };
    return field(label, options ? select(shared, options, choices[name]) : h("input", { ...shared, value: choices[name] }));
  };
  const columns = (/** @type {string | undefined} */ found) =>
    [["", found ?? "Choose…"], ...(outcome?.columns ?? []).map((name, index) => [`#${index + 1}`, name || `Column ${index + 1}`])];
  const types = choices.aircraft_type?.split(",").filter(Boolean) ?? [];
  const typeBox = (/** @type {string} */ type) => h("label.check", {}, h("input", {
    type: "checkbox",
    checked: types.includes(type),
    onchange: ({ target }) => choose("aircraft_type", (target.checked ? [...types, type] : types.filter((other) => other !== type)).join()),
  }), type);
  const isRead = Boolean(outcome);
  return [
    h(
      "div.questions",
      {},
      ask("The fuel in this file is that of", "engines", ENGINES),
      isRead && [
        ask("Column of flight time", "time_column", columns(choices.time_column ? undefined : outcome?.fit?.time_column)),
        ask("Unit of time", "time_unit", [AS_WRITTEN, ["h", "Hours"], ["min", "Minutes"]]),
        ask("Column of fuel burned", "fuel_column", columns(choices.fuel_column ? undefined : outcome?.fit?.fuel_column)),
        ask("Unit of fuel", "fuel_unit", [AS_WRITTEN, ["kg", "Kilograms"], ["lb", "Pounds"], ["t", "Tonnes"]]),
        ask(LABELS.decimal, "decimal", [AS_WRITTEN, ["point", "Point, as in 1,250.5"], ["comma", "Comma, as in 1.250,5"]]),
      ],
    ),
    outcome && outcome.aircraft_types.length > 1 && h("fieldset.controls", {}, h("legend.note", {}, "Types of aircraft in this fleet"), outcome.aircraft_types.map(typeBox)),
    (isRead || problem) && h("details", {}, h("summary", {}, "Sheet and encoding"), h("div.questions", {}, ask(LABELS.sheet, "sheet"), ask(LABELS.encoding, "encoding"))),
  ];
}

/** @param {Fitted} fitted */
function result(fitted) {
  const { flights_used, kg_per_hour, scatter_percent, blank_rows, rows_left_out, left_out, notes } = fitted;
  return [
    h(
      "p",
      { role: "status" },
      h("strong", {}, `One engine burns ${number(kg_per_hour)} kg an hour`),
      ` over ${counted(flights_used, "flight")}, give or take ${scatter_percent}% a flight.`,
      blank_rows > 0 && ` ${counted(blank_rows, "row has", "rows have")} no time or no fuel.`,
    ),
    fuelChart(fitted),
    rows_left_out > 0 && h("details", {}, h("summary", {}, `${counted(rows_left_out, "row")} left out`), table("Rows left out", left_out, [
      { title: "Row", unit: "", cell: ({ row }) => row },
      { title: "Why", wraps: true, cell: ({ cause }) => capital(cause) },
    ])),
    notice("warning", h("strong", {}, "This model is not approved. "), notes.map((note) => `${capital(note)}. `)),
  ];
}
