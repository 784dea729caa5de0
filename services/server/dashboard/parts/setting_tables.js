// What the forms ask of each table of the settings, and in which words.

/**
 * @typedef {object} Question
 * @property {string} path
 * @property {string} label
 * @property {string} [hint]
 * @property {string[][] | "fuels"} [options] Each a value and its text.
 * @property {"date" | "decimal" | "numeric"} [kind]
 * @property {boolean} [isRare] It is folded away, since its default suits most.
 */

/** @typedef {{ title: string, one: string, about: string, fresh?: SettingEntry, questions: Question[] }} SettingTable */

export const BUILT_IN_FUELS = [["jet-kerosene", "Jet kerosene (Jet A, Jet A-1)"], ["diesel", "Diesel"], ["gasoline", "Gasoline"], ["lpg", "LPG"]];

/** @type {Question} */
const FUEL = { path: "fuel", label: "Fuel", options: "fuels" };
/** @type {Question} */
const YEAR = { path: "year", label: "From the year", hint: "Empty for every year that has no entry of its own.", kind: "numeric", isRare: true };
/** @type {Question} */
const SOURCE = { path: "sources.source", label: "Source of these values", isRare: true };
/** @param {string} column @returns {Question} */
const named = (column) => ({ path: "id", label: "Name", hint: `As your spreadsheets write it, in the column for the ${column}.` });

/** @type {Question[]} */
export const MODEL_QUESTIONS = [
  {
    path: "fuel_model.engines",
    label: "The points give the fuel of",
    options: [["", "Choose…"], ["1", "One engine"], ...["2", "3", "4"].map((count) => [count, `${count} engines together`])],
    hint: "A whole aircraft’s fuel, taken as one engine’s, would multiply the credits.",
  },
  { path: "fuel_model.unit", label: "Unit of the points", options: [["kg", "Kilograms"], ["lb", "Pounds"]] },
  { path: "fuel_model.source", label: "Source of the points" },
  { path: "fuel_model.approved_by", label: "Approval by the engine’s maker", hint: "Their letter and its date. Leave it empty until you have one." },
];

/** @type {Record<TableName, SettingTable>} */
export const TABLES = {
  project: {
    title: "Project",
    one: "project",
    about: "Only flights within the crediting period earn credit.",
    questions: [
      { path: "name", label: "Project name", hint: "Reports carry it. The airline’s name will do." },
      { path: "crediting_start", label: "First day of crediting", kind: "date" },
      { path: "crediting_end", label: "Last day of crediting", hint: "As in your project description. Seven or ten years is usual.", kind: "date" },
      { path: "edition", label: "Edition of VM0013", options: [["vm0013-v1.0", "Version 1.0, approved"], ["draft-1.1", "Draft 1.1"]], isRare: true },
      { path: "young_engine_decay", label: "A young engine’s gain decays", options: [["as-printed", "As the equation is printed"], ["from-initial", "From what its wash gave"]], isRare: true },
      { path: "discount", label: "Discount", hint: "Only the draft edition has one. Its default is 0.90.", kind: "decimal", isRare: true },
    ],
  },
  fleet: {
    title: "Fleets",
    one: "fleet",
    about: "One for each combination of aircraft and engine.",
    fresh: { fuel: "jet-kerosene" },
    questions: [
      named("fleet"),
      { path: "airframe", label: "Aircraft", hint: "Such as A320-200." },
      { path: "engine_model", label: "Engine model", hint: "Such as CFM56-5B4." },
      { path: "engines", label: "Engines on one aircraft", options: [["", "Not stated"], ...["1", "2", "3", "4"].map((count) => [count, count])] },
      FUEL,
      { path: "tsfc_gain_percent", label: "Fuel that a wash saves, %", hint: "ΔTSFC, for a fully dirty engine. About 1 is usual, until a calibration measures it.", kind: "decimal" },
      { path: "sources.tsfc_gain_percent", label: "Source of the saving", isRare: true },
      { path: "acfc", label: "Cycles until fully dirty", hint: "ACFC. The default is 800, and more needs a source.", kind: "numeric", isRare: true },
      { path: "sources.acfc", label: "Source of the cycles", isRare: true },
      { path: "penetration_percent", label: "Washes done anyway, %", hint: "The default is 5, and less needs a source.", kind: "decimal", isRare: true },
      { path: "sources.penetration_percent", label: "Source of that share", isRare: true },
      { path: "utilization", label: "Hours for the fuel model", options: [["per-cycle", "Each flight’s own"], ["fleet-average", "The fleet’s mean"]], isRare: true },
      { path: "correlation.fuel_flow", label: "% TSFC per % of cruise fuel flow", hint: "From the engine’s maker. Only calibration needs it.", kind: "decimal", isRare: true },
      { path: "correlation.cruise_egt", label: "% TSFC per °C of cruise EGT", hint: "Likewise, for the exhaust gas temperature.", kind: "decimal", isRare: true },
    ],
  },
  generator: {
    title: "Generators",
    one: "generator",
    about: "What powers the washing equipment. Its fuel is taken off the savings.",
    fresh: { fuel: "diesel" },
    questions: [named("generator"), FUEL, { path: "rate", label: "Use in an hour", hint: "With its unit, such as 6.5 L/h or 12 kW." }, YEAR, SOURCE],
  },
  vehicle: {
    title: "Vehicles",
    one: "vehicle",
    about: "What carries the equipment to the engine. Its fuel is taken off too.",
    fresh: { fuel: "diesel" },
    questions: [named("vehicle"), FUEL, { path: "economy", label: "Consumption", hint: "With its unit, such as 12 L/100km or 17 mpg. Gallons are US gallons." }, YEAR, SOURCE],
  },
  fuel: {
    title: "Other fuels",
    one: "fuel",
    about: "Four are built in. Add one for electricity, or for your own analysis of a fuel.",
    questions: [
      { path: "id", label: "Name", hint: "A new one, or jet-kerosene, diesel, gasoline or lpg to replace its values." },
      { path: "ncv", label: "Net calorific value", hint: "Such as 43.2 TJ/Gg." },
      { path: "carbon", label: "Carbon content", hint: "Such as 19.7 t/TJ." },
      { path: "co2", label: "CO₂, in place of those two", hint: "For electricity, such as 0.41 t/MWh." },
      { path: "density", label: "Density", hint: "Such as 0.8 kg/L.", isRare: true },
      { path: "oxidation", label: "Share that is oxidised", hint: "From 0 to 1. The default is 1.", kind: "decimal", isRare: true },
      YEAR,
      SOURCE,
    ],
  },
  location: {
    title: "Places",
    one: "place",
    about: "The distance to assume for a wash there that reports no trip.",
    questions: [named("station"), { path: "round_trip", label: "There and back", hint: "With its unit, such as 31 km." }],
  },
};
