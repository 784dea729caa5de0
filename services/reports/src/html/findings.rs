//! The year's blockers and warnings, each with its examples and its cure.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_proto::Finding;

use super::text;
use crate::explain::Dossier;
use crate::{counted, grouped};

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    let findings = &dossier.report.findings;
    Ok(html! {
        @if findings.is_empty() {
            p { "The ledger's checks found nothing to report." }
        } @else {
            p { "A blocker means that the figures could be too high. A warning has cost credit, or deserves a look." }
            @for found in findings { (finding(found)) }
        }
    })
}

fn finding(finding: &Finding) -> Markup {
    let is_blocker = finding.severity == "blocker";
    let unlisted = finding.count.saturating_sub(finding.examples.len() as u64);
    html! {
        div.finding.blocker[is_blocker] {
            p {
                strong { @if is_blocker { "Blocker" } @else { "Warning" } }
                " · " code { (printable(&finding.code)) } " · " (counted(finding.count, "case"))
            }
            p { (text(&finding.message)) }
            ul {
                @for example in &finding.examples {
                    li {
                        (printable(&example.subject))
                        @if !example.detail.is_empty() { ": " (printable(&example.detail)) }
                        @for id in &example.event_ids { " " code { "[" (printable(id)) "]" } }
                    }
                }
                @if unlisted > 0 { li { "and " (grouped(unlisted)) " more" } }
            }
            p { em { "What to do: " } (text(&finding.action)) }
        }
    }
}
