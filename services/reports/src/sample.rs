//! The verifier's worksheet: drawn washes and flights, with their evidence and room for the airline's own records.

use std::collections::HashMap;
use std::ops::ControlFlow;

use anyhow::{Context, Result};
use washledger_events::time::format_time;
use washledger_events::{EventType, time_of};
use washledger_ledger::{Drawn, EntryFilter, LoggedEntry, View};
use washledger_projector::examining::COMPANION_SECONDS;
use washledger_proto::event::Body;

use super::Table;

const COLUMNS: [&str; 20] = [
    "type",
    "id",
    "engine",
    "tail",
    "fleet",
    "at",
    "hours",
    ">tonnes",
    "wash",
    "release_form",
    "source",
    "source_hash",
    "received",
    "documents",
    ">log_index",
    "receipt",
    "record_found",
    "record_at",
    "record_hours",
    "remarks",
];

/// A row for each of `drawn`. The last four columns are empty.
pub fn sample_table(view: &View, drawn: &[Drawn]) -> Result<Table> {
    let (entries, releases) = look_up(view, drawn)?;
    let mut table = Table::new(COLUMNS);
    for it in drawn {
        let [entry, wash] = [&it.id, &it.wash]
            .map(|id| entries.get(&**id).with_context(|| format!("the log no longer holds {id}")));
        let (entry, wash) = (entry?, wash?);
        let body = body_of(entry).context("a drawn entry is no event")?;
        let (tail, seconds) = match body {
            Body::Flight(flight) => (&*flight.tail, Some(flight.landing - flight.takeoff)),
            Body::Cycle(cycle) => ("", Some(cycle.landing - cycle.takeoff)),
            Body::Oooi(report) => (&*report.tail, None),
            _ => ("", None),
        };
        let (form, release) = release_of(wash, &releases);
        let attached = view
            .totals
            .register
            .attachments
            .iter()
            .filter(|file| [&it.id, &it.wash, &release].contains(&&file.target));
        let documents: Vec<String> =
            attached.map(|file| format!("{} (files/{})", file.name, file.hash)).collect();
        let source =
            [&entry.source.file_name, &entry.source.channel].into_iter().find(|name| !name.is_empty());
        let cells = [
            EventType::of(body).name().to_owned(),
            it.id.clone(),
            it.engine.clone(),
            tail.to_owned(),
            it.fleet.clone(),
            time_of(body).map(format_time).unwrap_or_default(),
            seconds.map(|seconds| format!("{:.2}", seconds as f64 / 3600.0)).unwrap_or_default(),
            format!("{:.6}", it.tonnes),
            it.wash.clone(),
            form,
            source.cloned().unwrap_or_default(),
            hex::encode(&entry.source.file_hash),
            format_time(entry.received),
            documents.join("; "),
            entry.index.to_string(),
            serde_json::to_string(&view.receipt(entry)?)?,
        ];
        table.row(cells.into_iter().chain(std::iter::repeat(String::new())).take(COLUMNS.len()));
    }
    Ok(table)
}

/// The drawn entries and their washes by id, and every `release` of their engines, in one reading of the log.
fn look_up<'a>(view: &View, drawn: &'a [Drawn]) -> Result<(HashMap<&'a str, LoggedEntry>, Vec<LoggedEntry>)> {
    let mut wanted: HashMap<&str, Option<LoggedEntry>> =
        drawn.iter().flat_map(|it| [(&*it.id, None), (&*it.wash, None)]).collect();
    let mut releases = Vec::new();
    view.for_each_entry(&EntryFilter::default(), |entry| {
        match (entry.event().and_then(|event| wanted.get_mut(&*event.id)), body_of(&entry)) {
            (Some(found), _) => *found = Some(entry),
            (_, Some(Body::Release(own)))
                if entry.voided.is_none() && drawn.iter().any(|it| it.engine == own.engine) =>
            {
                releases.push(entry)
            }
            _ => {}
        }
        ControlFlow::Continue(())
    })?;
    Ok((wanted.into_iter().filter_map(|(id, entry)| Some((id, entry?))).collect(), releases))
}

fn body_of(entry: &LoggedEntry) -> Option<&Body> {
    entry.event()?.body.as_ref()
}

/// The wash's own form, or else that of the nearest release, with that release's id.
fn release_of(wash: &LoggedEntry, releases: &[LoggedEntry]) -> (String, String) {
    let Some(Body::Wash(wash)) = body_of(wash) else { return Default::default() };
    let own = releases.iter().filter_map(|entry| match body_of(entry) {
        Some(Body::Release(release)) if release.engine == wash.engine => {
            Some(((release.at - wash.at).abs(), &release.form, entry.id()))
        }
        _ => None,
    });
    match own.filter(|(gap, ..)| *gap <= COMPANION_SECONDS).min() {
        Some((_, form, id)) => (if wash.release.is_empty() { form } else { &wash.release }.clone(), id),
        None => (wash.release.clone(), String::new()),
    }
}
