// Fields, and buttons that set the server to work.

import { Problem, download } from "../api.js";
import { h, redraw } from "../dom.js";
import { capital } from "../format.js";
import { refine, route } from "../router.js";
import { notice, prose } from "./widgets.js";

const TYPING_PAUSE_MS = 200;

/** @param {string} label @param {Element} control @param {string} [width] */
export function field(label, control, width) {
  return h("label.field", { class: width }, h("span", {}, label), control);
}

/** @param {Attributes} attributes @param {string[][]} options Each a value and its text. @param {string} [chosen] */
export function select(attributes, options, chosen = "") {
  return h("select", attributes, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

/** A list that sets `name` in the address. @param {string} label @param {string} name @param {string[][]} options */
export function filter(label, name, options) {
  return field(label, select({ onchange: (event) => refine({ [name]: event.target.value }) }, options, route().query[name]));
}

/** @param {Fleet[]} fleets */
export function fleetFilter(fleets) {
  return filter("Fleet", "fleet", [["", "All fleets"], ...fleets.map(({ fleet }) => [fleet, fleet])]);
}

let typing = 0;

/** A box that sets `name` in the address. @param {string} label @param {string} name */
export function search(label, name) {
  const oninput = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => target.isConnected && refine({ [name]: target.value.trim() }), TYPING_PAUSE_MS);
  };
  return field(label, h("input", { type: "search", value: route().query[name], spellcheck: "false", oninput }), "grow");
}

/** `use` is also given the form's file, if one was chosen. @param {(values: Record<string, string>, file?: File) => unknown} use */
export function submitted(use) {
  return (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const values = [...new FormData(/** @type {HTMLFormElement} */ (event.target))];
    const file = values.map(([, value]) => value).find((value) => value instanceof File && value.name);
    use(Object.fromEntries(values.flatMap(([name, value]) => (value instanceof File ? [] : [[name, value]]))), /** @type {File | undefined} */ (file));
  };
}

/** Something that the reader starts, which runs once at a time and may fail. */
export class Task {
  isBusy = false;
  /** @type {Problem | undefined} */
  problem;

  /** @param {() => Promise<unknown>} work */
  async run(work) {
    if (this.isBusy) return;
    [this.isBusy, this.problem] = [true, undefined];
    redraw();
    await work().catch((error) => (this.problem = Problem.from(error)));
    this.isBusy = false;
    redraw();
  }

  /** It is never `disabled`, which would drop the focus. @param {string} text @param {Attributes} attributes */
  button(text, attributes) {
    return h("button", { ...attributes, "aria-busy": this.isBusy && "true" }, text);
  }

  failure() {
    const text = this.problem?.message;
    // A file's name keeps its case.
    return text === undefined ? undefined : notice("danger", prose(/^[^,:;"`]+\.[a-z]\w*[,:]/i.test(text) ? text : capital(text)));
  }
}

/** @type {Map<string, Task>} */
const downloads = new Map();

/** @param {string} text @param {string} path @param {string} name The file's. */
export function downloadButton(text, path, name) {
  return savingButton(text, path, { title: `Download ${name}` }, () => download(path, name));
}

/** @param {string} text @param {string} key What it saves. @param {Attributes} attributes @param {() => Promise<unknown>} work */
export function savingButton(text, key, attributes, work) {
  const task = downloads.get(key) ?? new Task();
  const onclick = () => {
    downloads.set(key, task);
    task.run(work);
  };
  return h("span.download", {}, task.button(text, { type: "button", ...attributes, onclick }), task.failure());
}

/** The server's own limit. It would hang up on a larger file, which a browser reports as no answer at all. */
const MOST_MEBIBYTES = 64;

/** The bytes of a file that is to be sent. @param {File} file @param {string} cure For one that is too large. */
export function contentOf(file, cure = "Choose a smaller one.") {
  if (file.size > MOST_MEBIBYTES * 2 ** 20) throw new Problem(413, `The file is larger than ${MOST_MEBIBYTES} MiB. ${cure}`);
  return file.arrayBuffer().catch(() => {
    throw new Problem(400, "The file has changed or moved since you chose it. Choose it again.");
  });
}

/** @param {number} year @param {boolean} frozen */
export function reportButtons(year, frozen) {
  return [["Report", "html"], ["Workbook", "xlsx"]].map(([text, format]) =>
    downloadButton(text, `v1/years/${year}/report?format=${format}&frozen=${frozen}`, `washledger-${year}${frozen ? "" : "-running"}.${format}`),
  );
}
