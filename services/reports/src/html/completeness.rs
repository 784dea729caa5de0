//! How much of each fleet's flying the ledger holds, beside the operator's own totals.

use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_ledger::{Check, FleetCompleteness};

use super::table;
use crate::grouped;
use crate::wording::MONTHS;

pub(super) fn section(check: &Check) -> Markup {
    html! { @if !check.completeness.is_empty() {
        p {
            "A gap is a flight that left from where the one before did not land. Skipped rows were left out at import, "
            "and are counted in the month of their file's last flight."
        }
        @for fleet in &check.completeness {
            div.whole { h3 { "Fleet " (printable(&fleet.fleet)) } (months(fleet)) (totals(fleet)) }
        }
    } }
}

fn months(fleet: &FleetCompleteness) -> Markup {
    let headings = MONTHS.map(|month| format!(">{month}"));
    let headings: Vec<&str> = ["Month"].into_iter().chain(headings.iter().map(String::as_str)).collect();
    let rows = html! { @for (row, title) in ["Cycles held", "Gaps in routes", "Rows skipped"].into_iter().enumerate() {
        tr {
            td.tight { (title) }
            @for month in &fleet.months { td.number { (grouped([month.cycles, month.route_gaps, month.rows_skipped][row])) } }
        }
    } };
    table(&headings, rows)
}

fn totals(fleet: &FleetCompleteness) -> Markup {
    let reported = [
        fleet.reported_cycles.map(|it| it.to_string()),
        fleet.reported_hours.clone(),
        fleet.reported_fuel_kg.clone(),
    ];
    let rows = html! {
        tr {
            td { "The ledger, with modelled fuel" }
            @for value in [&fleet.cycles.to_string(), &fleet.hours, &fleet.modelled_fuel_kg] { td.number { (grouped(value)) } }
        }
        tr {
            td { "The operator's report, with fuel burned" }
            @for value in reported { td.number { (value.map_or("not given".to_owned(), grouped)) } }
        }
    };
    table(&["The year's totals", ">Cycles", ">Hours", ">Fuel, kg"], rows)
}
