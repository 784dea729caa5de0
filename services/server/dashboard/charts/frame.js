// What all charts share: axes, a legend, and a width measured in pixels, so that text keeps its size.

import { h, redraw, svg } from "../dom.js";
import { number } from "../format.js";

/** @typedef {(value: number) => number} Scale */
/** @typedef {{ title: string, range: [number, number], names?: string[], isWhole?: boolean }} Axis With `names`, a band for each. */

const MARGIN = { top: 30, right: 14, bottom: 44 };
const DIGIT_WIDTH = 7;

/** @type {Map<string, number>} */
const widths = new Map();

export function measureCharts() {
  for (const element of document.querySelectorAll("[data-chart]")) {
    const name = element.getAttribute("data-chart") ?? "";
    if (widths.get(name) !== element.clientWidth) redraw();
    widths.set(name, element.clientWidth);
  }
}

/** Round values that cover a range. @param {Axis} axis @param {number} most */
function ticks({ range: [low, high], isWhole }, most) {
  const rough = Math.max((high - low || 1) / most, isWhole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((times) => times * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.max(Math.ceil(high / step) - first, 1) + 1;
  const places = Math.min(Math.max(-Math.floor(Math.log10(step)), 0), 12);
  return Array.from({ length: count }, (_, index) => ({ at: (first + index) * step, text: number((first + index) * step, places) }));
}

/** @param {number} low @param {number} high @param {number} start @param {number} end @returns {Scale} */
function scale(low, high, start, end) {
  return (value) => Math.round((start + ((value - low) / (high - low || 1)) * (end - start)) * 10) / 10;
}

/** @param {Axis} axis @param {number} width */
function ticksAcross(axis, width) {
  const named = axis.names?.map((name, index) => ({ at: index + 0.5, text: width < 420 ? name[0] : name }));
  return named ?? ticks(axis, Math.max(width / 80, 5)).filter(({ at }) => at >= axis.range[0] && at <= axis.range[1]);
}

/**
 * @param {{ name: string, summary: string, x: Axis, y: Axis, height?: number, legend?: string[][] }} chart
 *   Each key of the legend is a class and its text.
 * @param {(x: Scale, y: Scale, edges: { top: number, bottom: number }) => Child} marks
 */
export function chart({ name, summary, x: across, y: up, height = 300, legend = [] }, marks) {
  const width = Math.max(widths.get(name) ?? 600, 200);
  const levels = ticks(up, height / 50);
  const left = 12 + DIGIT_WIDTH * Math.max(...levels.map(({ text }) => text.length));
  const [right, top, bottom] = [width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const [x, y] = [scale(...across.range, left, right), scale(levels[0].at, levels[levels.length - 1].at, bottom, top)];
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, height, role: "img", "aria-label": summary },
    svg("g", {}, levels.map(({ at, text }) => [
      svg("line", { class: at ? "grid" : "grid zero", x1: left, x2: right, y1: y(at), y2: y(at) }),
      svg("text.end", { x: left - 8, y: y(at) + 4 }, text),
    ])),
    svg("g", {}, ticksAcross(across, width).map(({ at, text }) => svg("text.middle", { x: x(at), y: bottom + 18 }, text))),
    svg("text.axis", { x: 0, y: 12 }, up.title),
    svg("text.axis.middle", { x: (left + right) / 2, y: height - 5 }, across.title),
    svg("g", {}, marks(x, y, { top, bottom })),
  );
  const keys = legend.map(([kind, text]) => h("li", {}, h("i", { class: kind }), text));
  return h("figure.chart", { "data-chart": name }, picture, keys.length > 0 && h("ul.legend", {}, keys));
}

/** The least range that holds all of `values`. @param {number[]} values @returns {[number, number]} */
export function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** What a pointer resting on a mark is told. @param {string} text */
export const tip = (text) => svg("title", {}, text);
