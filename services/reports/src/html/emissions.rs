//! Emissions near airports, which stand beside the credited figures and never in them.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_ledger::{LtoAmounts, LtoInventory};

use super::{table, text};
use crate::emissions::year::{RecordedDeparture, year_emissions};
use crate::explain::Dossier;
use crate::grouped;

const DEPARTURE_ROWS: usize = 200;

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    let (lto, departures) = (&dossier.report.lto, year_emissions(&dossier.view, dossier.year()).departures);
    Ok(html! {
        @if lto.is_some() || !departures.is_empty() {
            p {
                strong { "For information only. " }
                (text("VM0013 credits washing alone. Nothing in this section is part of ER_y, or is frozen by a snapshot."))
            }
        }
        @if let Some(lto) = lto { (inventory(lto)) }
        @if !departures.is_empty() { (recorded(&departures)) }
    })
}

fn inventory(lto: &LtoInventory) -> Markup {
    let cells = |all: &LtoAmounts| {
        html! {
            td.number { (grouped(all.cycles)) }
            @for kilograms in [&all.fuel_kg, &all.nox_kg, &all.co_kg, &all.hc_kg, &all.so2_kg] {
                td.number { (grouped(kilograms)) }
            }
        }
    };
    let rows = html! {
        @for fleet in &lto.fleets {
            tr { td.free { (printable(&fleet.fleet)) small { (printable(&fleet.engine)) } } (cells(&fleet.amounts)) }
        }
        @if lto.fleets.len() > 1 { tr { td { strong { "Total" } } (cells(&lto.total)) } }
    };
    html! {
        h3 { "Landing and takeoff inventory" }
        p { "Emissions below 3,000 ft: each engine cycle flown is one ICAO cycle of one engine. Fleets without certification data are left out." }
        (table(&["Fleet", ">Cycles", ">Fuel, kg", ">NOx, kg", ">CO, kg", ">HC, kg", ">SO₂, kg"], rows))
    }
}

fn recorded(departures: &[RecordedDeparture]) -> Markup {
    let shown = &departures[departures.len().saturating_sub(DEPARTURE_ROWS)..];
    let rows = html! {
        @for one in shown {
            tr {
                td.tight { (one.at) }
                td.free { (printable(&one.fleet)) " " (printable(&one.flight)) small { code { (printable(&one.id)) } } }
                @for (amount, places) in [(one.seconds, 0), (one.fuel_kg, 1), (one.nox_kg, 3), (one.co_kg, 3), (one.hc_kg, 4)] {
                    td.number { (format!("{amount:.places$}")) }
                }
            }
        }
    };
    html! {
        h3 { "Recorded departures" }
        p { "All engines, up to 3,000 ft, from the recorded fuel flow by Boeing Method 2. They are not added to the inventory." }
        @if shown.len() < departures.len() {
            p.note { "The latest " (shown.len()) " of " (grouped(departures.len())) ". The log holds them all." }
        }
        (table(&["At", "Fleet and flight", ">Time, s", ">Fuel, kg", ">NOx, kg", ">CO, kg", ">HC, kg"], rows))
    }
}
