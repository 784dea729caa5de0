//! Finds earlier imports, and tells when a file looks like a correction of one.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::{ControlFlow, RangeInclusive};

use anyhow::{Result, ensure};
use washledger_events::text::quoted;
use washledger_events::time::{DAY, Timestamp};
use washledger_events::{EventBatch, Invalid, time_of};
use washledger_ledger::{EntryFilter, Import, LoggedEntry, View};
use washledger_proto::Event;
use washledger_proto::event::Body;
use washledger_reports::counted;

/// Larger files are feeds, and not sheets that someone mends.
const COMPARED_EVENTS: usize = 100_000;

/// The log is shown to outsiders, so it records a file's name and not where it was kept.
pub(crate) fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The numbers of the imports with this number, file name or file hash. There is at least one.
pub(super) fn imports_named(view: &View, name: &str) -> Result<Vec<u64>> {
    let is_named = |import: &&Import| {
        import.number.to_string() == name
            || import.file == base_name(name)
            || (name.len() >= 8 && import.file_hash.starts_with(name))
    };
    let named = view.totals.register.imports.iter().filter(is_named);
    let numbers: Vec<u64> = named
        .filter(|import| import.events > 0 || !import.replaces.is_empty())
        .map(|import| import.number)
        .collect();
    ensure!(!numbers.is_empty(), Invalid::value(name, "names no import", "`washledger status` lists them"));
    Ok(numbers)
}

/// `numbers`, and the imports that they corrected, which still hold the events that did not change.
pub(super) fn with_predecessors(view: &View, numbers: impl IntoIterator<Item = u64>) -> BTreeSet<u64> {
    let mut all = BTreeSet::from_iter(numbers);
    for import in view.totals.register.imports.iter().rev() {
        if all.contains(&import.number) {
            all.extend(&import.replaces);
        }
    }
    all
}

pub(super) fn for_each_event(
    view: &View,
    import: u64,
    mut visit: impl FnMut(&LoggedEntry, &Event),
) -> Result<()> {
    let mut filter = EntryFilter::default();
    (filter.import, filter.from) = (Some(import), Some(import));
    Ok(view.for_each_entry(&filter, |entry| {
        entry.event().into_iter().for_each(|event| visit(&entry, event));
        ControlFlow::Continue(())
    })?)
}

/// Whether it is an event that counts, and that a void could cancel.
pub(super) fn stands(entry: &LoggedEntry, event: &Event) -> bool {
    entry.voided.is_none() && !matches!(event.body, Some(Body::Void(_)))
}

/// The events of the file that is being read, kept to be compared with earlier ones.
pub(super) struct Likeness {
    /// `None` if there is nothing to compare with, or the file has proved too large.
    events: Option<EventBatch>,
}

impl Likeness {
    pub(super) fn new(view: &View) -> Self {
        Self { events: (!view.totals.register.imports.is_empty()).then(EventBatch::default) }
    }

    pub(super) fn see(&mut self, batch: &EventBatch) {
        self.events.take_if(|events| events.len() + batch.len() > COMPARED_EVENTS);
        self.events.iter_mut().for_each(|events| events.extend_from(batch));
    }

    /// A warning, if `file` shares rows or days with an earlier sheet, and lacks some of that sheet's events.
    pub(super) fn warning(&self, view: &View, file: &str, has_duplicates: bool) -> Result<Option<String>> {
        let Some(events) = &self.events else { return Ok(None) };
        let mut sheets = BTreeMap::<&str, Vec<u64>>::new();
        let mut room = COMPARED_EVENTS as u64;
        let imports = view.totals.register.imports.iter().rev();
        for import in imports.filter(|import| has_duplicates || stem(&import.file) == stem(file)) {
            if let Some(left) = room.checked_sub(import.events) {
                sheets.entry(&import.file).or_default().push(import.number);
                room = left;
            }
        }
        if sheets.is_empty() {
            return Ok(None);
        }
        let ids: HashSet<&str> = events.iter().map(|item| item.id).collect();
        let times = || events.iter().filter_map(|item| time_of(&item.event().body?));
        let days: Option<RangeInclusive<Timestamp>> =
            times().min().zip(times().max()).map(|(first, last)| first - DAY..=last + DAY);
        for (name, numbers) in sheets {
            let (mut kept, mut gone, mut gone_in_its_days) = (0, 0, 0);
            for number in numbers {
                for_each_event(view, number, |entry, event| {
                    let first_id = event.id.rsplit_once('~').map_or(&*event.id, |(first, _)| first);
                    if ids.contains(&*event.id) || ids.contains(first_id) {
                        kept += 1;
                    } else if stands(entry, event) {
                        let at = event.body.as_ref().and_then(time_of);
                        gone += 1;
                        gone_in_its_days +=
                            u64::from(at.zip(days.as_ref()).is_some_and(|(at, days)| days.contains(&at)));
                    }
                })?;
            }
            let is_namesake = stem(name) == stem(file);
            if gone > 0 && (kept >= gone || (is_namesake && (kept > 0 || 2 * gone_in_its_days > gone))) {
                let flag = if name == file {
                    "--replace".to_owned()
                } else {
                    format!("--replaces {}", quoted(name))
                };
                return Ok(Some(format!(
                    "it looks like a corrected {}, which has {} that this file lacks, and both versions count; to void the old ones, import it with {flag} --reason TEXT",
                    quoted(name),
                    counted(gone, "event"),
                )));
            }
        }
        Ok(None)
    }
}

/// `washes` for `Washes (1).xlsx` or `washes_v2 final.csv`.
fn stem(file: &str) -> String {
    const MARKS: [&str; 10] =
        ["copy", "final", "fixed", "corrected", "new", "updated", "revised", "rev", "v", "of"];
    let name = file.split('.').next().unwrap_or_default().to_lowercase();
    let name = name.rsplit_once(" (").map_or(&*name, |(name, _)| name);
    let is_mark = |word: &str| MARKS.contains(&word.trim_end_matches(|c: char| c.is_ascii_digit()));
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !is_mark(word)).collect()
}
