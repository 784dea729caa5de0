// An engine's TSFC gain over its life: up at each wash, and down again as it gets dirty.

import { svg } from "../dom.js";
import { date, number, words } from "../format.js";
import { chart, extent, tip } from "./frame.js";

/**
 * A wash cycle's line, from equation (2.1.2.1.1) at the wash to (2.1.2.1.2) at its last cycle under the cap.
 * @param {WashCycle} wash @param {Fleet} fleet @param {boolean} decaysFromInitial
 */
function tooth(wash, { tsfc_gain_percent, acfc }, decaysFromInitial) {
  const [full, length] = [Number(tsfc_gain_percent), Math.min(wash.cycles, acfc)];
  const initial = (full * Math.min(wash.age, acfc)) / acfc;
  const remaining = (decaysFromInitial ? initial : full) * (1 - length / acfc);
  const gainAt = (/** @type {number} */ cycles) => initial + ((remaining - initial) * cycles) / (length || 1);
  return { wash, acfc, length, initial, gainAt, highest: Math.max(initial, length ? remaining : 0) };
}

/** @param {ReturnType<typeof tooth>} tooth @param {import("./frame.js").Scale} x @param {import("./frame.js").Scale} y */
function drawTooth({ wash, acfc, length, initial, gainAt }, x, y) {
  const at = (/** @type {number} */ cycles) => x(wash.first_cycle + cycles);
  let flown = 0;
  const parts = wash.parts.map((part) => {
    const [from, to] = [Math.min(flown, length), Math.min((flown += part.cycles), length)];
    const [slope, kind] = [`${at(from)},${y(gainAt(from))} ${at(to)},${y(gainAt(to))}`, part.no_credit ? "uncredited" : "series-0"];
    const outcome = part.no_credit ? `no credit (${words(part.no_credit)})` : `${number(part.saved_t, 1)} t CO₂ saved`;
    return [
      svg("polygon.area", { class: kind, points: `${at(from)},${y(0)} ${slope} ${at(to)},${y(0)}` }, tip(`Wash of ${date(wash.at)}, in ${part.year}: ${outcome}`)),
      svg("polyline.line", { class: kind, points: `${from ? "" : `${at(0)},${y(0)}`} ${slope}` }),
    ];
  });
  return [
    parts,
    wash.cycles > acfc &&
      svg("line.over-cap.warning", { x1: at(acfc), x2: at(wash.cycles), y1: y(0), y2: y(0) }, tip(`${number(wash.cycles - acfc)} cycles over the cap`)),
    svg("circle.dot.series-0", { cx: at(0), cy: y(initial), r: 5 }, tip(`Washed ${date(wash.at)}: ${number(initial, 3)}% gain`)),
  ];
}

/** @param {Engine} engine @param {Fleet[]} fleets @param {boolean} decaysFromInitial */
export function sawtooth(engine, fleets, decaysFromInitial) {
  const teeth = engine.wash_cycles.flatMap((wash) =>
    fleets.filter(({ fleet }) => fleet === wash.fleet).map((fleet) => tooth(wash, fleet, decaysFromInitial)),
  );
  let flown = 0;
  const years = Object.entries(engine.cycles_by_year).map(([year, cycles]) => ({ year, from: flown, to: (flown += cycles) }));
  const milestones = engine.milestones.filter(({ type }) => type !== "engine");
  const colours = /** @type {Record<string, string>} */ ({ modification: "series-3", shop_visit: "series-1", fleet_change: "series-4" });
  return chart(
    {
      name: "sawtooth",
      summary: `TSFC gain of engine ${engine.serial} over its cycles. The table of wash cycles has the figures.`,
      height: 320,
      x: { title: "Cycles flown on the ledger", range: [0, Math.max(engine.cycles, 1)], isWhole: true },
      y: { title: "TSFC gain, %", range: [0, extent([0, ...teeth.map(({ highest }) => highest)])[1] * 1.15] },
      legend: [
        ["round series-0", "Wash"], ["pale series-0", "Credited"], ["pale uncredited", "No credit"], ["flat warning", "Over the cap"], ["upright", "Year end"],
        ...[...new Set(milestones.map(({ type }) => type))].map((type) => [`diamond ${colours[type]}`, words(type)]),
      ],
    },
    (x, y, { top, bottom }) => [
      years.map(({ year, from, to }) => [
        from > 0 && svg("line.rule", { x1: x(from), x2: x(from), y1: top, y2: bottom }),
        x(to) - x(from) > 40 && svg("text.value", { x: x(from) + 6, y: top + 15 }, year),
      ]),
      teeth.map((each) => drawTooth(each, x, y)),
      milestones.map(({ type, at, cycle }) =>
        svg("path.milestone", { class: colours[type], d: `M${x(cycle)},${bottom}V${top + 6}l-6,-6l6,-6l6,6l-6,6` }, tip(`${words(type)}, ${date(at)}`)),
      ),
    ],
  );
}
