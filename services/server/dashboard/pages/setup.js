// Making a ledger, for whoever has the link that the server printed.

import { Problem, save, stored, withQuery } from "../api.js";
import { focusSoon, h } from "../dom.js";
import { Draft } from "../draft.js";
import { counted, date } from "../format.js";
import { Task, field, submitted } from "../parts/forms.js";
import { heading, loading, panel } from "../parts/panel.js";
import { faultList, settingsPanel } from "../parts/setting_forms.js";
import { TABLES } from "../parts/setting_tables.js";
import { notice, prose } from "../parts/widgets.js";
import { link, route } from "../router.js";
import { signIn, signInPanel, signingIn, stayCheckbox } from "../session.js";
import { live } from "../stream.js";

/** @type {{ title: string, tables: TableName[] }[]} */
const STEPS = [
  { title: "Project", tables: ["project"] },
  { title: "Fleets", tables: ["fleet"] },
  { title: "Equipment", tables: ["generator", "vehicle", "fuel", "location"] },
  { title: "Finish", tables: [] },
];

/** What was typed outlasts a reload, and a restart of the server. */
const DRAFT_KEY = "washledger.setup";
const BLANK = { project: {}, fleet: [TABLES.fleet.fresh], generator: [TABLES.generator.fresh], vehicle: [TABLES.vehicle.fresh], fuel: [], location: [] };
const draft = new Draft(stored(() => JSON.parse(sessionStorage.getItem(DRAFT_KEY) ?? "null")) ?? BLANK);
const sending = new Task();
/** The new admin's token, which only this page ever shows. */
let token = "";

export function setup() {
  if (token) return done();
  if (!live.session) return [heading("Set up your ledger"), loading()];
  if (!live.session.awaits_setup) {
    const next = live.session.token ? h("p", {}, h("a", { href: link("overview") }, "Go to the overview")) : signInPanel("The link for setting up works only once. Use the token that it gave.");
    return [heading("This ledger is set up"), next];
  }
  if (!live.session.may_administer) {
    return [heading("There is no ledger here yet"), panel(
      { title: "Open the link from the terminal", class: "narrow" },
      (signingIn.problem || live.wasRevoked) && notice("warning", "That link is not the one of this server. Each start prints a new one."),
      h("p", {}, prose("`washledger serve` printed a link with a secret in it. Only that link can set up the ledger.")),
    )];
  }
  stored(() => sessionStorage.setItem(DRAFT_KEY, JSON.stringify(draft.settings)));
  const step = Math.max(STEPS.findIndex(({ title }) => title.toLowerCase() === route().query.step), 0);
  const isLast = step === STEPS.length - 1;
  return [
    heading("Set up your ledger", "Nothing is stored until the last step, and all of it can be changed later."),
    h("ol.stepper", { "aria-label": "Steps" }, STEPS.map(({ title }, index) => h("li", { "aria-current": index === step && "step" }, title))),
    h(
      "form.stack",
      { onsubmit: submitted((values) => sending.run(() => (isLast ? create(values) : advance(step)))) },
      isLast ? summary() : STEPS[step].tables.map((table) => settingsPanel(draft, table)),
      faultList(draft),
      sending.failure(),
      h("div.controls", {}, step > 0 && h("a.button", { href: stepLink(step - 1) }, "Back"), sending.button(isLast ? "Create the ledger" : "Next", { class: "primary" })),
    ),
  ];
}

/** @param {number} step */
const stepLink = (step) => link("setup", { step: STEPS[step].title.toLowerCase() });

/** The steps that are still to come are not held against this one. @param {number} step */
async function advance(step) {
  await draft.send("POST", "v1/setup?dry_run=true");
  draft.faults = draft.faults.filter(({ table }) => table && STEPS[step].tables.includes(table));
  if (STEPS[step].tables.includes("fleet") && !draft.settings.fleet.length) throw new Problem(422, "Add a fleet. Every engine must belong to one.");
  if (draft.faults.length) focusSoon(".faults");
  else location.hash = stepLink(step + 1);
}

/** @param {Record<string, string>} values */
async function create({ name, stay }) {
  const made = await draft.send("POST", withQuery("v1/setup", { name: name.trim() }));
  if (!made) return;
  token = made.token;
  stored(() => sessionStorage.removeItem(DRAFT_KEY));
  location.hash = link("setup");
  await signIn(token, Boolean(stay));
}

function summary() {
  const { project, fleet, generator, vehicle } = draft.settings;
  const counts = [counted(fleet.length, "fleet"), counted(generator.length, "generator"), counted(vehicle.length, "vehicle")];
  const unapproved = fleet.filter(({ fuel_model }) => !fuel_model?.approved_by?.trim()).map(({ id }) => id);
  return panel(
    { title: project.name || "Your project", about: `Credited from ${date(project.crediting_start)} to ${date(project.crediting_end)}, with ${counts[0]}, ${counts[1]} and ${counts[2]}.` },
    unapproved.length > 0 && notice("warning", `The fuel model is not approved for ${unapproved.join(", ")}. You can go on, but credits will need the engine maker’s approval.`),
    h("div.questions", {}, h("div", {}, field("Your name", h("input", { name: "name", required: true, maxlength: 64, pattern: "[\\p{L}\\p{N} _.@\\-]+", title: "Letters, digits, spaces and - _ . @", autocomplete: "name" })), h("small", {}, "You become its admin. The log records this name with each change that you make."))),
    stayCheckbox(true),
  );
}

function done() {
  return [
    heading("Your ledger is ready", "You are signed in as its admin."),
    panel(
      { title: "Keep your token", about: "It signs you in from any browser, and is shown only this once. Keep it as you would a password.", class: "narrow" },
      h("pre", {}, token),
      h("div", {}, h("button", { onclick: () => save(new Blob([`${token}\n`]), "washledger-token.txt") }, "Download the token")),
      h("p.note", {}, prose("To come back, run `washledger serve` in the same place, and open the address that it prints. Also keep a copy of the file `keys/signing` from the ledger’s folder: no backup or bundle holds it.")),
    ),
    h("div", {}, h("a.button.primary", { href: link("overview"), onclick: () => void setTimeout(() => (token = "")) }, "Continue to your ledger")),
  ];
}
