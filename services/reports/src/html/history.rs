//! What was done to the record: freezes, voids, changes, documents and imports.

use std::collections::BTreeMap;

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_events::time::format_time;
use washledger_ledger::{Check, Register, View, VoidRecord, tonnes_moved};

use super::table;
use crate::explain::Dossier;
use crate::{counted, grouped};

/// A list shows its latest rows, and says how many came before them.
const ROWS: usize = 200;
const IMPORT_ROWS: usize = 30;
const VOIDED_IDS: usize = 3;

pub(super) fn section(dossier: &Dossier, check: &Check) -> Result<Markup> {
    let register = &dossier.view.totals.register;
    Ok(html! {
        p { "Snapshots are this year's. The other lists cover all years, up to the point in the log that this report is drawn from. An entry's number is its index in the log." }
        (snapshots(register, dossier.year()))
        @if dossier.report.snapshot.is_some() { (super::qualification(check)) }
        (voids(&dossier.view))
        (setting_changes(register))
        (documents(register))
        (imports(register))
        @if !register.key_changes.is_empty() { (key_changes(register)) }
    })
}

fn list(title: &str, headings: &[&str], rows: Vec<Markup>, limit: usize) -> Markup {
    let (earlier, shown) = rows.split_at(rows.len().saturating_sub(limit));
    if rows.is_empty() {
        return html! { p { strong { (title) ": " } "none." } };
    }
    html! {
        h3 { (title) }
        @if !earlier.is_empty() {
            p.note { "The latest " (limit) " of " (grouped(rows.len())) ". The log holds them all." }
        }
        (table(headings, html! { @for row in shown { tr { (row) } } }))
    }
}

fn snapshots(register: &Register, year: i32) -> Markup {
    let mut before: Option<&str> = None;
    let rows = register.snapshots.iter().filter(|frozen| frozen.figures().year == year).map(|frozen| {
        let tonnes = &frozen.figures().reductions_t;
        let moved = before.replace(tonnes).map(|before| tonnes_moved(before, tonnes));
        html! {
            td { (frozen.index) }
            td { (frozen.snapshot.revision) }
            td.tight { (format_time(frozen.frozen_at)) }
            td.number { (tonnes) }
            td.number { (moved.unwrap_or_default()) }
            td.number { (frozen.figures().creditable_t) }
            td.free { (printable(&frozen.snapshot.reason)) }
        }
    });
    let headings = ["Entry", "Revision", "Frozen at", ">ER, t", ">Moved, t", ">Creditable,\u{a0}t", "Reason"];
    list("Snapshots and restatements", &headings, rows.collect(), ROWS)
}

/// Voiding one import can cancel a million events, so voids are listed by reason.
fn voids(view: &View) -> Markup {
    let mut by_reason: BTreeMap<&str, Vec<&VoidRecord>> = BTreeMap::new();
    view.voids().into_iter().for_each(|void| by_reason.entry(&void.reason).or_default().push(void));
    let mut groups: Vec<Vec<&VoidRecord>> = by_reason.into_values().collect();
    groups.sort_by_key(|voids| voids[0].index);
    let rows = groups.iter().map(|voids| {
        html! {
            td { (voids[0].index) }
            td.number { (grouped(voids.len())) }
            td.free { (printable(&voids[0].reason)) }
            td.free {
                @for void in voids.iter().take(VOIDED_IDS) { code { "[" (printable(&void.target)) "]" } " " }
                @if voids.len() > VOIDED_IDS { "and " (grouped(voids.len() - VOIDED_IDS)) " more" }
            }
        }
    });
    list("Voided events", &["First entry", ">Voids", "Reason", "Events"], rows.collect(), ROWS)
}

fn setting_changes(register: &Register) -> Markup {
    let all = &register.setting_changes;
    // The settings that the ledger was made with are its first unbroken run of them.
    let first = all.front().map_or(0, |change| change.index);
    let later = (first..).zip(all).skip_while(|(index, change)| change.index == *index);
    let rows = later.map(|(_, change)| {
        html! {
            td { (change.index) }
            td.tight { (change.at) }
            td.free {
                code { (printable(&change.key)) } " " (change.change)
                @for difference in &change.differences { small { (printable(difference)) } }
            }
            td.free { (printable(&change.reason)) }
        }
    });
    list("Changes of settings", &["Entry", "At", "Setting", "Reason"], rows.collect(), ROWS)
}

fn documents(register: &Register) -> Markup {
    let rows = register.attachments.iter().map(|file| {
        html! {
            td { (file.index) }
            td.free { (printable(&file.name)) small { (printable(&file.description)) } }
            td.free { code { (printable(&file.target)) } }
            td.hash { code { (file.hash) } small { (counted(file.bytes, "byte")) ", " (file.at) } }
        }
    });
    list("Attached documents", &["Entry", "Document", "Evidence for", "BLAKE3 hash"], rows.collect(), ROWS)
}

fn imports(register: &Register) -> Markup {
    let rows = register.imports.iter().map(|import| {
        html! {
            td { (import.number) }
            td.free { (printable(&import.file)) small { (import.received) } }
            td.number { (grouped(import.events)) }
            td.hash { code { (import.file_hash) } }
        }
    });
    list("Imported files", &["Entry", "File", ">Events", "BLAKE3 hash"], rows.collect(), IMPORT_ROWS)
}

fn key_changes(register: &Register) -> Markup {
    let rows = register.key_changes.iter().map(|change| {
        html! {
            td { (change.index) }
            td.tight { (change.at) }
            td.free { "from " code { (printable(&change.old_key)) } " to " code { (printable(&change.new_key)) } }
            td.free { (printable(&change.reason)) }
        }
    });
    list("Changes of signing key", &["Entry", "At", "Keys", "Reason"], rows.collect(), ROWS)
}
