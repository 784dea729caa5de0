// Freezing a year, or restating one that has drifted.

import { post } from "../api.js";
import { h } from "../dom.js";
import { number, signed } from "../format.js";
import { askCheck, checkedFigures } from "../parts/check.js";
import { Task, field, reportButtons, select, submitted } from "../parts/forms.js";
import { empty, panel } from "../parts/panel.js";
import { notice, stats } from "../parts/widgets.js";
import { link, refine, route } from "../router.js";

const freezing = new Task();

/** @param {YearReport[]} years */
export function freezePanel(years) {
  const ended = years.filter(({ year }) => year < new Date().getUTCFullYear());
  const chosen = ended.find(({ year }) => String(year) === route().query.year) ?? ended.find(({ status }) => status !== "frozen") ?? ended.at(-1);
  const head = { title: "Freeze a year", about: "A snapshot fixes a year’s figures for the verifier. It can be restated later, but never removed." };
  if (!chosen) return panel(head, empty("No year has ended yet", "A year can be frozen from the first of January after it."));
  const onchange = (/** @type {{ target: HTMLSelectElement }} */ { target }) => {
    freezing.problem = undefined;
    refine({ year: target.value });
  };
  return panel(
    head,
    h("div.controls", {}, field("Year", select({ onchange }, ended.map(({ year, status }) => [String(year), `${year}, ${status}`]), String(chosen.year)))),
    stats([
      [chosen.status === "drifted" ? "If it is restated" : "Emission reductions", number(chosen.reductions_t, 3), "t CO₂"],
      ...checkedFigures(chosen, askCheck(chosen.year).data),
      ["Drift since it was frozen", chosen.snapshot ? signed(chosen.snapshot.drift_t, 3) : number(null), "t CO₂"],
    ]),
    h("div", { "aria-live": "polite" }, nextStep(chosen)),
    freezing.failure(),
  );
}

/** @param {YearReport} report */
function nextStep(report) {
  const { year, status, blocked, snapshot } = report;
  if (status === "frozen") {
    const text = `${year} is frozen, as revision ${snapshot?.revision}.`;
    return h("div.controls", {}, notice("good", text), reportButtons(year, true));
  }
  if (blocked) return notice("warning", `${year} cannot be frozen yet. `, h("a", { href: link("findings", { year }) }, "See what blocks it"));
  const restate = status === "drifted";
  const freeze = async (/** @type {string | undefined} */ reason) => {
    refine({ year });
    await post("v1/snapshots", JSON.stringify({ year, restate, reason }));
  };
  return h(
    "form.controls",
    { "data-key": `${year} ${status}`, onsubmit: submitted(({ reason }) => freezing.run(() => freeze(reason))) },
    restate && field("Why it is restated", h("input", { name: "reason", "data-control": "reason", required: true }), "grow"),
    h("label.check", {}, h("input", { type: "checkbox", required: true }), `All of ${year}’s data are in`),
    freezing.button(`${restate ? "Restate" : "Freeze"} ${year}`, { class: "primary" }),
  );
}
