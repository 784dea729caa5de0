// The answers to a finding: voiding events, attaching a document, explaining it, and adding a wash's release form.

import { Problem, post, withQuery } from "../api.js";
import { h } from "../dom.js";
import { counted, moment, number, words } from "../format.js";
import { LABELS } from "../parts/advice.js";
import { askCheck, whenChecked } from "../parts/check.js";
import { effects } from "../parts/effects.js";
import { entryTable } from "../parts/entries.js";
import { Task, contentOf, field, select, submitted } from "../parts/forms.js";
import { empty, heading, loading, panel, when } from "../parts/panel.js";
import { notice, prose } from "../parts/widgets.js";
import { link, refine, route } from "../router.js";
import { signInPanel } from "../session.js";
import { ask, askFleets, askStatus } from "../store.js";
import { live } from "../stream.js";

const SHOWN_EVENTS = 50;
/** A release belongs to the wash that is at most this far from it. */
const RELEASE_WITHIN_MS = 48 * 3_600_000;
/** For the checklist of evidence, which knows a document by these words. */
const DESCRIPTIONS = ["additionality assessment", "fuel model approval", "TSFC study", "ACFC study", "penetration survey", "release form"];

/** What has happened at one address. It starts afresh at the next. */
class Visit {
  address = location.hash;
  task = new Task();
  /** @type {Voided | undefined} */
  rehearsal;
  /** @type {(() => Child) | undefined} */
  done;
}
let visit = new Visit();
addEventListener("hashchange", () => (visit = new Visit()));

/** @param {string} title @param {string} about @param {() => Child} content @param {"admin" | "ingest"} role */
function frame(title, about, content, role = "admin") {
  if (visit.address !== location.hash) visit = new Visit();
  const top = heading(title, about, h("a.button", { href: link("findings", { year: findingYear() ?? route().query.year }) }, "Back to the findings"));
  if (live.session?.is_replica) return [top, notice("info", "This server is a read replica. Make changes on the writer’s dashboard.")];
  if (!live.session?.[role === "admin" ? "may_administer" : "may_ingest"]) return [top, signInPanel(`This needs a token with the role ${role}.`, role)];
  return [top, h("div.loaded", { role: "status" }, visit.done?.()), h("div.loaded", { "data-key": visit.address }, !visit.done && content(), visit.task.failure())];
}

/** A finding's id starts with its year. */
const findingYear = () => route().query.finding?.match(/^\d{4}/)?.[0];

/** @param {string} placeholder */
const reasonField = (placeholder) => field(LABELS.reason, h("textarea", { name: "reason", "data-control": "reason", required: true, rows: 2, placeholder }), "whole");

/** @param {(finding: CheckFinding) => Child} show */
function withFinding(show) {
  const year = findingYear();
  const gone = empty("There is no such finding now", h("a", { href: link("findings", { year }) }, "See those that remain"));
  return !year ? gone : whenChecked(askCheck(Number(year)), ({ findings }) => {
    const found = findings.find(({ id }) => id === route().query.finding);
    return found ? show(found) : gone;
  });
}

export function voiding() {
  return frame("Void events", "A void event stays in the log, with your reason, and counts no more.", () => {
    const { ids, import: imported, finding } = route().query;
    if (!ids && !imported && !finding) return chooseImport();
    const [here, targets] = [visit, { ids: ids?.split("\n"), import: imported, finding }];
    const send = (/** @type {string} */ reason, dry_run = false) => post("v1/voids", JSON.stringify({ ...targets, reason, dry_run }));
    const rehearse = async () => (here.rehearsal = await send("not given yet", true));
    if (!here.rehearsal) return !here.task.problem && (here.task.run(rehearse), loading());
    const { voided, already_void, years } = here.rehearsal;
    const commit = async (/** @type {string} */ reason) => {
      if ((await rehearse()).voided !== voided) throw new Problem(409, "These events have changed since they were shown. Look at them again.");
      const outcome = await send(reason);
      here.done = () => panel({ title: `Voided ${counted(outcome.voided, "event")}` }, effects(outcome.years, false));
    };
    return panel(
      { title: voided ? `${counted(voided, "event")} would be voided` : "There is nothing left to void", about: already_void > 0 && `${number(already_void)} of them ${already_void > 1 ? "are" : "is"} void already.` },
      targets.ids ? namedEvents(targets.ids) : finding ? withFinding((found) => [h("p", {}, prose(found.message)), namedEvents(found.events)]) : importedEvents(imported),
      effects(years, true),
      voided > 0 && h(
        "form.pairs.narrow",
        { onsubmit: submitted(({ reason }) => here.task.run(() => commit(reason))) },
        reasonField("Why they are wrong, for the verifier to read"),
        here.task.button(`Void ${counted(voided, "event")}`, { class: "primary" }),
      ),
    );
  });
}

/** @param {string[]} ids */
function namedEvents(ids) {
  const asked = ids.slice(0, SHOWN_EVENTS).map((id) => ask(withQuery("v1/entries", { id, limit: 1 }), { every: Infinity }));
  if (asked.some(({ data, problem }) => !data && !problem)) return loading();
  return [ids.length > SHOWN_EVENTS && h("p.note", {}, `These are the first ${SHOWN_EVENTS} of ${number(ids.length)}.`), entryTable(asked.flatMap(({ data }) => data?.items ?? []))];
}

