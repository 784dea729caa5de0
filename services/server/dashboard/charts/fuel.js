// A fitted fuel model among its flights.

import { svg } from "../dom.js";
import { number } from "../format.js";
import { chart, extent } from "./frame.js";

/** @param {Fitted} fitted */
export function fuelChart({ fuel_model, used_points, outlying_points }) {
  const line = fuel_model.points.map((point) => point.map(Number));
  const [longest, most] = [0, 1].map((axis) => extent([...used_points, ...line].map((point) => point[axis]))[1]);
  // One slip of a decimal point would squeeze all the rest into a corner.
  const outlying = outlying_points.map(([hours, kg]) => [Math.min(hours, longest * 1.5), Math.min(kg, most * 1.5)]);
  const range = (/** @type {number} */ axis) => extent([0, ...[...used_points, ...line, ...outlying].map((point) => point[axis])]);
  return chart(
    {
      name: "fuel",
      summary: `The model gives one engine ${line.map(([hours, kg]) => `${number(kg)} kg in ${hours} hours`).join(", and ")}.`,
      x: { title: "Hours from takeoff to landing", range: range(0) },
      y: { title: "One engine’s fuel, kg", range: range(1) },
      legend: [["round series-0", "Used"], ["round hollow series-3", "Left out (drawn nearer, if far off)"], ["flat series-1", "Model"]],
    },
    (x, y) => [
      used_points.map(([hours, kg]) => svg("circle.dot.series-0", { cx: x(hours), cy: y(kg), r: 3 })),
      outlying.map(([hours, kg]) => svg("circle.dot.hollow.series-3", { cx: x(hours), cy: y(kg), r: 4 })),
      svg("polyline.line.series-1", { points: line.map(([hours, kg]) => `${x(hours)},${y(kg)}`).join(" ") }),
    ],
  );
}
