//! What ties the report to the signed log.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_projector::RULES_VERSION;

use crate::explain::Dossier;
use crate::grouped;

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    let (checkpoint, totals) = (dossier.view.log.checkpoint(), &dossier.view.totals);
    let is_latest = checkpoint.size == totals.log_size;
    Ok(html! {
        p {
            "This page is not signed; the log that it was drawn from is. Ask the operator for a bundle, get their verifier key "
            "by a route that you trust, and save the checkpoint below as a file. This command then checks every entry, recomputes every "
            "snapshot, and shows that the history behind this report has not been rewritten:"
        }
        pre { "washledger verify BUNDLE --key KEY --since CHECKPOINT_FILE" }
        dl {
            dt { "Verifier key" @if !is_latest { ", at the snapshot" } }
            dd { code { (printable(&totals.register.verifier_key)) } }
            @if let Some(snapshot) = &dossier.report.snapshot {
                dt { "Snapshot" } dd { code { (snapshot.id) } ", entry " (snapshot.index) }
                dt { "Its leaf hash" } dd { code { (snapshot.hash) } }
                @if let Some(replaced) = &snapshot.replaces { dt { "It replaces" } dd { code { (replaced) } } }
            }
            dt { "Made by" } dd { "washledger " (env!("CARGO_PKG_VERSION")) ", accounting rules version " (RULES_VERSION) }
        }
        div.whole {
            h3 { "Signed checkpoint" }
            p {
                "It covers " (grouped(checkpoint.size)) " entries"
                @if is_latest { "." } @else { ": those behind this report, the snapshot, and all that came later." }
            }
            pre { (checkpoint.note()) }
        }
    })
}
