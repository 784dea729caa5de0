// The log itself, and what a verifier takes away.

import { h } from "../dom.js";
import { NONE, counted, date, moment, number, signed, words } from "../format.js";
import { CREDITABLE_NOTE } from "../parts/check.js";
import { RECORDS, entryList, receiptButton } from "../parts/entries.js";
import { downloadButton, filter, reportButtons, search } from "../parts/forms.js";
import { keyButton } from "../parts/next_steps.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { entryLink, notice, prose, shortHash, yearBadges } from "../parts/widgets.js";
import { witnessPanel } from "../parts/witnesses.js";
import { link, route } from "../router.js";
import { ask, askStatus } from "../store.js";

const SHOWN_IMPORTS = 8;

export function ledger() {
  const { type, id, engine, tail } = route().query;
  const status = askStatus().data;
  const types = [...Object.keys(status?.events_by_type ?? {}), ...RECORDS].sort();
  return [
    heading("Ledger", "Every entry is hashed into a signed log. Nothing in it is ever changed or removed.", downloadButton("Download the bundle", "v1/bundle", "washledger-bundle.tar.gz")),
    status?.rejections ? rejected(status.rejections) : null,
    status?.rejected_files ? exposed(status.rejected_files) : null,
    panel(
      { title: "Entries", about: "The newest come first." },
      h(
        "div.controls",
        { role: "search" },
        filter("Type", "type", [["", "All types"], ...types.map((name) => [name, words(name)])]),
        search("Engine serial", "engine"),
        search("Tail", "tail"),
        search("Event id, or its start", "id"),
      ),
      entryList({ type, id, engine, tail }),
    ),
    status && status.imports.length > 0 && panel({ title: "Imports", about: "The latest files that were uploaded or imported." }, imports(status.imports.toReversed())),
    panel({ title: "Snapshots", about: "Each frozen year, and each revision of it." }, when(ask("v1/snapshots?limit=1000", { every: 5 }), snapshots)),
    panel(
      { title: "Checkpoint", about: "The log’s size and root hash, signed. Keep one, and you can later prove that the log has only grown.", tools: downloadButton("Download", "v1/checkpoint", "checkpoint.txt") },
      when(ask("v1/checkpoint", { isText: true }), (note) => h("pre", {}, note.trim())),
      h("h3", {}, "Verifier key"),
      h("pre", {}, status?.key),
      status && h("div", {}, keyButton(status.key)),
      h("p.note", {}, prose("To check a bundle or a receipt, run `washledger verify FILE --key KEY`, with a key that you got from the operator by another route.")),
    ),
    witnessPanel(),
  ];
}

/** @param {EarlierImport[]} all */
function imports(all) {
  return table("Imports", all.slice(0, SHOWN_IMPORTS), [
    { title: "Import", unit: "", cell: (row) => number(row.number) },
    { title: "File", cell: (row) => row.file },
    { title: "Received, UTC", cell: (row) => moment(row.received) },
    { title: "Events", unit: "", cell: (row) => number(row.events) },
    { title: "Undo", csv: false, cell: (row) => row.events > 0 && h("a", { href: link("void", { import: row.number }) }, "Void its events") },
  ], () => all);
}

/** @param {number} count */
function rejected(count) {
  return notice("warning", `${counted(count, "message")} gave no events. `, h("a", { href: link("ledger", { type: "rejection" }) }, "List them"));
}

/** @param {number} count */
function exposed(count) {
  const without = downloadButton("Download it without them", "v1/bundle?withhold_rejected=true", "washledger-bundle.tar.gz");
  return notice("warning", `The bundle holds ${counted(count, "file")} of rejected messages, which may be anyone’s data. `, without);
}

/** @param {Page<YearReport & { snapshot: Snapshot }>} page */
function snapshots({ items }) {
  if (!items.length) return empty("No year is frozen yet", "Once a year has ended, ", h("a", { href: link("actions") }, "freeze it"), " to fix its figures.");
  const list = table("Snapshots", items.toReversed(), [
    { title: "Snapshot", cell: ({ year, snapshot }) => entryLink(snapshot.id, `${year}, revision ${snapshot.revision}`) },
    { title: "State", wraps: true, cell: (report) => [yearBadges(report), report.snapshot.reason && h("small", {}, report.snapshot.reason)] },
    { title: "Creditable", unit: "t", cell: (report) => number(report.creditable_t) },
    { title: "Drift", unit: "t", cell: ({ snapshot }) => (Number(snapshot.drift_t) ? signed(snapshot.drift_t, 3) : NONE) },
    { title: "Frozen", cell: ({ snapshot }) => date(snapshot.frozen_at) },
    { title: "Hash", cell: ({ snapshot }) => shortHash(snapshot.hash) },
    { title: "Downloads", csv: false, cell: ({ year, status, snapshot }) => h("span.badges", {}, receiptButton(snapshot.index), status === "frozen" && reportButtons(year, true)) },
  ]);
  return [list, h("p.note", {}, CREDITABLE_NOTE)];
}
