// The fit through a fleet's washes, and the readings on each side of one wash.

import { svg } from "../dom.js";
import { date, number } from "../format.js";
import { chart, extent, tip } from "./frame.js";

/** More dots than this hide each other, and slow the page. */
export const MOST_DOTS = 2000;
const DAY_SECONDS = 86_400;

/** @param {Calibration} calibration @param {Wash | undefined} chosen @param {(wash: Wash) => void} choose */
export function scatter({ fleet, washes, acfc, tsfc_gain_percent: gain, interval_percent: interval }, chosen, choose) {
  // An engine's first wash may come many thousands of cycles in, which would squeeze the slope flat.
  const edge = 2 * acfc;
  const measured = washes.filter((wash) => wash.gain_percent !== null);
  const stride = Math.ceil(measured.length / MOST_DOTS);
  const dots = measured.filter((wash, index) => index % stride === 0 || wash === chosen);
  const fit = (/** @type {number} */ level) => [[0, 0], [acfc, level], [edge, level]];
  return chart(
    {
      name: "scatter",
      summary: `Gain of each wash of fleet ${fleet} against its contamination. The table of washes has the figures.`,
      height: 360,
      x: { title: `Contamination, cycles (last column: ${number(edge)} or more)`, range: [0, edge], isWhole: true },
      y: { title: "TSFC gain, %", range: extent([0, ...(interval ?? []), ...dots.map((wash) => wash.gain_percent ?? 0)]) },
      legend: [
        ["round series-0", stride > 1 ? `Used (1 wash in ${stride} is drawn)` : "Used"],
        ["round hollow uncredited", "Left out"], ["flat series-1", "Fit"], ["pale series-1", "95% interval"], ["upright", "ACFC"],
      ],
    },
    (x, y, { top, bottom }) => {
      const points = (/** @type {number[][]} */ corners) => corners.map(([cycles, level]) => `${x(cycles)},${y(level)}`).join(" ");
      const place = (/** @type {Wash} */ wash) => ({ cx: x(Math.min(wash.contamination_cycles, edge)), cy: y(wash.gain_percent ?? 0) });
      return [
        svg("line.rule", { x1: x(acfc), x2: x(acfc), y1: top, y2: bottom }),
        dots.map((wash) => svg(
          "circle.dot.choice",
          { class: wash.used ? "series-0" : "hollow uncredited", ...place(wash), r: 4, onclick: () => choose(wash) },
          tip(`${wash.engine}, ${date(wash.at)}: ${number(wash.gain_percent, 3)}% after ${number(wash.contamination_cycles)} cycles`),
        )),
        interval && svg("polygon.area.overlay.series-1", { points: points([...fit(interval[0]), ...fit(interval[1]).reverse()]) }),
        gain !== null && svg("polyline.line.overlay.series-1", { points: points(fit(gain)) }),
        chosen?.gain_percent != null && svg("circle.ring.overlay", { ...place(chosen), r: 8 }),
      ];
    },
  );
}

/** @param {string} title @param {Screened} reading It has at least one point. */
export function beforeAndAfter(title, { before, after, mean_before, mean_after }) {
  const days = (/** @type {TrendPoint} */ point) => point.seconds_from_wash / DAY_SECONDS;
  const points = [...before, ...after];
  const [first, last] = extent([0, ...points.map(days)]);
  const room = (last - first || 1) * 0.04;
  return chart(
    {
      name: title,
      summary: `${title}: a mean of ${number(mean_before, 2)} before the wash, and ${number(mean_after, 2)} after.`,
      height: 250,
      x: { title: "Days from the wash", range: [first - room, last + room] },
      y: { title, range: extent(points.map(({ value }) => value)) },
      legend: [["round series-2", `Before: ${number(mean_before, 2)}`], ["round series-0", `After: ${number(mean_after, 2)}`], ["round hollow uncredited", "Omitted"]],
    },
    (x, y, { top, bottom }) => {
      /** @param {TrendPoint[]} side @param {number | null} mean @param {number} end @param {string} colour */
      const draw = (side, mean, end, colour) => [
        mean !== null && svg("line.line", { class: colour, x1: x(0), x2: x(end), y1: y(mean), y2: y(mean) }),
        side.map((point) => svg(
          "circle.dot",
          { class: point.omitted ? "hollow uncredited" : colour, cx: x(days(point)), cy: y(point.value), r: 3.5 },
          tip(number(point.value, 2) + (point.omitted ? `, omitted: ${point.omitted}` : "")),
        )),
      ];
      return [svg("line.rule", { x1: x(0), x2: x(0), y1: top, y2: bottom }), draw(before, mean_before, first, "series-2"), draw(after, mean_after, last, "series-0")];
    },
  );
}
