// A year's savings, by month and fleet.

import { h, svg } from "../dom.js";
import { MONTHS, number, sum } from "../format.js";
import { table } from "../parts/table.js";
import { chart, tip } from "./frame.js";

/** With more fleets than colours, the last colour stands for the rest. */
const COLOURS = 6;

/** @param {number} index A fleet's place in the report. */
export const fleetColour = (index) => `series-${Math.min(index, COLOURS - 1)}`;

/** @param {FleetProgress[]} fleets */
function seriesOf(fleets) {
  const named = fleets.length > COLOURS ? COLOURS - 1 : COLOURS;
  const groups = [...fleets.slice(0, named).map((fleet) => [fleet]), fleets.slice(named)].filter((group) => group.length);
  return groups.map((group) => ({
    name: group.length > 1 ? `${group.length} other fleets` : group[0].fleet,
    tonnes: MONTHS.map((_, month) => sum(group, (fleet) => fleet.monthly_saved_t[month])),
  }));
}

/** @param {Progress} progress */
export function monthlyChart({ year, fleets }) {
  const series = seriesOf(fleets);
  const stacked = (/** @type {number} */ month, count = series.length) => sum(series.slice(0, count), ({ tonnes }) => tonnes[month]);
  const highest = Math.max(...MONTHS.map((_, month) => stacked(month)));
  const picture = chart(
    {
      name: "monthly",
      summary: `Tonnes of CO₂ saved in each month of ${year}, by fleet. The table that follows has the figures.`,
      height: 320,
      x: { title: `Month of ${year}`, range: [0, 12], names: MONTHS },
      y: { title: "Saved, t CO₂", range: [0, highest] },
      legend: series.map(({ name }, index) => [fleetColour(index), name]),
    },
    (x, y) => MONTHS.map((name, month) => [
      series.map(({ name: fleet, tonnes }, index) => {
        const [top, base] = [y(stacked(month, index + 1)), y(stacked(month, index))];
        const box = { x: x(month + 0.16), width: x(0.68) - x(0), y: top, height: Math.max(base - top, 0), rx: 2 };
        return svg("rect.column", { class: fleetColour(index), ...box }, tip(`${fleet}, ${name} ${year}: ${number(tonnes[month], 1)} t CO₂`));
      }),
      stacked(month) > 0 && x(1) - x(0) > 42 && highest < 1e5 &&
        svg("text.middle.value", { x: x(month + 0.5), y: y(stacked(month)) - 6 }, number(stacked(month), highest < 100 ? 1 : 0)),
    ]),
  );
  const figures = table("Savings by month", [...MONTHS.keys()], [
    { title: "Month", cell: (month) => MONTHS[month] },
    ...series.map(({ name, tonnes }) => ({ title: name, unit: "t CO₂", cell: (/** @type {number} */ month) => number(tonnes[month], 1) })),
  ]);
  return [picture, h("details", {}, h("summary", {}, "Show as a table"), figures)];
}
