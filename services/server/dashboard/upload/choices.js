// What the reader has said about how to read a file, and the parameters that say it to the server.

/** As `replaces`, it stands for the earlier imports of the file's own name. */
export const NAMESAKE = "namesake";

/** @typedef {{ name: string, sign: string, value: string }} Condition */

export class Choices {
  /** The plain ones, by their parameters' names. @type {Record<string, string>} */
  values = {};
  /** By each column's name. @type {Map<string, { field: string, unit: string }>} */
  columns = new Map();
  /** @type {Record<"where" | "set", Condition[]>} */
  conditions = { where: [], set: [] };
  /** An import's number, or `NAMESAKE`. */
  replaces = "";

  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
  }

  /** A control's handler, which hands its value to `keep`. @param {(value: string) => unknown} keep */
  onChange(keep) {
    return (/** @type {{ target: HTMLInputElement }} */ { target }) => {
      keep(target.type === "checkbox" ? (target.checked ? "true" : "") : target.value.trim());
      this.changed();
    };
  }

  /** @returns {Query} */
  reading() {
    const { map = "", airport = "", ...plain } = this.values;
    const lines = (/** @type {string} */ text) => text.split("\n").map((line) => line.trim());
    const [where, set] = [this.conditions.where, this.conditions.set].map((all) =>
      all.filter(({ name, value }) => name && value).map(({ name, sign, value }) => name + sign + value),
    );
    const mapped = [...this.columns].map(([name, { field, unit }]) => `${name}=${field}${unit && `:${unit}`}`);
    return { ...plain, skip_invalid: null, reinstate: null, where, set, airport: lines(airport), map: [...lines(map), ...mapped] };
  }

  /** @returns {Query} */
  query() {
    const [{ skip_invalid, reinstate }, replace] = [this.values, this.replaces === NAMESAKE];
    return { ...this.reading(), skip_invalid, reinstate, replace, replaces: !replace && this.replaces };
  }
}
