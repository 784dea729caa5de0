// A table as a file for a spreadsheet.

import { Problem, request, withQuery } from "../api.js";
import { h } from "../dom.js";
import { MONTHS, NONE, number } from "../format.js";

/** About as many as a spreadsheet holds. */
const MOST_ROWS = 1_000_000;
const DATE = new RegExp(`^(\\d\\d?) (${MONTHS.join("|")}) (\\d{4})(?:,( \\d\\d:\\d\\d))?$`);

/** A spreadsheet runs text that starts like a formula, unless an apostrophe comes first. @param {string} text */
function escaped(text) {
  const inert = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) && !/^-\d+(\.\d+)?$/.test(text) ? `'${text}` : text;
  // Where commas are decimal marks, a spreadsheet splits at semicolons.
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** @param {string[][]} rows */
export function csvLines(rows) {
  return new Blob([rows.map((row) => `${row.map(escaped).join(",")}\r\n`).join("")]);
}

/** The mark at its start tells Excel that it is Unicode. @param {string[]} headings @param {Blob[]} lines */
export function csvFile(headings, lines = []) {
  return new Blob(["\ufeff", csvLines([headings]), ...lines], { type: "text/csv" });
}

/** What a cell shows, with ids in full, and with figures and dates as a spreadsheet reads them. @param {Child} cell @param {boolean} isFigure */
export function plainText(cell, isFigure) {
  const text = typeof cell === "string" ? cell : textOf(h("div", {}, cell));
  if (text === NONE) return "";
  if (isFigure && /^[+−]?[\d,.]+$/.test(text)) return text.replace("−", "-").replace(/[+,]/g, "");
  const [, day, month, year, clock = ""] = DATE.exec(text) ?? [];
  return year ? `${year}-${String(MONTHS.indexOf(month) + 1).padStart(2, "0")}-${day.padStart(2, "0")}${clock}` : text;
}

/** @param {Element} holder */
function textOf(holder) {
  for (const cut of holder.querySelectorAll("[title]")) if (cut.textContent?.endsWith("…")) cut.textContent = cut.getAttribute("title");
  for (const apart of holder.querySelectorAll(".badge, small, div")) apart.before(" ");
  return (holder.textContent ?? "").replace(/ {2,}/g, " ").trim();
}

/** The rows of one of the server's lists, a page at a time. @param {string} path @param {Query} query @returns {AsyncGenerator<any[]>} */
export async function* everyPage(path, query, key = "items") {
  for (let from, rows = 0; from !== null; ) {
    const page = await (await request(withQuery(path, { ...query, from, limit: 1000 }))).json();
    rows += page[key].length;
    if (Math.max(rows, page.total ?? 0) > MOST_ROWS) throw new Problem(413, `The list has more than ${number(MOST_ROWS)} rows. Narrow it with a filter.`);
    from = /** @type {number | null} */ (page.next);
    yield page[key];
  }
}
