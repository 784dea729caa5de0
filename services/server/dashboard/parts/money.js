// What the savings are worth. Prices are the reader's own: they stay in the browser, and never reach the ledger.

import { stored } from "../api.js";
import { h } from "../dom.js";
import { fuelSaved, number, sum } from "../format.js";
import { refine, route } from "../router.js";
import { field, submitted } from "./forms.js";
import { panel } from "./panel.js";
import { table } from "./table.js";

const KEY = "washledger.prices";

/** @typedef {{ fuel_price: number, carbon_price: number, wash_cost: number }} Prices */

/** Those in the address, or else the last that were given here. @returns {Prices | undefined} */
export function prices() {
  const { query } = route();
  const given = query.fuel_price ? query : (stored(() => JSON.parse(localStorage.getItem(KEY) ?? "{}")) ?? {});
  const [fuel_price, carbon_price, wash_cost] = [given.fuel_price, given.carbon_price ?? 0, given.wash_cost].map(Number);
  return [fuel_price, carbon_price, wash_cost].every((price) => price >= 0 && price < Infinity) ? { fuel_price, carbon_price, wash_cost } : undefined;
}

/** It puts the prices in the address, and remembers them. @param {string} action @param {Child} [more] */
export function pricesForm(action, more) {
  const known = prices();
  /** @param {string} label @param {keyof Prices} name @param {Attributes} limits */
  const price = (label, name, limits) => field(label, h("input", { name, type: "number", step: "any", min: 0, max: 1e12, value: known?.[name] || null, ...limits }), "grow");
  const keep = (/** @type {Record<string, string>} */ values) => {
    stored(() => localStorage.setItem(KEY, JSON.stringify(values)));
    refine(values);
  };
  return h(
    "form.controls",
    { onsubmit: submitted(keep) },
    price("Fuel, per tonne", "fuel_price", { required: true }),
    price("CO₂, per tonne (optional)", "carbon_price", {}),
    price("Washing one engine", "wash_cost", { required: true, min: 0.01 }),
    h("button.primary", {}, action),
    more,
  );
}

/** Money is null without prices. @param {YearReport[]} years */
export function savings(years) {
  const [fleets, price] = [years.flatMap((year) => year.fleets), prices()];
  const [fuel, washes, creditable] = [fuelSaved(fleets), sum(fleets, (fleet) => fleet.washes), sum(years, (year) => year.creditable_t)];
  const worth = price && { fuel: fuel * price.fuel_price, credits: creditable * price.carbon_price, washing: -washes * price.wash_cost };
  return { tonnes: sum(years, (year) => year.reductions_t), fuel, washes, creditable, worth, net: worth && worth.fuel + worth.credits + worth.washing };
}

/** @param {YearReport[]} years */
export function savingsPanel(years) {
  const rows = [...years.map((year) => ({ name: String(year.year), ...savings([year]) })), ...(years.length > 1 ? [{ name: "All years", ...savings(years) }] : [])];
  const isHidden = !prices();
  return panel(
    { title: "Fuel, money and tonnes saved", about: "Give your prices, in any one currency. Fuel is modelled, over the credited cycles only, and only creditable tonnes are valued." },
    pricesForm("Work out the money"),
    table("Savings", rows, [
      { title: "Year", cell: (row) => row.name },
      { title: "Money saved", unit: "", isHidden, cell: (row) => h("strong", {}, number(row.net)) },
      { title: "Reductions", unit: "t CO₂", cell: (row) => number(row.tonnes, 1) },
      { title: "Creditable", unit: "t CO₂", cell: (row) => number(row.creditable) },
      { title: "Fuel saved", unit: "t", cell: (row) => number(row.fuel, 1) },
      { title: "Washes", unit: "", cell: (row) => number(row.washes) },
      { title: "Value of the fuel", unit: "", isHidden, cell: (row) => number(row.worth?.fuel) },
      { title: "Value of the credits", unit: "", isHidden, cell: (row) => number(row.worth?.credits) },
      { title: "Cost of the washes", unit: "", isHidden, cell: (row) => number(row.worth?.washing) },
    ]),
  );
}
