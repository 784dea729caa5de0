//! What happened to each engine and tail. It knows no rule, finding or report.
//!
//! Recent events are in memory, and older ones in the [`Archive`]. Three things always hold: an id is taken once,
//! reading leaves out what is void, and whatever could change a reading is in the next [`Changes`].

mod admit;
mod details;
mod event_id;
mod filing;
mod hash_slots;
mod ids;
mod series;
mod spill;
mod supposing;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use washledger_events::BatchItem;
use washledger_events::time::Timestamp;

pub use self::admit::{Admission, Refusal, RefusedRow};
pub(crate) use self::details::{
    Airborne, Cycle, Happening, Observation, OooiReport, Phase, Record, Reported, TrendPoint,
};
pub(crate) use self::event_id::EventId;
use self::ids::{Fingerprint, Hasher, Owner, RecentIds};
pub use self::ids::{ID_KEY_SHIFT, Seed};
pub(crate) use self::series::{Dated, Detail, during};
use self::series::{SERIES_PER_SUBJECT, Series};
pub(crate) use self::spill::StoreSummary;
use crate::keeping::Archive;
use crate::name::Name;

/// How many events are fetched ahead for at a time.
const WARMED_EVENTS: usize = 64;

/// Whose events they are.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Subject<N> {
    Engine(N),
    Tail(N),
}

/// Events are numbered from 0 as they come.
#[derive(Debug)]
pub(crate) struct Store {
    hasher: Hasher,
    archive: Option<Arc<dyn Archive>>,
    archived_events: u64,
    ids: RecentIds,
    /// One for each of `ids` that is filed.
    undo: Vec<Undo>,
    subjects: Vec<Holder>,
    /// Each subject's place in `subjects`, by its key.
    numbers: HashMap<u128, u32>,
    /// The number of the first void that names each id, whether or not that event has come.
    voids: HashMap<EventId, u64>,
    /// Each with its number, its year and its fleet, in log order.
    utilization: Vec<(u64, (i32, Name), Reported)>,
    changed: Vec<u32>,
    /// Those of whom an event was voided or restored.
    changed_owners: BTreeSet<Owner>,
    has_utilization_changed: bool,
    pub(crate) trusts_restored_ids: bool,
}

/// Its fields are in this order so that filing a cycle reads as few cache lines as it can.
#[derive(Debug)]
#[repr(C, align(64))]
struct Holder {
    is_changed: bool,
    owner: Owner,
    series: [Series; SERIES_PER_SUBJECT],
    subject: Subject<Name>,
    key: u128,
}

/// The series that an event went to, and that series' length before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Undo {
    series: u32,
    len: u32,
}

/// What is different since the last settling.
#[derive(Debug)]
pub(crate) struct Changes {
    pub(crate) subjects: Vec<(Subject<Name>, ChangedFrom)>,
    pub(crate) has_utilization: bool,
}

/// The earliest time at which each of a subject's series has changed.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ChangedFrom([Option<Timestamp>; SERIES_PER_SUBJECT]);

impl Undo {
    const NOTHING: Self = Self { series: u32::MAX, len: 0 };

    fn new(subject: u32, series: usize, len: usize) -> Self {
        let len = len.try_into().expect("a series in memory is shorter than 4 GiB");
        Self { series: subject * SERIES_PER_SUBJECT as u32 + series as u32, len }
    }
}

impl ChangedFrom {
    pub(crate) fn of<D: Detail>(self) -> Option<Timestamp> {
        self.0[D::SERIES]
    }

    pub(crate) fn add<D: Detail>(&mut self, from: Timestamp) {
        self.0[D::SERIES] = Some(self.of::<D>().map_or(from, |already| already.min(from)));
    }

    pub(crate) fn add_all(&mut self, other: Self) {
        self.0 = std::array::from_fn(|series| self.0[series].into_iter().chain(other.0[series]).min());
    }
}

impl Default for Store {
    fn default() -> Self {
        Self::new(None, Seed::default())
    }
}

impl Store {
    pub(crate) fn new(archive: Option<Arc<dyn Archive>>, seed: Seed) -> Self {
        Self {
            hasher: Hasher::new(seed),
            archive,
            archived_events: 0,
            ids: RecentIds::default(),
            undo: Vec::new(),
            subjects: Vec::new(),
            numbers: HashMap::default(),
            voids: HashMap::default(),
            utilization: Vec::new(),
            changed: Vec::new(),
            changed_owners: BTreeSet::new(),
            has_utilization_changed: false,
            trusts_restored_ids: false,
        }
    }

    pub(crate) fn events(&self) -> u64 {
        self.archived_events + self.ids.len() as u64
    }

    pub(crate) fn holds(&self, id: &str) -> bool {
        self.find(id).is_some()
    }

    pub(crate) fn holds_same(&self, item: &BatchItem<'_>) -> bool {
        self.find(item.id)
            .is_some_and(|held| held.has_content_of(self.hasher.fingerprint(item.id, item.digest)))
    }

    /// Whether a void among the first `events` has cancelled `id`, or will when it comes. None cancels a void.
    pub(crate) fn is_voided_before(&self, id: &str, events: u64) -> bool {
        !self.voids.is_empty()
            && self.voids.get(&id.into()).is_some_and(|void| *void < events)
            && !self.is_void_event(id)
    }

