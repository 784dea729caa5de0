// Emissions near the airport. They have a page of their own, because none of them is credited.

import { h } from "../dom.js";
import { NONE, moment, number } from "../format.js";
import { empty, heading, panel, when } from "../parts/panel.js";
import { paged, pager, table } from "../parts/table.js";
import { badge, chosenYear, entryLink, notice, prose, stats, yearTabs } from "../parts/widgets.js";
import { ask } from "../store.js";

/** @param {string} kilograms */
const tonnes = (kilograms, places = 1) => number(Number(kilograms) / 1000, places);

/** @param {YearReport[]} years */
export function emissions(years) {
  const year = chosenYear(years);
  const top = heading("Emissions", "What the engines emit below 3,000 ft, around the airport.", year && yearTabs(years, year));
  if (!year) return [top, empty("The crediting period has not begun", "Emissions appear here from its first year.")];
  /** @type {import("../store.js").Asked<Emissions>} */
  const asked = ask(`v1/years/${year.year}/emissions`);
  return [
    top,
    notice("info", h("strong", {}, "For information only. "), "The methodology credits washing alone, so nothing on this page moves the emission reductions."),
    when(asked, ({ lto, departures }) => [
      panel(
        { title: `Landing and takeoff inventory for ${year.year}`, about: "Each engine cycle flown, at the ICAO certification figures. It covers the fleets that name those figures.", tools: badge("plain", "Not credited") },
        lto ? inventory(lto) : empty("No fleet names its certification data", prose("No form asks for it. Give a fleet a `certification` in project.toml, and apply that file on the server.")),
      ),
      panel(
        { title: "Recorded departures", about: "All engines from the start of the roll to 3,000 ft, from the flight recorder by Boeing Method 2.", tools: badge("plain", "Not credited") },
        departures.length ? recorded(departures) : empty(`None recorded in ${year.year}`, prose("No page records one. On the server, `washledger emissions departure FILE --record` does.")),
      ),
    ]),
  ];
}

/** @param {NonNullable<Emissions["lto"]>} lto */
function inventory({ total, fleets }) {
  return [
    stats([["NOx", tonnes(total.nox_kg), "t"], ["CO", tonnes(total.co_kg), "t"], ["Hydrocarbons", tonnes(total.hc_kg, 2), "t"], ["Fuel burnt", tonnes(total.fuel_kg, 0), "t"]]),
    table("Inventory by fleet", fleets, [
      { title: "Fleet", cell: (fleet) => fleet.fleet },
      { title: "Engine", cell: (fleet) => fleet.engine },
      { title: "Cycles", unit: "", cell: (fleet) => number(fleet.cycles) },
      { title: "Fuel", unit: "t", cell: (fleet) => tonnes(fleet.fuel_kg) },
      { title: "NOx", unit: "kg", cell: (fleet) => number(fleet.nox_kg) },
      { title: "CO", unit: "kg", cell: (fleet) => number(fleet.co_kg) },
      { title: "HC", unit: "kg", cell: (fleet) => number(fleet.hc_kg) },
      { title: "SO₂", unit: "kg", cell: (fleet) => number(fleet.so2_kg) },
      { title: "CO₂", unit: "t", cell: (fleet) => tonnes(fleet.co2_kg) },
      { title: "H₂O", unit: "t", cell: (fleet) => tonnes(fleet.h2o_kg) },
    ]),
  ];
}

/** @param {Departure[]} departures */
function recorded(departures) {
  return [
    table("Recorded departures", paged(departures.toReversed()), [
      { title: "Time, UTC", cell: (row) => entryLink(row.id, moment(row.at)) },
      { title: "Flight", cell: (row) => row.flight || NONE },
      { title: "Fleet", cell: (row) => row.fleet },
      { title: "Duration", unit: "s", cell: (row) => number(row.seconds) },
      { title: "Fuel", unit: "kg", cell: (row) => number(row.fuel_kg) },
      { title: "CO", unit: "kg", cell: (row) => number(row.co_kg, 3) },
      { title: "HC", unit: "kg", cell: (row) => number(row.hc_kg, 3) },
      { title: "NOx", unit: "kg", cell: (row) => number(row.nox_kg, 1) },
      { title: "ICAO NOx", unit: "kg per engine", cell: (row) => number(row.icao_nox_kg_per_engine, 1) },
    ], () => departures.toReversed()),
    pager(departures.length),
  ];
}
