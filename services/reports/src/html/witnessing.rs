//! How long the year's events went unwitnessed, during which the operator could have rewritten them.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::time::{DAY, HOUR, format_time};

use super::{table, text};
use crate::explain::Dossier;
use crate::{counted, grouped};

/// Each takes the waits of up to so many seconds that the one before does not.
const WAITS: [(i64, &str); 6] = [
    (-HOUR - 1, "Over an hour before they were received, so a clock is wrong"),
    (HOUR, "Within an hour"),
    (DAY, "Within a day"),
    (7 * DAY, "Within a week"),
    (30 * DAY, "Within 30 days"),
    (i64::MAX, "After more than 30 days"),
];

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    let register = &dossier.view.totals.register;
    if register.cosigned.is_empty() {
        return Ok(html! { p { (text(
            "No outside witness has cosigned this log. Its `received` times rest on the operator's clock alone, and only a \
             checkpoint that you kept earlier shows that its history has not been rewritten."
        )) } });
    }
    let (mut events, mut unwitnessed, mut longest) = ([0; WAITS.len()], 0, None);
    dossier.view.for_each_wait(dossier.year(), |count, wait| {
        longest = longest.max(wait);
        match wait {
            Some(wait) => events[WAITS.partition_point(|(most, _)| *most < wait)] += count,
            None => unwitnessed += count,
        }
    })?;
    let rows = WAITS.iter().map(|(_, name)| *name).zip(events).chain([("Not yet", unwitnessed)]);
    Ok(html! {
        p { (text(
            "A witness's cosignature proves that entries existed by its time, and have not changed since. Until then they rest on the \
             operator's word. This is how long after their `received` time the year's events were first witnessed."
        )) }
        (table(&["First witnessed", ">Events"], html! {
            @for (name, count) in rows.filter(|(_, count)| *count > 0) { tr { td { (name) } td.number { (grouped(count)) } } }
        }))
        dl {
            @if let Some(longest) = longest { dt { "Longest wait" } dd { (in_words(longest.max(0))) } }
            @if let Some(frozen) = register.frozen(dossier.year()) {
                dt { "The snapshot" }
                dd {
                    "received at " (format_time(frozen.frozen_at)) ", and "
                    @match register.cosigned_after(frozen.index).next() {
                        Some(first) => { "first witnessed at " (format_time(first.at)) }
                        None => "not yet witnessed",
                    }
                }
            }
        }
        p.note { (text(
            "These are the times that the log's cosignatures state, whoever made them. `washledger verify BUNDLE --policy FILE` \
             checks them against the witnesses that you trust."
        )) }
    })
}

/// Rounded up to the largest unit of which it has two.
fn in_words(seconds: i64) -> String {
    let units = [(DAY, "day"), (HOUR, "hour"), (60, "minute")];
    let (length, unit) = units.into_iter().find(|(length, _)| seconds >= 2 * length).unwrap_or((1, "second"));
    counted(seconds.unsigned_abs().div_ceil(length.unsigned_abs()), unit)
}
