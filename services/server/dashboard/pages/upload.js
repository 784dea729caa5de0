// Importing a file: first a rehearsal that shows how it was read and what it would change, then the real thing.

import { Problem, post, withQuery } from "../api.js";
import { h, redraw } from "../dom.js";
import { NONE, counted, number, signed, words } from "../format.js";
import { Task, field, select } from "../parts/forms.js";
import { loading, panel } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { badge, notice, prose, stats, yearBadges } from "../parts/widgets.js";

const TYPES = "engine install removal fleet_change flight cycle oooi wash release generator_run trip trend modification shop_visit utilization".split(" ");
const LISTED_ERRORS = 20;
const MEBIBYTE = 2 ** 20;
/** The server's own limit. It would hang up on a larger file, which a browser reports as no answer at all. */
const MOST_BYTES = 64 * MEBIBYTE;

const [checking, committing] = [new Task(), new Task()];
/** @type {File | undefined} */
let file;
/** @type {Query} */
let options = {};
/** @type {Imported | undefined} */
let outcome;
/** Counts the files chosen, so that each gets a fresh form. */
let round = 0;

/** @param {File} sent @param {boolean} dry_run @returns {Promise<Imported>} */
async function send(sent, dry_run) {
  if (sent.size > MOST_BYTES) throw new Problem(413, `The file is larger than ${MOST_BYTES / MEBIBYTE} MiB. Split it, or use \`washledger import\`.`);
  const content = await sent.arrayBuffer().catch(() => {
    throw new Problem(400, "The file has changed or moved since you chose it. Choose it again.");
  });
  return post(withQuery("v1/imports", { ...options, name: sent.name, dry_run }), content);
}

/** Only a rehearsal of the very file and options that are on show may be committed. */
async function check() {
  const [sent, asked] = [file, options];
  [outcome, committing.problem] = [undefined, undefined];
  if (!sent || checking.isBusy) return redraw();
  await checking.run(async () => (outcome = await send(sent, true)));
  if (file !== sent || options !== asked) check();
}

/** @param {File | undefined} chosen */
function choose(chosen) {
  if (committing.isBusy) return;
  [file, options, round, checking.problem] = [chosen, {}, round + 1, undefined];
  check();
}

async function commit() {
  if (!file || !outcome) return;
  outcome = await send(file, false);
  if (!outcome.refused) file = undefined;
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
      {},
      h("input", { type: "file", "aria-label": "File to upload", onchange }),
      h("strong", {}, file?.name ?? "Choose a file, or drop it here"),
      h("span.muted", {}, file ? "Choose or drop another to replace it" : "Excel, CSV, JSON or ACARS, with the columns that you already use"),
    ),
    file && readingOptions(),
    checking.isBusy ? loading() : checking.failure(),
    h("div.loaded", { role: "status" }, outcome && verdict(outcome)),
    outcome && details(outcome),
    file && outcome && !outcome.refused && outcome.appended > 0 && h(
      "div.controls",
      {},
      committing.button(`Commit ${counted(outcome.appended, "event")}`, { class: "primary", onclick: () => committing.run(commit) }),
      h("button", { onclick: () => choose(undefined) }, "Discard"),
    ),
    committing.failure(),
  );
}

function readingOptions() {
  const onchange = (/** @type {{ currentTarget: HTMLFormElement }} */ { currentTarget }) => {
    const values = Object.fromEntries([...new FormData(currentTarget)].map(([name, value]) => [name, String(value).trim()]));
    options = { ...values, map: values.map.split("\n").map((line) => line.trim()) };
    check();
  };
  const [automatic, text] = [["", "From the file"], (/** @type {string} */ name) => String(options[name] ?? "")];
  /** @param {string} name @param {string} label */
  const box = (name, label) => h("label.check", {}, h("input", { name, type: "checkbox", value: "true", checked: Boolean(options[name]) }), label);
  return h(
    "form",
    { "data-key": round, onchange, onsubmit: (event) => event.preventDefault() },
    h("fieldset.controls", { disabled: committing.isBusy, "aria-label": "How to read it" },
      field("Type of event", select({ name: "type" }, [automatic, ...TYPES.map((type) => [type, words(type)])], text("type"))),
      field("Date order", select({ name: "date_order" }, [automatic, ["dmy", "Day first"], ["mdy", "Month first"]], text("date_order"))),
      field("Decimal mark", select({ name: "decimal" }, [automatic, ["point", "Point"], ["comma", "Comma"]], text("decimal"))),
      field("Time zone", h("input", { name: "time_zone", placeholder: "UTC", value: text("time_zone") })),
      field("Sheet", h("input", { name: "sheet", placeholder: "All", value: text("sheet") })),
      field("Columns to map, one a line", h("textarea", { name: "map", rows: 1, placeholder: "Eng No=engine" }, [options.map].flat().join("\n")), "grow"),
      box("skip_invalid", "Skip invalid rows"),
      box("reinstate", "Reinstate voided events"),
    ),
  );
}

