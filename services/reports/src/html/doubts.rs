//! What the year's check found: the evidence, each doubt, and what has moved since the snapshot before.

use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_ledger::{Check, CheckFinding};

use super::{table, text};
use crate::{counted, grouped};

const SHOWN_CASES: usize = 10;
const SHOWN_IDS: usize = 2;

/// For the first page.
pub(super) fn checklist(check: &Check) -> Markup {
    let rows = html! { @for item in &check.evidence {
        tr {
            td { (item.title) }
            td.tight.missing[!item.present] { @if item.present { "Present" } @else { "Missing" } }
            td.free { (text(&item.detail)) }
        }
    } };
    table(&["Evidence", "Status", "What is lacking"], rows)
}

pub(super) fn section(check: &Check) -> Markup {
    let shown: Vec<&CheckFinding> =
        check.findings.iter().filter(|it| it.severity == "doubt" || it.explanation.is_some()).collect();
    html! {
        @if shown.is_empty() {
            p { "The check found no doubt about this year's records." }
        } @else {
            p {
                "A doubt's stake is what the year would lose if that alone were settled against the operator. Settling all the open ones "
                "together takes away " strong { (grouped(&check.in_question_t)) " t" } ", in which no tonne is counted twice. "
                code { "washledger check --year " (check.year) @if check.snapshot.is_some() { " --frozen" } " --out FILE" }
                " saves every case."
            }
            @for finding in shown { (doubt(finding)) }
        }
    }
}

fn doubt(finding: &CheckFinding) -> Markup {
    html! {
        div.finding.doubt[!finding.explained] {
            p {
                strong { (grouped(&finding.tonnes_at_stake)) " t " @if finding.explained { "explained" } @else { "at stake" } }
                " · " code { (printable(&finding.id)) } " · " (counted(finding.cases.len() as u64, "case"))
                @if !finding.fleet.is_empty() { " in " (printable(&finding.fleet)) }
            }
            p { (text(&finding.message)) }
            ul {
                @for case in finding.cases.iter().take(SHOWN_CASES) {
                    li {
                        (printable(&case.subject))
                        @if let Some(date) = case.at.get(..10) { ", " (date) }
                        @if !case.detail.is_empty() { ": " (printable(&case.detail)) }
                        @for id in case.events.iter().take(SHOWN_IDS) { " " code { "[" (printable(id)) "]" } }
                        @if case.events.len() > SHOWN_IDS { " and " (grouped(case.events.len() - SHOWN_IDS)) " more" }
                    }
                }
                @if finding.cases.len() > SHOWN_CASES { li { "and " (grouped(finding.cases.len() - SHOWN_CASES)) " more" } }
            }
            @if let Some(given) = &finding.explanation {
                p {
                    em { "The operator's explanation, in entry " (given.index) ": " } (printable(&given.reason))
                    @for name in &given.documents { " " code { "[" (printable(name)) "]" } }
                    @if !finding.explained { " " strong { "It has grown since " (grouped(&given.tonnes)) " t were explained." } }
                }
            }
            @if !finding.explained { p { em { "What to do: " } (text(&finding.action)) } }
        }
    }
}

/// Empty for a year's first snapshot, and for running figures that have not moved.
pub(super) fn moved(check: &Check) -> Markup {
    let has_moved = check
        .moved
        .iter()
        .flat_map(|it| [&it.late_events_t, &it.voids_t, &it.settings_t])
        .any(|it| it != "0.000000");
    let rows = html! { @for it in &check.moved {
        tr {
            td.free { (printable(&it.fleet)) }
            @for tonnes in [&it.before_t, &it.late_events_t, &it.voids_t, &it.settings_t, &it.after_t] {
                td.number { (grouped(tonnes)) }
            }
        }
    } };
    html! { @if has_moved || (check.snapshot.is_some() && !check.moved.is_empty()) {
        p { "How each fleet's reductions differ from the year's snapshot before these figures. The three causes add up to the difference." }
        (table(&["Fleet, t CO₂", ">Before", ">Late events", ">Voids", ">Settings", ">After"], rows))
    } }
}
