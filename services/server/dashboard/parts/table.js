// Tables, and the links that sort and page them.

import { download, save } from "../api.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { linkHere, listStart, route } from "../router.js";
import { csvFile, csvLines, plainText } from "./csv.js";
import { savingButton } from "./forms.js";

export const PAGE_ROWS = 25;

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: T) => Child} cell
 * @property {string} [unit] It marks a column of figures. Empty for a count.
 * @property {string} [sort] Its name in the address, if it can be sorted by.
 * @property {boolean} [wraps]
 * @property {boolean} [isHidden] Only the CSV file has it.
 * @property {false | ((row: T) => string)} [csv] Its text in a CSV file, if that is not what the cell shows. False leaves it out.
 */

/** @param {Column<never>} column */
const alignment = ({ unit, wraps }) => (unit === undefined ? wraps && "wraps" : "figure");

/**
 * @template T
 * @param {string} label @param {T[]} rows @param {Column<T>[]} columns
 * @param {(() => T[] | AsyncIterable<T[]>) | string} [all] For its CSV file, if `rows` are only some: all of them, whole or in pages, or the path of the server's own file.
 */
export function table(label, rows, columns, all = () => rows) {
  const shown = columns.filter(({ isHidden }) => !isHidden);
  const body = rows.map((row) => h("tr", {}, shown.map((column) => h("td", { class: alignment(column) }, column.cell(row)))));
  const name = `washledger-${label.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/-$/, "")}.csv`;
  const saveAll = async () => (typeof all === "string" ? download(all, name) : save(await csvOf(all(), columns), name));
  return h(
    "div.tabled",
    {},
    scrolling(label, h("thead", {}, h("tr", {}, shown.map(header))), h("tbody", {}, body)),
    savingButton("Download CSV", name, { class: "quiet", "aria-label": `Download CSV of ${label}` }, saveAll),
  );
}

/** A narrow screen scrolls a table sideways, which a keyboard can only do to what has the focus. @param {string} label @param {Child[]} parts */
export function scrolling(label, ...parts) {
  return h("div.table", { tabindex: 0, role: "group", "aria-label": label }, h("table", { "aria-label": label }, parts));
}

/** @template T @param {T[] | AsyncIterable<T[]>} all @param {Column<T>[]} columns */
async function csvOf(all, columns) {
  const kept = columns.filter(({ csv }) => csv !== false);
  const cells = (/** @type {T} */ row) => kept.map(({ csv, cell, unit }) => (csv ? csv(row) : plainText(cell(row), unit !== undefined)));
  const lines = [];
  for await (const rows of Array.isArray(all) ? [all] : all) lines.push(csvLines(rows.map(cells)));
  return csvFile(kept.map(({ title, unit }) => (unit ? `${title} (${unit})` : title)), lines);
}

/** @param {Column<never>} column */
function header(column) {
  const { sort = "serial", descending } = route().query;
  const [isSorted, text] = [column.sort === sort, [column.title, column.unit && h("span.unit", {}, ` (${column.unit})`)]];
  const href = linkHere({ sort: column.sort, descending: isSorted && !descending, from: null });
  return h(
    "th",
    { scope: "col", class: alignment(column), "aria-sort": isSorted && (descending ? "descending" : "ascending") },
    column.sort ? h("a", { href }, text) : text,
  );
}

/** @param {string} text @param {Query | false} changes */
export function step(text, changes) {
  return h("a.button", changes ? { href: linkHere(changes) } : { role: "link", "aria-disabled": "true", tabindex: -1 }, text);
}

/** @param {number} total */
export function pager(total, rows = PAGE_ROWS) {
  const from = Math.min(listStart() ?? 0, total);
  if (total <= rows && !from) return null;
  return h(
    "div.pager",
    {},
    h("span", {}, `${number(Math.min(from + 1, total))} to ${number(Math.min(from + rows, total))} of ${number(total)}`),
    step("Previous", from > 0 && { from: Math.max(from - rows, 0) || null }),
    step("Next", from + rows < total && { from: from + rows }),
  );
}

/** The rows of the page in the address. @template T @param {T[]} all */
export function paged(all, rows = PAGE_ROWS) {
  return all.slice(listStart() ?? 0).slice(0, rows);
}
