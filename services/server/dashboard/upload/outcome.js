// What came of an import, or of its rehearsal.

import { h } from "../dom.js";
import { NONE, capital, counted, moment, number, words } from "../format.js";
import { effects } from "../parts/effects.js";
import { table } from "../parts/table.js";
import { withTails } from "../parts/tails.js";
import { badge, notice, prose, stats } from "../parts/widgets.js";
import { link } from "../router.js";
import { live } from "../stream.js";

const SHOWN_CAUSES = 20;
const SHOWN_ROW_NUMBERS = 5;

/** These notes cost or double credit: both versions of a sheet would count, or its engines would not. @param {string} note */
const isGrave = (note) => /^it (looks like a corrected|installs .* that nothing enrols)/.test(note);

/** What should give the reader pause, for the top of the page. @param {Imported} outcome */
export function alarms({ files, years, dry_run }) {
  const blocked = years.filter(({ findings }) => findings.some(({ severity }) => severity === "blocker")).map(({ year }) => year);
  return [
    ...files.flatMap(({ reading }) => reading.notes).filter(isGrave).map((note) => notice("danger", prose(`${capital(note)}.`))),
    ...(blocked.length ? [notice("danger", h("strong", {}, `It ${dry_run ? "would add" : "added"} a blocker to ${blocked.join(" and ")}. `), "A blocked year cannot be frozen. What to do is listed below.")] : []),
  ];
}

/** @param {Imported} outcome */
export function verdict({ refused, invalid, appended, difference, dry_run, files: [file], saved_layout }) {
  const withdrawn = difference?.withdrawn ?? 0;
  const layout = saved_layout && `The next file with these headings is read with the layout ${saved_layout}. `;
  if (refused) return notice("warning", h("strong", {}, `${counted(invalid, "row")} cannot be read. `), "Nothing was stored. Mend the file, or skip its invalid rows.");
  if (!appended && !withdrawn) return notice("info", "The file holds nothing new, so there is nothing to store. ", layout);
  if (dry_run) return notice("info", h("strong", {}, "Nothing is stored yet. "), "Check what follows, then commit it.");
  // Voiding a replacement would not bring back what it replaced.
  const undo = !difference && live.session?.may_administer && h("a", { href: link("void", { import: file.import }) }, "Undo it");
  return notice("good", h("strong", {}, `Stored ${counted(appended, "event")} from ${file.file}. `), withdrawn > 0 && `Voided ${counted(withdrawn, "old event")}. `, layout, undo);
}

/** @param {Imported} outcome @param {boolean} hasPreview */
export function details({ appended, held_back, duplicates, invalid, passed_over, passed_over_by, voided, difference, errors, files, years, refused, dry_run }, hasPreview) {
  const reasons = Object.entries(passed_over_by).map(([reason, rows], index) => [index > 0 && ", ", `${number(rows)} `, prose(reason)]);
  /** @type {[string, string][]} */
  const stayingVoid = voided > 0 ? [["Staying void", number(voided)]] : [];
  /** @type {[string, string, string, Child]} */
  const fresh = ["New events", number(refused ? held_back : appended), "", refused && held_back > 0 && "held back by the invalid rows"];
  return h(
    "div.loaded",
    {},
    files.map(({ reading }) => [!hasPreview && reading.tables.map(columns), reading.notes.filter((note) => !isGrave(note)).map((note) => notice("warning", prose(note)))]),
    stats([fresh, ["Already on the ledger", number(duplicates), "", duplicates > 0 && "or repeated in the file"], ["Invalid rows", number(invalid)], ["Passed over", number(passed_over), "", reasons], ...stayingVoid]),
    errors.length > 0 && invalidRows(errors, invalid),
    difference && changes(difference, appended),
    !refused && effects(years, dry_run),
  );
}

/** Rows with one cause share a line, and a cure is given once. The CSV file has a line for each row. @param {Imported["errors"]} errors @param {number} invalid */
function invalidRows(errors, invalid) {
  const groups = [...Map.groupBy(errors, ({ sheet, cause, cure }) => JSON.stringify([sheet, cause, cure])).values()];
  const shown = groups.slice(0, SHOWN_CAUSES);
  const rows = (/** @type {Imported["errors"]} */ own) => [
    own[0].sheet && `${own[0].sheet}, `,
    own.slice(0, SHOWN_ROW_NUMBERS).map(({ row }) => row).join(", "),
    own.length > SHOWN_ROW_NUMBERS && ` and ${number(own.length - SHOWN_ROW_NUMBERS)} more`,
  ];
  const isRepeat = (/** @type {Imported["errors"]} */ own) => shown[shown.indexOf(own) - 1]?.[0].cure === own[0].cure;
  return [
    h("h3", {}, groups.length > shown.length ? `The first ${SHOWN_CAUSES} causes of invalid rows` : "Invalid rows", invalid > errors.length && h("small", {}, `This list and its CSV file cover the first ${number(errors.length)} rows.`)),
    table("Invalid rows", shown, [
      { title: "Row", wraps: groups.length < errors.length, cell: rows },
      { title: "Cause", wraps: true, cell: ([{ cause }]) => prose(cause) },
      { title: "Cure", wraps: true, cell: (own) => (isRepeat(own) ? "As above" : prose(own[0].cure)) },
    ], () => errors.map((error) => [error])),
  ];
}

/** @param {NonNullable<Imported["difference"]>} difference @param {number} appended */
function changes({ withdrawn, gone, added }, appended) {
  const rows = [...gone.map((event) => ({ isGone: true, event })), ...added.map((event) => ({ isGone: false, event }))];
  const fields = (/** @type {Record<string, unknown>} */ event) => Object.entries(event).filter(([name]) => !["id", "type", "at"].includes(name)).map(([name, value]) => `${name} ${name === "tail" && live.session?.may_read ? withTails(String(value)) : value}`);
  const listed = rows.length < withdrawn + appended && `, of which ${number(rows.length)} are listed`;
  return [
    h("h3", {}, "Against the earlier file", h("small", {}, `${counted(withdrawn, "old event")} voided and ${number(appended)} new`, listed)),
    rows.length > 0 && table("Changes", rows, [
      { title: "Change", cell: ({ isGone }) => (isGone ? badge("danger", "Voided") : badge("good", "New")) },
      { title: "Type", cell: ({ event }) => words(String(event.type)) },
      { title: "Time, UTC", cell: ({ event }) => (event.at ? moment(String(event.at)) : NONE) },
      { title: "Fields", wraps: true, cell: ({ event }) => fields(event).join(", ") },
    ]),
  ];
}

/** @param {TableReading} reading */
function columns({ rows, event_types, columns }) {
  return columns.length > 0 && [
    h("h3", {}, "How it was read", h("small", {}, [counted(rows, "row"), event_types.join(", ")].join(" · "))),
    table("Keys of the file", columns, [
      { title: "Key", cell: (column) => column.column },
      { title: "Read as", cell: (column) => (column.field === "ignored" ? badge("warning", "Ignored") : h("code", {}, column.field)) },
      { title: "Unit or zone", cell: (column) => column.unit ?? NONE },
    ]),
  ];
}
