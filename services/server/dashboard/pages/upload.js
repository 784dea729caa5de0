// Importing a file: first a rehearsal that shows how it was read and what it would change, then the real thing.

import { post, withQuery } from "../api.js";
import { h, redraw } from "../dom.js";
import { counted } from "../format.js";
import { LABELS } from "../parts/advice.js";
import { Task, contentOf, field, submitted } from "../parts/forms.js";
import { loading, panel } from "../parts/panel.js";
import { Choices } from "../upload/choices.js";
import { readingOptions } from "../upload/options.js";
import { alarms, details, verdict } from "../upload/outcome.js";
import { previewTable } from "../upload/preview.js";
import { templates } from "../upload/templates.js";

const [checking, committing] = [new Task(), new Task()];
/** @type {File | undefined} */
let file;
let choices = new Choices(check);
/** The last that could be made. It stays while a wrong choice is put right. @type {Preview | undefined} */
let preview;
/** @type {Imported | undefined} */
let outcome;
/** Counts the files chosen, so that each gets a fresh form. */
let round = 0;

/** @param {File} sent */
const bytesOf = (sent) => contentOf(sent, "Split it into smaller files.");

/** Only a rehearsal of the very file and choices that are on show may be committed. */
async function check() {
  const [sent, asked] = [file, JSON.stringify(choices.query())];
  [outcome, committing.problem] = [undefined, undefined];
  if (!sent || checking.isBusy) return redraw();
  await checking.run(async () => {
    const [reading, query] = [{ ...choices.reading(), name: sent.name }, { ...choices.query(), name: sent.name }];
    const content = await bytesOf(sent);
    // Whatever keeps a file from being previewed is said by the rehearsal too.
    const seen = await post(withQuery("v1/imports/preview", reading), content).catch(() => preview);
    if (file === sent) preview = seen;
    redraw();
    outcome = await post(withQuery("v1/imports", { ...query, dry_run: true, reason: choices.replaces && "not given yet" }), content);
  });
  if (file !== sent || JSON.stringify(choices.query()) !== asked) check();
}

/** @param {File | undefined} chosen */
function choose(chosen) {
  if (committing.isBusy) return;
  // A file that was mended and chosen again is read as before.
  if (!chosen || chosen.name !== file?.name) [choices, preview, round] = [new Choices(check), undefined, round + 1];
  [file, checking.problem] = [chosen, undefined];
  check();
}

/** @param {Record<string, string>} values */
async function commit({ reason, save_layout }) {
  if (!file || !outcome) return;
  const query = { ...choices.query(), name: file.name, reason, save_layout: save_layout.trim() };
  outcome = await post(withQuery("v1/imports", query), await bytesOf(file));
  if (!outcome?.refused) file = undefined;
}

export function uploadPanel() {
  const onchange = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    choose(target.files?.[0]);
    // Otherwise choosing the same file again, after mending it, would go unnoticed.
    target.value = "";
  };
  return panel(
    { title: "Upload a spreadsheet", about: "You see how it was read, and what it would change, before anything is stored." },
    h(
      "label.drop",
      { class: file && "filled" },
      h("input", { type: "file", "aria-label": "File to upload", onchange }),
      h("strong", {}, file?.name ?? "Choose a file, or drop it here"),
      h("span.muted", {}, file ? "Choose or drop another in its place" : "Excel, CSV, JSON or ACARS, with the columns that you already use"),
    ),
    h("div.loaded", { role: "status" }, checking.isBusy ? h("p.notice.plain", { "aria-busy": "true" }, "Reading the file…") : (checking.failure() ?? (outcome && [verdict(outcome), alarms(outcome)]))),
    file && h(
      "fieldset.reading",
      { "data-key": round, disabled: committing.isBusy, "aria-label": "How to read it" },
      h("div.loaded", {}, preview ? preview.tables.map((top) => previewTable(top, preview?.fields ?? [], choices, outcome)) : checking.isBusy && loading()),
      readingOptions(choices, preview),
      outcome && details(outcome, Boolean(preview?.tables.length)),
    ),
    !file && outcome && details(outcome, true),
    file && commitForm(),
    committing.failure(),
    !file && templates(),
  );
}

function commitForm() {
  const [appended, withdrawn] = [outcome?.appended ?? 0, outcome?.difference?.withdrawn ?? 0];
  const changes = [appended > 0 && counted(appended, "event"), withdrawn > 0 && counted(withdrawn, "void")].filter(Boolean).join(" and ");
  const [isReady, isIdle] = [outcome && !outcome.refused, Boolean(outcome && !changes)];
  const isAlarming = Boolean(outcome && alarms(outcome).length);
  return h(
    "form.controls",
    { "data-key": round, onsubmit: submitted((values) => isReady && committing.run(() => commit(values))) },
    Boolean(choices.replaces) && field(LABELS.reason, h("input", { name: "reason", "data-control": "reason", required: true, placeholder: "What was wrong with the earlier file" }), "grow"),
    field(LABELS.save_layout, h("input", { name: "save_layout", "data-control": "save_layout", required: isReady && isIdle, placeholder: isIdle ? "A name" : "Optional" })),
    isReady && committing.button(changes ? `Commit ${changes}` : "Save the layout", { class: changes && !isAlarming && "primary" }),
    h("button", { type: "button", onclick: () => choose(undefined) }, "Discard"),
  );
}
