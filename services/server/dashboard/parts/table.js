// Tables, and the links that sort and page them.

import { h } from "../dom.js";
import { number } from "../format.js";
import { linkHere, listStart, route } from "../router.js";

export const PAGE_ROWS = 25;

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: T) => Child} cell
 * @property {string} [unit] It marks a column of figures. Empty for a count.
 * @property {string} [sort] Its name in the address, if it can be sorted by.
 * @property {boolean} [wraps]
 */

/** @param {Column<never>} column */
const alignment = ({ unit, wraps }) => (unit === undefined ? wraps && "wraps" : "figure");

/** @template T @param {string} label @param {T[]} rows @param {Column<T>[]} columns */
export function table(label, rows, columns) {
  const body = rows.map((row) => h("tr", {}, columns.map((column) => h("td", { class: alignment(column) }, column.cell(row)))));
  // A narrow screen scrolls it sideways, which a keyboard can only do to what has the focus.
  return h(
    "div.table",
    { tabindex: 0, role: "group", "aria-label": label },
    h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, columns.map(header))), h("tbody", {}, body)),
  );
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
