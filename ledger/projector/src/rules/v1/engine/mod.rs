//! One engine, folded: its timeline, the books of its cycles, and its tally. Settling makes a new one.

mod contribution;
mod evidence;
mod fold;
mod history;
mod outlook;
mod state;
mod timeline;
mod trends;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_events::format1::CYCLE_SECONDS;
use washledger_events::time::Timestamp;
use washledger_methodology::{Project, Settings};

use self::fold::{Books, Context, Fold};
pub use self::history::{EngineHistory, EngineSummary, Milestone, PartHistory, WashCycleHistory};
pub use self::outlook::{Flying, RECENT_MONTHS};
pub use self::state::EngineState;
use self::timeline::Timeline;
pub use self::timeline::{COMPANION_SECONDS, REPEAT_SECONDS};
use self::trends::Windows;
use super::Tails;
use super::flights::Flights;
use super::tail::Mount;
use super::tally::Tally;
use crate::name::Name;
use crate::store::{Airborne, ChangedFrom, Cycle, Happening, Store, Subject, TrendPoint};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Engine {
    serial: Name,
    timeline: Arc<Timeline>,
    /// Its times on wing, once other engines' installs have displaced it.
    mounts: Vec<Mount>,
    fold: Fold,
    /// The fold's books as they stand if no more cycles come.
    books: Books,
    has_own_cycles: bool,
    trends: Arc<Windows>,
    pub(super) tally: Tally,
}

/// What every engine's fold reads.
#[derive(Clone, Copy)]
pub(super) struct World<'a> {
    pub(super) settings: &'a Settings,
    pub(super) project: &'a Project,
    pub(super) store: &'a Store,
    pub(super) tails: &'a Tails,
}

/// The installs of an engine that is about to be settled.
pub(super) fn claims_in(store: &Store, serial: &Name) -> Vec<Mount> {
    timeline_in(store, serial).claims(serial)
}

fn timeline_in(store: &Store, serial: &str) -> Timeline {
    Timeline::from(store.read(Subject::Engine(serial), 0..Timestamp::MAX))
}

impl Engine {
    pub(super) fn has_events(&self) -> bool {
        self.has_own_cycles || !self.timeline.records.is_empty()
    }

    pub(super) fn is_ever_in(&self, fleets: &[&str]) -> bool {
        self.timeline.fleets().any(|own| fleets.contains(&&**own))
    }

    pub(super) fn claims(&self) -> Vec<Mount> {
        self.timeline.claims(&self.serial)
    }

    pub(super) fn kept_cycles(&self, span: Range<Timestamp>, store: &Store) -> Vec<Cycle> {
        // A cycle just outside the span can set aside one within it.
        let from = span.start.saturating_sub(2 * CYCLE_SECONDS).max(self.timeline.enrolled_at());
        let around = from..span.end.saturating_add(2 * CYCLE_SECONDS);
        let mut kept = fold::kept(cycles_in(store, &self.serial, &self.mounts, around).0);
        kept.retain(|cycle| span.contains(&cycle.at));
        kept
    }

    /// Its tally again, with every case as an example.
    pub(super) fn full_tally(&self, World { settings, project, store, .. }: World<'_>) -> Tally {
        let (mut fold, context) = (
            Fold::listing_all(),
            Context { serial: &self.serial, timeline: &self.timeline, settings, project },
        );
        fold.extend(cycles_in(store, &self.serial, &self.mounts, 0..Timestamp::MAX).0, context);
        let books = fold.closed(context);
        contribution::tally(&books, Arc::new(contribution::standing_lines(&books, context)), context)
    }

    /// Folds on from where it stopped if every change is later than that, and otherwise from the start.
    /// Also returns whether it started again.
    pub(super) fn settle(&self, serial: &Name, changed: ChangedFrom, world: World<'_>) -> (Self, bool) {
        let World { settings, project, store, tails } = world;
        let has_new_records = changed.of::<Happening>().is_some();
        let is_refolded = has_new_records
            || changed.of::<Airborne>().is_some_and(|from| from == 0 || from < self.fold.resume_at);
        let timeline =
            if has_new_records { Arc::new(timeline_in(store, serial)) } else { self.timeline.clone() };
        let (mut fold, mounts) = match is_refolded {
            true => (Fold::default(), mounts_of(serial, &timeline, tails)),
            false => (self.fold.clone(), self.mounts.clone()),
        };

        let (cycles, has_own) = cycles_in(store, serial, &mounts, fold.resume_at..Timestamp::MAX);
        let has_own_cycles = has_own || (self.has_own_cycles && !is_refolded);
        let context = Context { serial, timeline: &timeline, settings, project };
        fold.extend(cycles, context);

        let books = fold.closed(context);
        let standing = match is_refolded || !contribution::has_same_basis(&books, &self.books, &timeline) {
            true => Arc::new(contribution::standing_lines(&books, context)),
            false => self.tally.standing.clone(),
        };
        let tally = contribution::tally(&books, standing, context);
        let trends = match (has_new_records, changed.of::<TrendPoint>()) {
            (true, _) => Arc::new(Windows::default().since(0, serial, &timeline, store)),
            (false, Some(from)) => Arc::new(self.trends.since(from, serial, &timeline, store)),
            (false, None) => self.trends.clone(),
        };
        (
            Self { serial: serial.clone(), timeline, mounts, fold, books, has_own_cycles, trends, tally },
            is_refolded,
        )
    }
}

/// An engine's own cycles and its tails' flights, sorted. Also returns whether any is its own.
fn cycles_in(store: &Store, serial: &str, mounts: &[Mount], span: Range<Timestamp>) -> (Vec<Cycle>, bool) {
    let mut cycles: Vec<Cycle> = store.read(Subject::Engine(serial), span.clone());
    let has_own = !cycles.is_empty();
    for mount in mounts {
        let on_wing = mount.span.start.max(span.start)..mount.span.end.min(span.end);
        if !on_wing.is_empty() {
            cycles.append(&mut Flights::read(store, &mount.tail, on_wing).flown);
        }
    }
    cycles.sort_by(|a, b| a.at.cmp(&b.at).then_with(|| (a.seconds(), &a.id).cmp(&(b.seconds(), &b.id))));
    (cycles, has_own)
}

fn mounts_of(serial: &Name, timeline: &Timeline, tails: &Tails) -> Vec<Mount> {
    let (mut seen, mut mounts) = (Vec::new(), Vec::new());
    for Mount { tail, .. } in timeline.claims(serial) {
        if !seen.contains(&tail) {
            mounts.extend(tails[&tail].open().mounts.iter().filter(|mount| mount.engine == *serial).cloned());
            seen.push(tail);
        }
    }
    mounts
}