/** @param {Imported} outcome */
function verdict({ refused, invalid, appended, dry_run, files }) {
  if (refused) return notice("warning", h("strong", {}, `${counted(invalid, "row")} cannot be read. `), "Nothing was stored. Mend the file, or skip its invalid rows.");
  if (!appended) return notice("info", "The file holds nothing new, so there is nothing to store.");
  if (dry_run) return notice("info", h("strong", {}, "Nothing is stored yet. "), "Check what follows, then commit it.");
  return notice("good", h("strong", {}, `Stored ${counted(appended, "event")} from ${files[0].file}. `), prose(`To undo it, run \`washledger void --import ${files[0].import} --reason TEXT\`.`));
}

/** @param {Imported} outcome */
function details({ appended, duplicates, invalid, passed_over, voided, errors, files, years, refused, dry_run }) {
  const moved = years.filter((year) => Number(year.moved_t));
  return h(
    "div.loaded",
    {},
    stats([["New events", number(appended)], ["Already on the ledger", number(duplicates)], ["Invalid rows", number(invalid)], ["Passed over", number(passed_over)], ["Staying void", number(voided)]]),
    errors.length > 0 && [
      h("h3", {}, invalid > LISTED_ERRORS ? `The first ${LISTED_ERRORS} invalid rows` : "Invalid rows"),
      table("Invalid rows", errors.slice(0, LISTED_ERRORS), [
        { title: "Row", cell: (error) => [error.sheet && `${error.sheet}, `, error.row] },
        { title: "Cause", wraps: true, cell: (error) => prose(error.cause) },
        { title: "Cure", wraps: true, cell: (error) => prose(error.cure) },
      ]),
    ],
    files.map(({ reading }) => [reading.tables.map(columns), reading.notes.map((note) => notice("warning", prose(note)))]),
    !refused && years.length > 0 && h("h3", {}, dry_run ? "What it would change" : "What it changed"),
    !refused && years.length > 0 && (moved.length ? effects(moved) : h("p.muted", {}, "No year’s emission reductions move.")),
  );
}

/** @param {TableReading} reading */
function columns({ sheet, rows, event_types, date_order, decimal, columns }) {
  const facts = [counted(rows, "row"), event_types.join(", "), date_order && `dates as ${date_order}`, decimal && `decimal ${decimal}`];
  return [
    h("h3", {}, sheet ? `How sheet ${sheet} was read` : "How it was read", h("small", {}, facts.filter(Boolean).join(" · "))),
    table(`Columns of ${sheet ?? "the file"}`, columns, [
      { title: "Column", cell: (column) => column.column },
      { title: "Read as", cell: (column) => (column.field === "ignored" ? badge("warning", "Ignored") : h("code", {}, column.field)) },
      { title: "Unit or zone", cell: (column) => column.unit ?? NONE },
    ]),
  ];
}

/** @param {Imported["years"]} years */
function effects(years) {
  return table("Change by year", years, [
    { title: "Year", cell: (year) => [year.year, " ", yearBadges(year)] },
    { title: "Before", unit: "t CO₂", cell: (year) => number(year.before_t, 3) },
    { title: "After", unit: "t CO₂", cell: (year) => number(year.after_t, 3) },
    { title: "Change", unit: "t CO₂", cell: (year) => h("strong", {}, signed(year.moved_t, 3)) },
  ]);
}