    /// A hash of the subject. Its two lowest bits and its highest are 0, which leaves room for its series' keys.
    pub(crate) fn key(&self, subject: Subject<&str>) -> u128 {
        let (name, kind) = match subject {
            Subject::Engine(serial) => (serial, 0),
            Subject::Tail(tail) => (tail, 4),
        };
        self.hasher.hash(name) >> 4 << 3 | kind
    }

    /// A subject's events of one kind that fall in `span` and are not void, in no certain order.
    pub(crate) fn read<D: Detail>(&self, subject: Subject<&str>, span: Range<Timestamp>) -> Vec<Dated<D>> {
        let (key, mut events) = (self.key(subject), Vec::new());
        let (Some(number), Ok(from)) = (self.numbers.get(&key), u32::try_from(span.start.max(0))) else {
            return events;
        };
        let archived = self.archive().map(|archive| archive.series(key | D::SERIES as u128, from));
        self.subjects[*number as usize].series[D::SERIES].read(
            &archived.unwrap_or_default(),
            &span,
            &mut events,
        );
        if !self.voids.is_empty() {
            events.retain(|event| !self.voids.contains_key(&event.id));
        }
        events
    }

    /// The `utilization` reports that are not void, each with its year and fleet, in log order.
    pub(crate) fn utilization(&self) -> impl Iterator<Item = ((i32, Name), Reported)> {
        let standing =
            self.utilization.iter().filter(|(.., it)| !self.voids.contains_key(&it.id.as_str().into()));
        standing.map(|(_, key, report)| (key.clone(), report.clone()))
    }

    pub(crate) fn take_changes(&mut self) -> Changes {
        let owners = std::mem::take(&mut self.changed_owners);
        for number in (0..self.subjects.len() as u32).take_while(|_| !owners.is_empty()) {
            if owners.contains(&self.subjects[number as usize].owner) {
                self.touch(number).series.iter_mut().for_each(|series| series.note_change(0));
            }
        }
        let subjects = self.changed.drain(..).map(|number| {
            let holder = &mut self.subjects[number as usize];
            holder.is_changed = false;
            (holder.subject.clone(), ChangedFrom(holder.series.each_mut().map(Series::take_change)))
        });
        let has_utilization =
            std::mem::take(&mut self.has_utilization_changed) || owners.contains(&Owner::NOBODY);
        Changes { subjects: subjects.collect(), has_utilization }
    }

    /// Keeps the first `events`.
    pub(crate) fn roll_back(&mut self, events: u64) {
        let kept =
            events.checked_sub(self.archived_events).expect("archived events are never taken back") as usize;
        let restored: Vec<EventId> =
            self.voids.extract_if(|_, void| *void >= events).map(|(id, _)| id).collect();
        restored.iter().for_each(|target| self.note_void_of(&target.to_string()));
        self.utilization.retain(|(number, ..)| *number < events);
        self.has_utilization_changed = true;
        for undo in self.undo.split_off(kept).into_iter().rev().filter(|undo| *undo != Undo::NOTHING) {
            let (number, series) =
                (undo.series / SERIES_PER_SUBJECT as u32, undo.series as usize % SERIES_PER_SUBJECT);
            self.touch(number).series[series].truncate(undo.len as usize);
        }
        self.ids.truncate(kept);
    }

    fn archive(&self) -> Option<&dyn Archive> {
        self.archive.as_deref().filter(|_| self.archived_events > 0)
    }

    fn find(&self, id: &str) -> Option<Fingerprint> {
        let print = self.hasher.fingerprint(id, 0);
        self.ids.find(print).or_else(|| self.archive()?.find_ids(&[print.0])[0].map(Fingerprint))
    }

    fn is_void_event(&self, id: &str) -> bool {
        self.find(id).is_some_and(|print| print.owner() == Owner::VOID)
    }

    /// An event that is not filed yet changes its subject when it is.
    fn note_void_of(&mut self, id: &str) {
        self.changed_owners.extend(self.find(id).map(Fingerprint::owner));
    }

    fn number_or_add(&mut self, subject: Subject<&str>) -> u32 {
        self.numbers.get(&self.key(subject)).copied().unwrap_or_else(|| {
            self.add_subject(match subject {
                Subject::Engine(serial) => Subject::Engine(serial.into()),
                Subject::Tail(tail) => Subject::Tail(tail.into()),
            })
        })
    }

    fn add_subject(&mut self, subject: Subject<Name>) -> u32 {
        let (number, key) = (self.subjects.len() as u32, self.key(subject.borrowed()));
        assert!(self.numbers.insert(key, number).is_none(), "a subject is added once");
        self.subjects.push(Holder {
            subject,
            key,
            owner: Owner::of(key),
            series: Default::default(),
            is_changed: false,
        });
        number
    }

    fn touch(&mut self, number: u32) -> &mut Holder {
        let holder = &mut self.subjects[number as usize];
        if !std::mem::replace(&mut holder.is_changed, true) {
            holder.series.iter_mut().for_each(Series::mark_settled);
            self.changed.push(number);
        }
        holder
    }
}

impl Subject<Name> {
    fn borrowed(&self) -> Subject<&str> {
        match self {
            Self::Engine(serial) => Subject::Engine(serial),
            Self::Tail(tail) => Subject::Tail(tail),
        }
    }
}
