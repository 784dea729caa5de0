// An empty sheet of each kind. It holds only headings, so that no example can end up on a real ledger.

import { save } from "../api.js";
import { h } from "../dom.js";
import { csvFile } from "../parts/csv.js";

const WHEN = "2024-03-01 03:00";

/** Each sheet's headings, with an example of each. @type {Record<string, Record<string, string>>} */
const TEMPLATES = {
  "Engines": { "Engine serial": "577101", "Enrolled (UTC)": "2024-01-01", "Fleet": "A320", "Cycles since new": "5200", "Tail": "G-ABCD", "Position": "1" },
  "Washes": {
    "Engine serial": "577101", "Wash time (UTC)": WHEN, "Station": "LHR", "Release form": "RTS-0412",
    "Generator": "gen-1", "Generator time (min)": "90", "Vehicle": "van-1", "Round trip (km)": "12",
  },
  "Flights": { "Tail": "G-ABCD", "Flight": "EX100", "Origin": "LHR", "Destination": "FCO", "Takeoff (UTC)": "2024-03-01 12:15", "Landing (UTC)": "2024-03-01 14:25" },
  "Engine cycles": { "Engine serial": "577101", "Takeoff (UTC)": "2024-03-02 12:15", "Landing (UTC)": "2024-03-02 14:25" },
  "Installs": { "Engine serial": "577101", "Installed (UTC)": "2024-09-01 10:00", "Tail": "G-ABCE", "Position": "2" },
  "Removals": { "Engine serial": "577101", "Removed (UTC)": "2024-06-01 10:00", "Note": "Oil leak" },
  "Shop visits": { "Engine serial": "577101", "Shop visit date": "2024-06-03", "Note": "Overhaul" },
  "Modifications": { "Engine serial": "577101", "Modification date": "2024-10-01", "Note": "SB 72-0001" },
  "Fleet changes": { "Type": "fleet_change", "Engine serial": "577101", "Date": "2024-11-01", "New fleet": "A320" },
  "Releases": { "Engine serial": "577101", "Release time (UTC)": WHEN, "Form": "RTS-0412", "Signed by": "QA 17" },
  "Generator runs": { "Engine serial": "577101", "Time (UTC)": WHEN, "Generator": "gen-1", "Generator time (min)": "45" },
  "Trips": { "Engine serial": "577101", "Time (UTC)": WHEN, "Vehicle": "van-1", "Round trip (km)": "8" },
  "Trend readings": { "Engine serial": "577101", "Time (UTC)": "2024-03-01 13:00", "EGT margin (°C)": "52.5", "Delta EGT (°C)": "21.4", "Delta FF (%)": "1.2" },
  "Wash gains": { "Engine serial": "577101", "Time (UTC)": WHEN, "TSFC gain (%)": "1.1", "Model": "Maker’s deck 7" },
  "Yearly totals": { "Fleet": "A320", "Year": "2024", "Cycles": "2900", "Flight hours": "5100", "Fuel (kg)": "6200000" },
};

export function templates() {
  const items = Object.entries(TEMPLATES).map(([kind, example]) => {
    const onclick = () => save(csvFile(Object.keys(example)), `${kind.toLowerCase().replaceAll(" ", "-")}.csv`);
    const cells = Object.entries(example).map(([heading, value], index) => [index > 0 && " · ", `${heading} `, h("code", {}, value)]);
    return h("li", {}, h("button", { type: "button", "aria-label": `${kind} template`, onclick }, kind), h("small", {}, cells));
  });
  return h(
    "details",
    {},
    h("summary", {}, "No sheet yet? Download a template"),
    h("p.note", {}, "Each holds only its headings, shown here with an example. Format a column of serials as text, so that leading zeros are kept."),
    h("ul.templates", {}, items),
  );
}
