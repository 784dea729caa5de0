// The way from a new ledger to a year that a verifier can check.

import { save } from "../api.js";
import { h } from "../dom.js";
import { link, route } from "../router.js";
import { askStatus } from "../store.js";
import { downloadButton } from "./forms.js";
import { panel } from "./panel.js";
import { badge, prose } from "./widgets.js";

/** It is shown until a year has been frozen, and while there is something to do. @param {YearReport[]} years */
export function nextSteps(years) {
  const events = askStatus().data?.events_by_type;
  if (!events || years.some(({ snapshot }) => snapshot)) return null;
  const flown = years.find(({ year, fleets }) => year < new Date().getUTCFullYear() && fleets.some(({ cycles_flown }) => cycles_flown));
  const upload = (/** @type {string} */ what) => ({ action: `Upload your ${what}`, href: link("actions") });
  const unenrolled = events.install && !events.engine ? "Your installs enrolled none, as they gave no fleet or no cycles since new. " : "";
  const steps = [
    { isDone: events.engine, title: "Enrol your engines", text: `${unenrolled}A row for each: serial, date, fleet, cycles since new, tail and position.`, ...upload("engines") },
    { isDone: events.flight || events.cycle || events.oooi, title: "Add the flights", text: "Tail, takeoff, and landing or hours. Each one after a wash earns credit.", ...upload("flights") },
    { isDone: events.wash, title: "Add the washes", text: "Serial, time and release form, with any generator hours and travel.", ...upload("washes") },
    { isDone: 0, title: "Freeze a year", text: "Once it has ended, fix its figures, and download the bundle for your verifier.", action: flown && `Freeze ${flown.year}`, href: link("actions", { year: flown?.year }) },
  ];
  const next = steps.find(({ isDone }) => !isDone);
  if (!next?.action) return null;
  // With no year in the address, the form for freezing offers the first, in which nothing may have flown.
  const { page, query } = route();
  const isThere = page === "actions" && (next !== steps.at(-1) || Number(query.year ?? years[0].year) === flown?.year);
  return panel(
    { title: "Get started", about: `Next: ${next.action.toLowerCase()}${isThere ? ", below" : ""}.`, tools: !isThere && h("a.button.primary", { href: next.href }, next.action) },
    h("ol.steps", {}, steps.map((step) => h(
      "li",
      { "aria-current": step === next && "step" },
      h("strong", {}, step.title, " ", step.isDone ? badge("good", "Done") : null),
      h("p", {}, step.text),
    ))),
  );
}

/** @param {string} key */
export function keyButton(key) {
  return h("button", { type: "button", onclick: () => save(new Blob([`${key}\n`]), "washledger.vkey") }, "Download the verifier key");
}

/** The last step, once a year is frozen. @param {YearReport[]} years */
export function handOver(years) {
  const key = years.some(({ snapshot }) => snapshot) && askStatus().data?.key;
  return key && panel(
    { title: "Hand it to your verifier", about: "The bundle holds the whole log. Send the key by another route, so that nobody can swap both." },
    h("div.controls", {}, downloadButton("Download the bundle", "v1/bundle", "washledger-bundle.tar.gz"), keyButton(key)),
    h("p.note", {}, prose("They recompute every figure with `washledger verify washledger-bundle.tar.gz --key washledger.vkey`.")),
  );
}
