// A table as a file for a spreadsheet.

import { Problem, request, withQuery } from "../api.js";
import { h } from "../dom.js";
import { MONTHS, NONE, number } from "../format.js";

/** More would hang the tab. */
const MOST_ROWS = 200_000;
const DATE = new RegExp(`^(\\d\\d?) (${MONTHS.join("|")}) (\\d{4})(?:,( \\d\\d:\\d\\d))?$`);

/** A spreadsheet runs text that starts like a formula, unless an apostrophe comes first. @param {string} text */
function escaped(text) {
  const inert = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) && !/^-\d+(\.\d+)?$/.test(text) ? `'${text}` : text;
  // Where commas are decimal marks, a spreadsheet splits at semicolons.
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The mark at its start tells Excel that it is Unicode. @param {string[][]} rows */
export function csvFile(rows) {
  return new Blob(["\ufeff", ...rows.map((row) => `${row.map(escaped).join(",")}\r\n`)], { type: "text/csv" });
}

/** What a cell shows, with ids in full, and with figures and dates as a spreadsheet reads them. @param {Child} cell @param {boolean} isFigure */
export function plainText(cell, isFigure) {
  const holder = h("div", {}, cell);
  for (const cut of holder.querySelectorAll("[title]")) if (cut.textContent?.endsWith("…")) cut.textContent = cut.getAttribute("title");
  for (const apart of holder.querySelectorAll(".badge, small, div")) apart.before(" ");
  const text = (holder.textContent ?? "").replace(/ {2,}/g, " ").trim();
  if (text === NONE) return "";
  if (isFigure && /^[+−]?[\d,.]+$/.test(text)) return text.replace("−", "-").replace(/[+,]/g, "");
  const [, day, month, year, clock = ""] = DATE.exec(text) ?? [];
  return year ? `${year}-${String(MONTHS.indexOf(month) + 1).padStart(2, "0")}-${day.padStart(2, "0")}${clock}` : text;
}

/** The rows of every page of one of the server's lists. @param {string} path @param {Query} query @returns {Promise<any[]>} */
export async function everyPage(path, query, key = "items") {
  const rows = [];
  for (let from; from !== null; ) {
    const page = await (await request(withQuery(path, { ...query, from, limit: 1000 }))).json();
    rows.push(...page[key]);
    if (Math.max(rows.length, page.total ?? 0) > MOST_ROWS) throw new Problem(413, `The list has more than ${number(MOST_ROWS)} rows. Narrow it with a filter.`);
    from = /** @type {number | null} */ (page.next);
  }
  return rows;
}
