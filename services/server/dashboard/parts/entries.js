// A list of the log's entries, newest first. It holds still while it is read.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { NONE, moment, number, words } from "../format.js";
import { link, listStart } from "../router.js";
import { ask, askStatus } from "../store.js";
import { live } from "../stream.js";
import { everyPage } from "./csv.js";
import { downloadButton } from "./forms.js";
import { empty, when } from "./panel.js";
import { step, table } from "./table.js";
import { withTails } from "./tails.js";
import { badge, engineLink, entryLink } from "./widgets.js";

const ROWS = 12;

/** The kinds of entry that are no events. */
export const RECORDS = ["setting", "snapshot", "calibration", "attachment", "explanation", "layout", "rejection", "key_change", "cosignatures"];

/** @param {Query} filters @returns {Child} */
export function entryList(filters) {
  const [from, query] = [listStart(), { ...filters, newest_first: true }];
  /** @type {import("../store.js").Asked<Page<Entry>>} */
  const asked = ask(withQuery("v1/entries", { ...query, from, limit: ROWS }), { every: Infinity, slot: filters.id_start ? "entries by start" : "entries" });
  if (filters.id && !asked.isOutdated && asked.data?.items.length === 0) return entryList({ ...filters, id: null, id_start: filters.id });
  const hasGrown = from === undefined && live.logSize > asked.logSize;
  return when(asked, ({ items, next }) => [
    items.length ? entryTable(items, () => everyPage("v1/entries", query)) : empty("No entries match", "Try fewer filters."),
    (filters.id ? items.length > 0 : filters.id_start && items.length === 1) ? [entryFields(items[0]), evidence(items[0])] : null,
    h(
      "div.pager",
      {},
      h("span", {}, hasGrown && "The log has grown since this list was read."),
      from === undefined ? h("button", { onclick: asked.reload }, "Refresh") : step("Newest", { from: null }),
      step("Older", next !== null && { from: next }),
    ),
  ]);
}

/** @param {Entry[]} entries @param {() => AsyncIterable<Entry[]>} [all] */
export function entryTable(entries, all) {
  return table("Entries", entries, [
    { title: "Entry", unit: "", csv: (entry) => String(entry.log.index), cell: (entry) => entryLink(entry.id, number(entry.log.index)) },
    { title: "Type", cell: (entry) => [words(entry.type), " ", entry.log.voided !== undefined && badge("danger", "Void")] },
    { title: "Subject", cell: subject },
    { title: "Time, UTC", cell: (entry) => moment(String(entry.at ?? entry.takeoff ?? entry.log.received)) },
    { title: "Source", cell: ({ log }) => [log.channel && words(log.channel), log.file, log.token].filter(Boolean).join(" · ") || NONE },
    { title: "Id", csv: (entry) => entry.id, cell: (entry) => entryLink(entry.id) },
    { title: "Proof", csv: false, cell: (entry) => receiptButton(entry.log.index) },
    { title: "Hash", isHidden: true, cell: (entry) => entry.log.hash },
    { title: "Fields", isHidden: true, cell: (entry) => JSON.stringify({ ...entry, id: undefined, type: undefined, log: undefined }) },
  ], all);
}

/** @param {number} index */
export function receiptButton(index) {
  return downloadButton("Receipt", `v1/proofs/receipt?index=${index}`, `receipt-${index}.json`);
}

/** @param {Entry} entry */
function subject(entry) {
  if (typeof entry.engine === "string") return engineLink(entry.engine);
  return typeof entry.tail === "string" ? withTails(entry.tail) : String(entry.fleet ?? entry.target ?? entry.id);
}

/** @param {Entry} entry */
function entryFields({ log, ...own }) {
  const fields = [...Object.entries(own), ...Object.entries(log).map(([name, value]) => [`log.${name}`, value])];
  const text = (/** @type {unknown} */ value) => (typeof value === "string" ? value : JSON.stringify(value));
  return h("dl.fields", {}, fields.map(([name, value]) => [h("dt", {}, text(name)), h("dd", {}, name === "tail" ? withTails(text(value)) : text(value))]));
}

/** An event's or a setting's documents, and what can be done about it. @param {Entry} entry */
function evidence({ id, type, log }) {
  const isEvent = ![...RECORDS, "genesis"].includes(type);
  if (!isEvent && type !== "setting") return null;
  const documents = askStatus().data?.attachments.filter(({ target }) => target === id);
  return h(
    "div.controls",
    {},
    isEvent && type !== "void" && log.voided === undefined && h("a.button", { href: link("void", { ids: id }) }, "Void this event"),
    h("a.button", { href: link("attach", { to: id }) }, "Attach a document"),
    documents?.map(({ name, hash }) => downloadButton(`Download ${name}`, `v1/files/${hash}`, name)),
  );
}
