// The settings: reading them, and changing them once the effect has been seen.

import { request, withQuery } from "../api.js";
import { focusSoon, h, redraw } from "../dom.js";
import { Draft } from "../draft.js";
import { capital } from "../format.js";
import { effects } from "../parts/effects.js";
import { Task, downloadButton, field, submitted } from "../parts/forms.js";
import { heading, panel, when } from "../parts/panel.js";
import { faultList, settingsPanel } from "../parts/setting_forms.js";
import { TABLES } from "../parts/setting_tables.js";
import { table } from "../parts/table.js";
import { notice, prose } from "../parts/widgets.js";
import { link } from "../router.js";
import { ask } from "../store.js";
import { live } from "../stream.js";

const [reviewing, saving] = [new Task(), new Task()];
/** @type {Draft | undefined} */
let draft;
/** What the draft would do, as of so many edits; or what it did. @type {{ outcome: Configured, edits: number } | undefined} */
let shown;

export function settings() {
  const download = downloadButton("Download project.toml", "v1/settings?format=toml", "project.toml");
  return [heading("Settings", "A change is appended to the log, and the earlier values stay there.", h("a.button", { href: link("tokens") }, "Tokens"), download), when(ask("v1/settings"), forms)];
}

/** @param {SettingsDocument} standing */
function forms(standing) {
  if (!draft || (!draft.edits && Number(standing.version) > Number(draft.settings.version))) draft = new Draft(standing);
  const edited = draft;
  const { may_administer, is_replica } = live.session ?? {};
  const panels = Object.keys(TABLES).map((name) => settingsPanel(edited, /** @type {TableName} */ (name)));
  if (!may_administer || is_replica) {
    const why = is_replica ? "This server is a read replica. Make changes on the writer’s dashboard." : [h("a", { href: link("actions") }, "Sign in"), " as an admin to change these."];
    return [notice("info", why), h("fieldset.stack", { disabled: true, "aria-label": "Settings" }, panels)];
  }
  const discard = () => {
    draft = shown = reviewing.problem = saving.problem = undefined;
    redraw();
  };
  return [
    h(
      "form.stack",
      { onsubmit: submitted(() => reviewing.run(() => review(edited))) },
      panels,
      faultList(edited),
      reviewing.failure(),
      h(
        "div.controls",
        { class: edited.edits > 0 && shown?.edits !== edited.edits && "unsaved" },
        reviewing.button("Review the changes", { class: "primary" }),
        edited.edits > 0 && h("button", { type: "button", onclick: discard }, "Discard them"),
      ),
    ),
    shown?.edits === edited.edits && effect(edited, shown.outcome),
  ];
}

/** @param {Draft} edited */
async function review(edited) {
  const { edits } = edited;
  shown = saving.problem = undefined;
  const outcome = await edited.send("PUT", "v1/settings?dry_run=true");
  shown = outcome && { outcome, edits };
  focusSoon(".faults, .review");
}

/** @param {Draft} edited @param {string} reason */
async function store(edited, reason) {
  const outcome = await edited.send("PUT", withQuery("v1/settings", { reason }));
  if (!outcome) return;
  draft = new Draft(await (await request("v1/settings")).json());
  shown = { outcome, edits: 0 };
  focusSoon(".review");
}

/** @param {Draft} edited @param {Configured} outcome */
function effect(edited, { changes, years, notes, dry_run }) {
  const drifts = years.filter(({ status, moved_t }) => status === "drifted" && Number(moved_t)).map(({ year }) => year);
  const body = changes.length === 0 ? notice("info", "No setting would change.") : [
    dry_run ? notice("info", "Nothing is stored yet.") : notice("good", "The settings are saved."),
    table("Changed settings", changes, [
      { title: "Setting", cell: ({ key, change }) => [key, h("small", {}, capital(change))] },
      { title: "Differences", wraps: true, cell: ({ differences }) => differences.map((line) => h("div", {}, line.replace(" -> ", " → "))) },
    ]),
    effects(years, dry_run),
    drifts.length > 0 && notice("warning", `The snapshot of ${drifts.join(" and of ")} keeps its figures until you restate it.`),
    dry_run && h(
      "form.controls",
      { onsubmit: submitted(({ reason }) => saving.run(() => store(edited, reason))) },
      field("Why they change", h("input", { name: "reason", required: true, pattern: ".*\\S.*" }), "grow"),
      saving.button("Save the settings", { class: "primary" }),
    ),
  ];
  return h("div.review", { tabindex: -1 }, panel(
    { title: dry_run ? "Review" : "Saved" },
    body,
    notes.map((note) => h("p.note", {}, prose(`${capital(note)}.`))),
    saving.failure(),
  ));
}
