// Figures and times as people read them. Times are UTC, as on the ledger.

export const NONE = "–";
export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** @type {Intl.NumberFormat[]} */
const formats = [];

/** A decimal string is rounded from its own digits. @param {number | string | null | undefined} value */
export function number(value, places = 0) {
  if (value == null || value === "") return NONE;
  formats[places] ??= new Intl.NumberFormat("en", { minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "negative" });
  return formats[places].format(/** @type {number} */ (value)).replace("-", "−");
}

/** @param {number | string} value */
export function signed(value, places = 0) {
  return (Number(value) > 0 ? "+" : "") + number(value, places);
}

/** @param {number} count @param {string} one */
export function counted(count, one, many = `${one}s`) {
  return `${number(count)} ${count === 1 ? one : many}`;
}

/** @template T @param {T[]} items @param {(item: T) => number | string} of */
export function sum(items, of) {
  return items.reduce((total, item) => total + Number(of(item)), 0);
}

/** @param {string | null | undefined} time */
export function date(time) {
  return time ? `${Number(time.slice(8, 10))} ${MONTHS[Number(time.slice(5, 7)) - 1]} ${time.slice(0, 4)}` : NONE;
}

/** @param {string} time */
export function moment(time) {
  return `${date(time)}, ${time.slice(11, 16)}`;
}

/** @param {string} time */
export function ago(time) {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 120) return `${counted(minutes, "minute")} ago`;
  return `${minutes < 48 * 60 ? counted(Math.floor(minutes / 60), "hour") : counted(Math.floor(minutes / 1440), "day")} ago`;
}

/** `shop_visit` as `Shop visit`. @param {string} name */
export function words(name) {
  return capital(name.replaceAll("_", " ").replace(/\b(oooi|http|acars)\b/, (letters) => letters.toUpperCase()));
}

/** @param {string} text */
export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The tonnes of fuel that some fleets saved. @param {FleetFigures[]} fleets */
export function fuelSaved(fleets) {
  return sum(fleets, (fleet) => Number(fleet.baseline_fuel_kg) - Number(fleet.project_fuel_kg)) / 1000;
}
