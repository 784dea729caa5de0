// The server words its advice for the command line. Here a flag becomes the control that does its job, and a
// command becomes a link to the page that does. What has neither is left as it is, and so is whatever is in quotes.

import { h } from "../dom.js";
import { link } from "../router.js";

/** The label of each flag's control. The forms take their labels from here, so that advice and form agree. */
export const LABELS = {
  type: "Type of event",
  map: "Read as",
  where: "Only rows where",
  set: "Same for every row",
  columns: "Missing headings",
  layout: "Layout",
  airport: "Airports’ zones",
  time_zone: "Time zone",
  date_order: "Date order",
  decimal: "Decimal mark",
  encoding: "Encoding",
  sheet: "Sheet",
  format: "Kind of file",
  month: "Month of the messages",
  skip_invalid: "Skip invalid rows",
  reinstate: "Reinstate voided events",
  replace: "Replaces an earlier file",
  save_layout: "Save this layout as",
  reason: "Reason",
  restate: "Restate",
};

/** Flags' values, as their lists word them. @type {Record<string, string>} */
export const CHOICES = { dmy: "Day first", mdy: "Month first", point: "Point", comma: "Comma", ignore: "Ignore it" };

const VERB = String.raw`(?<verb>\b(?:[Gg]ive|[Aa]dd|[Rr]un|[Ll]eave out) )?`;
const VALUE = String.raw`"[^"]*"(?:=[\w:]+)?|[\w#]+=[\w:/]+|A,B,C|[A-Z]{3,}\b|\w+/\w+|[a-z-]*\d[\w-]*|(?:dmy|mdy|point|comma|airport|acars)\b`;
const PARTS = new RegExp(String.raw`"[^"]*"|${VERB}(?:\`(?<code>[^\`]+)\`|(?<![\w-])--(?<flag>[a-z][a-z-]*)(?: (?<values>(?:${VALUE})(?: --\k<flag> (?:${VALUE}))*))?)`.replaceAll("\\`", "`"), "g");
/** Words that stand for what the reader is to fill in. */
const BLANKS = /^(COLUMN|FIELD|VALUE|UNIT|TEXT|NAME|FILE|SERIAL|SETTING|YEAR|ID|A,B,C)$/;

/** One of the server's sentences, which put names and commands between backticks. @param {string} text @returns {Child[]} */
export function prose(text) {
  /** @type {Child[]} */
  const parts = [];
  let [end, followsControl] = [0, false];
  for (const match of text.matchAll(PARTS)) {
    const { verb = "", code, flag, values } = match.groups ?? {};
    const shown = code ? (control(code.match(/^--([a-z-]+)$/)?.[1]) ?? command(code)) : control(flag, values?.split(` --${flag} `));
    const between = withoutSyntax(text.slice(end, match.index));
    parts.push(followsControl && shown && between === " " && !verb ? " and " : between);
    parts.push(shown ? [inTheBrowser(verb), shown] : code ? [verb, h("code", {}, code)] : match[0]);
    [end, followsControl] = [match.index + match[0].length, Boolean(shown)];
  }
  return [...parts, withoutSyntax(text.slice(end))];
}

/** Drops what only a flag's other values or `project.toml` need, as in `or :hhmm` and `[[fuel]]`. @param {string} text */
function withoutSyntax(text) {
  return text.replace(/(?<= )(?::|COLUMN=)(?=[a-z])/g, "").replace(/\[\[(\w+)\]\]/g, "$1");
}

/** @param {string} verb */
function inTheBrowser(verb) {
  const own = /out $/.test(verb) ? "clear " : verb && "use ";
  return /^[A-Z]/.test(verb) ? own[0].toUpperCase() + own.slice(1) : own;
}

/** @param {string | undefined} flag @param {string[]} values @returns {Child} */
function control(flag, values = []) {
  const name = flag === "replaces" ? "replace" : flag?.replaceAll("-", "_");
  const label = Object.entries(LABELS).find(([own]) => own === name)?.[1];
  if (!name || !label) return null;
  const chosen = new Intl.ListFormat("en-GB").format(values.map(choice).filter(Boolean));
  return [chosen && `${chosen} under `, h("button.named", { type: "button", onclick: () => goTo(name) }, label)];
}

/** `"Type"=fleet` as `“fleet” for "Type"`. @param {string} value */
function choice(value) {
  const words = (value.match(/"[^"]*"|[^=]+/g) ?? []).map((word) => word.replace(/^(?:FIELD)?:|:UNIT$/, "")).filter((word) => word && !BLANKS.test(word));
  const quoted = words.map((word) => (word.startsWith('"') ? word : `“${Object.hasOwn(CHOICES, word) ? CHOICES[word] : word.replace(/:(?=[a-z])/, " in ")}”`));
  return quoted.toReversed().join(" for ");
}

/** Controls are marked with their flag's name. If this page has none, it is among the actions. @param {string} name */
function goTo(name) {
  const found = document.querySelector(`[data-control="${name}"]`);
  found?.closest("details")?.setAttribute("open", "");
  if (found instanceof HTMLElement) found.focus();
  else if (name !== "reason") location.hash = link("actions");
}

/** @param {string} line @returns {Child} */
function command(line) {
  const words = (line.match(/(?:'[^']*'|\\'|[^\s'])+/g) ?? []).map((word) => word.replace(/'([^']*)'|\\(')/g, "$1$2"));
  // A word on its own is more often a field's name than a command's.
  const isCommand = words[0] === "washledger" || line === "configure" || words[1]?.startsWith("--");
  const [name, ...rest] = words.slice(words[0] === "washledger" ? 1 : 0);
  const filled = (/** @type {string | undefined} */ word) => (word && !BLANKS.test(word) ? word : undefined);
  const after = (/** @type {string} */ flag) => (rest.includes(flag) ? filled(rest[rest.indexOf(flag) + 1]) : undefined);
  const to = (/** @type {string} */ text, /** @type {string} */ page, query = {}) => h("a.named", { href: link(page, query) }, text);
  switch (isCommand && name) {
    case "configure":
      return to("Settings", "settings");
    case "import":
      return rest.includes("--reinstate") ? control("reinstate") : to("Upload", "actions");
    case "freeze":
      return to("Freeze a year", "actions", { year: after("--year") });
    case "status":
    case "events":
      return to("the ledger", "ledger", { type: after("--type") });
    case "accept":
      return to("Explain it", "answer", { finding: filled(rest[0]) });
    case "attach":
      return to("Attach a document", "attach", { to: after("--to"), description: after("--description") });
    case "void":
      return rest.includes("--") ? to("Void these events", "void", { ids: rest.slice(rest.indexOf("--") + 1).join("\n") }) : to("Void an import", "void", { import: after("--import") });
    case "check":
    case "report":
      return rest.includes("void") ? to("Void these events", "void", { finding: after("--finding") }) : to("Findings", "findings", { year: after("--year") });
    default:
      return null;
  }
}