/** @param {string} imported */
function importedEvents(imported) {
  const asked = ask(withQuery("v1/entries", { import: imported, from: imported, limit: SHOWN_EVENTS }), { every: Infinity });
  return when(asked, ({ items, next }) => [next !== null && h("p.note", {}, `These are the first ${SHOWN_EVENTS}.`), entryTable(items)]);
}

function chooseImport() {
  return panel({ title: "Which import?", about: "To void one event, find it on the ledger.", class: "narrow" }, when(askStatus(), ({ imports }) => {
    const files = imports.filter(({ events }) => events > 0).toReversed().map(({ number, file, received }) => [String(number), `${file}, ${moment(received)}`]);
    return field("Import", select({ onchange: (event) => refine({ import: event.target.value }) }, [["", "Choose"], ...files]));
  }));
}

export function attaching() {
  return frame("Attach a document", "It is kept with the ledger, and goes to the verifier in the bundle.", () => {
    const [here, { to, description }] = [visit, route().query];
    /** @param {Record<string, string>} values @param {File} file */
    const attach = async (values, file) => {
      const kept = await post(withQuery("v1/attachments", { ...values, name: file.name }), await contentOf(file));
      here.done = () => notice("good", `Attached ${kept.name} to ${kept.target}.`);
    };
    const settings = ["project", ...(askFleets().data?.items ?? []).map(({ fleet }) => `fleet:${fleet.toLowerCase()}`)];
    const suggested = (/** @type {string} */ id, /** @type {string[]} */ values) => h("datalist", { id }, values.map((value) => h("option", { value })));
    return panel({ title: "The document", class: "narrow" }, h(
      "form.pairs",
      { onsubmit: submitted((values, file) => file && here.task.run(() => attach(values, file))) },
      field("Document", h("input", { name: "file", type: "file", required: true }), "whole"),
      field("The event or setting that it supports", h("input", { name: "to", required: true, value: to, list: "settings", placeholder: "An event’s id, project, or fleet:a320" }), "whole"),
      field("What it is", h("input", { name: "description", value: description, list: "descriptions", placeholder: DESCRIPTIONS[0] }), "whole"),
      suggested("settings", settings),
      suggested("descriptions", DESCRIPTIONS),
      here.task.button("Attach it", { class: "primary" }),
    ));
  });
}

export function releasing() {
  const show = (/** @type {Page<Entry>} */ { items: [wash] }) =>
    wash?.type === "wash" && wash.log.voided === undefined ? releaseForm(String(wash.engine), String(wash.at)) : empty("There is no such wash now", "It may have been voided.");
  const content = () => when(ask(withQuery("v1/entries", { id: route().query.wash || "none", limit: 1 }), { every: Infinity }), show);
  return frame("Add a release form", "A wash earns credit only if the engine was released to service after it.", content, "ingest");
}

/** @param {string} engine @param {string} washed */
function releaseForm(engine, washed) {
  const here = visit;
  // The field holds whole minutes, so its bounds are rounded inwards.
  const [min, max] = [59_999 - RELEASE_WITHIN_MS, RELEASE_WITHIN_MS].map((shift) => new Date(Date.parse(washed) + shift).toISOString().slice(0, 16));
  const release = async (/** @type {Record<string, string>} */ { form, signed_by, at }) => {
    const { appended } = await post("v1/events", JSON.stringify([{ type: "release", engine, at: `${at}:00Z`, form, signed_by }]));
    here.done = () => notice(appended ? "good" : "info", appended ? `Stored the release form ${form} for engine ${engine}.` : "That release was sent before, so nothing was added.");
  };
  return panel({ title: `Engine ${engine}`, about: `Washed on ${moment(washed)} UTC.`, class: "narrow" }, h(
    "form.pairs",
    { onsubmit: submitted((values) => here.task.run(() => release(values))) },
    field("Release form number", h("input", { name: "form", required: true, autocomplete: "off" })),
    field("Signed by", h("input", { name: "signed_by", required: true })),
    field("Time of signing, in UTC", h("input", { name: "at", type: "datetime-local", required: true, min, max }), "whole"),
    h("p.note.whole", {}, "As on the form. It must be within 48 hours of the wash."),
    here.task.button("Store the release", { class: "primary" }),
  ));
}

export function answering() {
  return frame("Explain a finding", "Say why the records are right. The verifier reads it, and the finding opens again if it grows.", () => withFinding((finding) => {
    const here = visit;
    /** @param {string} reason @param {File | undefined} file */
    const explain = async (reason, file) => {
      const given = await post(withQuery("v1/explanations", { finding: finding.id, reason, name: file?.name }), file ? await contentOf(file) : "");
      here.done = () => notice("good", `Explained: ${words(given.code).toLowerCase()}, with ${number(given.tonnes_at_stake, 3)} t at stake.`);
    };
    return panel({ title: finding.fleet ? `${words(finding.code)} in ${finding.fleet}` : words(finding.code), about: prose(finding.message), class: "narrow" }, h(
      "form.pairs",
      { onsubmit: submitted(({ reason }, file) => here.task.run(() => explain(reason, file))) },
      reasonField("Why the records are right"),
      field("A document that shows it (optional)", h("input", { name: "file", type: "file" }), "whole"),
      here.task.button("Record the explanation", { class: "primary" }),
    ));
  }));
}
