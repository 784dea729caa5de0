// One wash, recorded at the aircraft. The server finds the engine, and stores a wash once however often it is sent.

import { Problem, request, withQuery } from "../api.js";
import { h, redraw } from "../dom.js";
import { moment } from "../format.js";
import { Task, contentOf, field, select, submitted } from "../parts/forms.js";
import { forget, keep, outbox } from "../parts/outbox.js";
import { heading, panel, when } from "../parts/panel.js";
import { notice } from "../parts/widgets.js";
import { reachNote, signInPanel } from "../session.js";
import { ask } from "../store.js";
import { live } from "../stream.js";

/** @typedef {import("../parts/outbox.js").Letter} Letter */

/** A little longer than the server waits for a body. */
const PATIENCE_MS = 130_000;
/** The statuses which say that a wash itself is wrong, so that sending it again would not help. */
const REFUSALS = [400, 413, 422];
const POSITIONS = [["", "Choose"], ["1", "1, leftmost"], ["2", "2"], ["3", "3"], ["4", "4"]];

const [sending, resending] = [new Task(), new Task()];
/** @type {(RecordedWash & { title: string }) | undefined} */
let recorded;
/** The time in the form, on this device's clock. */
let localTime = "";
/** The path that the form on show was last sent to. */
let formPath = "";
/** Counts the washes recorded, so that each gets a fresh form. */
let round = 0;

/** @param {Letter} letter @param {boolean} isInDoubt Whether an earlier try went unanswered. */
async function send(letter, isInDoubt) {
  recorded = undefined;
  await keep(letter);
  try {
    const answer = await request(letter.path, { method: "POST", body: letter.photo, signal: AbortSignal.timeout(PATIENCE_MS) });
    recorded = { ...(await answer.json()), title: letter.title };
  } catch (error) {
    // A refused wash is still in the form. One from an earlier try is only in the outbox, and stays until it is discarded.
    if (error instanceof Problem && REFUSALS.includes(error.status)) {
      if (!isInDoubt) await forget(letter);
      throw error;
    }
    const { status, message } = Problem.from(error);
    throw new Problem(status, `${message.replace(/\.$/, "")}. The wash is kept on this device, so send it again.`);
  }
  sending.problem = resending.problem = undefined;
  await forget(letter);
  if (letter.path !== formPath) return;
  [localTime, formPath, round] = ["", "", round + 1];
  scrollTo(0, 0);
}

/** @param {Record<string, string>} values @param {File | undefined} photo */
async function sendForm({ tail, position, location, release, generator, minutes, vehicle, km, closed_loop }, photo) {
  const at = new Date(localTime).toISOString();
  const run = minutes && { generator: Number(minutes) > 0 && generator, generator_hours: `${minutes} min` };
  const trip = km && { vehicle: Number(km) > 0 && vehicle, distance: `${km} km` };
  formPath = withQuery("v1/washes", { tail, position, at, location, release, closed_loop: !closed_loop && "false", ...run, ...trip, photo: photo?.name });
  const title = `${tail.trim().toUpperCase()}, position ${position}, ${moment(at)} UTC`;
  await send({ path: formPath, title, photo: photo ? await contentOf(photo) : new ArrayBuffer(0) }, outbox.has(formPath));
}

export function wash() {
  const top = heading("Record a wash", "For one engine, at the aircraft. Sending it twice does no harm.");
  if (live.session?.is_replica) return [top, notice("info", "This server is a read replica. Record washes on the writer’s dashboard.")];
  if (!live.session?.may_ingest) return [top, signInPanel("Recording a wash needs a token with the role ingest or admin.", "ingest"), h("div.narrow", {}, reachNote())];
  /** @type {import("../store.js").Asked<{ generators: string[], vehicles: string[] }>} */
  const equipment = ask("v1/washes/equipment", { every: 60 });
  return [
    top,
    h("div.loaded.narrow", { role: "status" }, recorded && confirmation(recorded)),
    h("div.loaded.narrow", {}, unanswered(), resending.failure()),
    panel({ title: "The wash", class: "narrow" }, when(equipment, form), sending.failure()),
    h("div.narrow", {}, reachNote()),
  ];
}

/** @param {RecordedWash & { title: string }} wash */
function confirmation({ title, engine, appended, photo, photo_is_new, released }) {
  const news = appended > 0 ? "Recorded: " : photo_is_new ? "Recorded already, and the photo is added: " : "Recorded already, so nothing was added: ";
  return [
    notice("good", h("strong", {}, news), `${title}. That is engine ${engine}.`, photo && " Its photo is kept."),
    !released && notice("warning", "It has no release form, so it earns nothing until one is uploaded, or added under Findings."),
  ];
}

function unanswered() {
  const letters = [...outbox.values()].filter(({ path }) => !(sending.isBusy && path === formPath));
  return letters.map((letter) => h(
    "div.controls",
    { "data-key": letter.path },
    notice("warning", h("strong", {}, "Not confirmed: "), `${letter.title}. It is kept on this device until the server has it.`),
    resending.button("Send it again", { class: "primary", onclick: () => resending.run(() => send(letter, true)) }),
    h("button", { onclick: () => forget(letter) }, "Discard"),
  ));
}

/** @param {string} time */
function setTime(time) {
  localTime = time;
  redraw();
}

/** @param {{ generators: string[], vehicles: string[] }} equipment */
function form({ generators, vehicles }) {
  const now = () => new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  const names = (/** @type {string[]} */ ids) => [...(ids.length === 1 ? [] : [["", "Choose"]]), ...ids.map((id) => [id, id])];
  const amount = (/** @type {string} */ name, /** @type {string} */ step) => h("input", { name, type: "number", inputmode: "decimal", min: 0, step });
  const code = { autocapitalize: "characters", autocomplete: "off", spellcheck: "false" };
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const instant = new Date(localTime);
  return h(
    "form.pairs",
    { "data-key": round, onsubmit: submitted((values, photo) => sending.run(() => sendForm(values, photo))) },
    field("Tail", h("input", { name: "tail", required: true, placeholder: "G-ABCD", ...code })),
    field("Position", select({ name: "position", required: true }, POSITIONS)),
    h(
      "div.controls.whole",
      {},
      field(`Time, in ${zone}`, h("input", { type: "datetime-local", required: true, max: "2099-12-31T23:59", value: localTime, oninput: (event) => setTime(event.target.value) }), "grow"),
      h("button", { type: "button", onclick: () => setTime(now()) }, "Now"),
    ),
    h("p.note.whole", {}, Number.isNaN(instant.getTime()) ? "When the wash was done." : `That is ${moment(instant.toISOString())} UTC.`),
    field("Release form number", h("input", { name: "release", ...code })),
    field("Station", h("input", { name: "location", placeholder: "Optional", ...code })),
    field("Photo of the release form", h("input", { name: "photo", type: "file", accept: "image/*,application/pdf" }), "whole"),
    field("Generator", select({ name: "generator" }, names(generators))),
    field("Minutes it ran", amount("minutes", "1")),
    field("Vehicle", select({ name: "vehicle" }, names(vehicles))),
    field("Round trip, km", amount("km", "any")),
    h("p.note.whole", {}, "Put 0 where none was needed. If you leave one empty, the methodology’s default is charged."),
    h("label.check.whole", {}, h("input", { name: "closed_loop", type: "checkbox", checked: true }), "The wash water was collected"),
    sending.button("Record the wash", { class: "primary" }),
  );
}
