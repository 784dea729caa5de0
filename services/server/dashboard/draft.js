// Settings while they are being edited. It holds the whole document, so what no form shows is sent back as it came.

import { Problem, request } from "./api.js";
import { redraw } from "./dom.js";

/** A change to any of these makes another model of it. */
const MODEL = ["fuel_model.points", "fuel_model.unit", "fuel_model.engines"];

/** A path is a key, or a table's key, a dot and a key in it. @param {SettingEntry} entry @param {string} path */
export function valueAt(entry, path) {
  const [key, ...inner] = path.split(".");
  return (inner.length ? entry[key]?.[inner.join(".")] : entry[key]) ?? "";
}

/** @param {SettingEntry} entry @param {string} path @param {unknown} value */
function put(entry, path, value) {
  const [key, ...inner] = path.split(".");
  entry[key] = inner.length ? { ...entry[key], [inner.join(".")]: value } : value;
}

export class Draft {
  /** How many times it has been changed. */
  edits = 0;
  /** What the server last found wrong with it. @type {Fault[]} */
  faults = [];
  /** Each entry as it was when its sources and approval were given. @type {WeakMap<SettingEntry, SettingEntry>} */
  #vouched = new WeakMap();

  /** @param {SettingsDocument} settings */
  constructor(settings) {
    this.settings = structuredClone(settings);
    for (const entry of Object.values(this.settings).flat()) if (typeof entry === "object") this.#vouched.set(entry, structuredClone(entry));
  }

  /** @param {TableName} table @returns {SettingEntry[]} */
  entries(table) {
    return table === "project" ? [this.settings.project] : this.settings[table];
  }

  /** A source or an approval goes when the value that it was for does, and comes back with it.
   * @param {SettingEntry} entry @param {string} path @param {unknown} value */
  set(entry, path, value) {
    const [old, isModel] = [this.#vouched.get(entry), MODEL.includes(path)];
    const isAsVouched = () => (isModel ? MODEL : [path]).every((key) => old && String(valueAt(old, key)) === String(valueAt(entry, key)));
    const was = isAsVouched();
    put(entry, path, value);
    if (old && was !== isAsVouched()) {
      for (const voucher of [`sources.${path}`, ...(isModel ? ["fuel_model.source", "fuel_model.approved_by"] : [])]) {
        const [from, to] = was ? [valueAt(old, voucher), ""] : ["", valueAt(old, voucher)];
        if (valueAt(entry, voucher) === from) put(entry, voucher, to);
      }
    }
    this.#changed(entry, path.split(".")[0]);
  }

  /** Nothing that was said of the old model holds for this one. @param {SettingEntry} fleet @param {FuelModel} model */
  replaceModel(fleet, model) {
    fleet.sources = Object.fromEntries(Object.entries(fleet.sources ?? {}).filter(([of]) => !of.startsWith("fuel_model")));
    fleet.fuel_model = model;
    this.#vouched.set(fleet, { ...this.#vouched.get(fleet), fuel_model: structuredClone(model) });
    this.#changed(fleet, "fuel_model");
  }

  /** @param {TableName} table @param {SettingEntry} entry */
  add(table, entry) {
    this.entries(table).push(entry);
    this.#changed();
  }

  /** @param {TableName} table @param {number} place */
  remove(table, place) {
    this.entries(table).splice(place, 1);
    this.faults = [];
    this.#changed();
  }

  /** A field's fault is forgotten once the field is edited. @param {SettingEntry} [entry] @param {string} [key] */
  #changed(entry, key) {
    this.faults = this.faults.filter(({ table, place, field }) => field !== key || !table || this.entries(table)[place ?? -1] !== entry);
    this.edits++;
    redraw();
  }

  /** The answer, or nothing if the settings have faults, which are then kept. @param {string} method @param {string} path */
  async send(method, path) {
    this.faults = [];
    try {
      return await (await request(path, { method, body: JSON.stringify(this.settings) })).json();
    } catch (error) {
      if (!(error instanceof Problem && error.faults.length)) throw error;
      this.faults = error.faults;
    }
  }
}
