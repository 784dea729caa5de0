// A list of the log's entries, newest first. It holds still while it is read.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { NONE, moment, number, words } from "../format.js";
import { listStart } from "../router.js";
import { ask } from "../store.js";
import { live } from "../stream.js";
import { downloadButton } from "./forms.js";
import { empty, when } from "./panel.js";
import { step, table } from "./table.js";
import { badge, engineLink, entryLink, shortHash } from "./widgets.js";

const ROWS = 12;

/** @param {Query} filters */
export function entryList(filters) {
  const from = listStart();
  /** @type {import("../store.js").Asked<Page<Entry>>} */
  const asked = ask(withQuery("v1/entries", { ...filters, from, newest_first: true, limit: ROWS }), { every: Infinity, slot: "entries" });
  const hasGrown = from === undefined && live.logSize > asked.logSize;
  return when(asked, ({ items, next }) => [
    items.length ? entryTable(items) : empty("No entries match", "Try fewer filters. An id must be given whole."),
    filters.id && items.length ? entryFields(items[0]) : null,
    h(
      "div.pager",
      {},
      h("span", {}, hasGrown && "The log has grown since this list was read."),
      from === undefined ? h("button", { onclick: asked.reload }, "Refresh") : step("Newest", { from: null }),
      step("Older", next !== null && { from: next }),
    ),
  ]);
}

/** @param {Entry[]} entries */
function entryTable(entries) {
  return table("Entries", entries, [
    { title: "Entry", unit: "", cell: (entry) => entryLink(entry.id, number(entry.log.index)) },
    { title: "Type", cell: (entry) => [words(entry.type), " ", entry.log.voided !== undefined && badge("danger", "Void")] },
    { title: "Subject", cell: subject },
    { title: "Time, UTC", cell: (entry) => moment(String(entry.at ?? entry.takeoff ?? entry.log.received)) },
    { title: "Source", cell: ({ log }) => [log.channel && words(log.channel), log.file, log.token].filter(Boolean).join(" · ") || NONE },
    { title: "Hash", cell: (entry) => shortHash(entry.log.hash) },
    { title: "Proof", cell: (entry) => receiptButton(entry.log.index) },
  ]);
}

/** @param {number} index */
export function receiptButton(index) {
  return downloadButton("Receipt", `v1/proofs/receipt?index=${index}`, `receipt-${index}.json`);
}

/** @param {Entry} entry */
function subject(entry) {
  if (typeof entry.engine === "string") return engineLink(entry.engine);
  return String(entry.tail ?? entry.fleet ?? entry.target ?? entry.id);
}

/** @param {Entry} entry */
function entryFields({ log, ...own }) {
  const fields = [...Object.entries(own), ...Object.entries(log).map(([name, value]) => [`log.${name}`, value])];
  const text = (/** @type {unknown} */ value) => (typeof value === "string" ? value : JSON.stringify(value));
  return h("dl.fields", {}, fields.map(([name, value]) => [h("dt", {}, text(name)), h("dd", {}, text(value))]));
}
