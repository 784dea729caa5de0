//! One engine: its events, and the fold that is kept up as they come.

mod contribution;
mod evidence;
mod fold;
mod history;
mod outlook;
mod record;
mod timeline;
mod trends;

use std::sync::Arc;

use foldhash::HashSet;
use washledger_events::time::Timestamp;
use washledger_methodology::{Project, Settings};

use self::fold::{Context, Fold};
pub use self::history::{
    EngineHistory, EngineState, EngineSummary, Milestone, PartHistory, WashCycleHistory,
};
pub use self::outlook::{Flying, RECENT_MONTHS};
pub(crate) use self::record::{Record, What};
use self::timeline::Timeline;
use self::trends::Trends;
use crate::ids::{EventRef, IdTable};
use crate::name::Name;
use crate::projector::Table;
use crate::series::{Cycle, Series, during};
use crate::tail::{Mount, Tail};
use crate::tally::Tally;

#[derive(Debug, Default)]
pub(crate) struct Engine {
    pub(crate) cycles: Series<Cycle>,
    pub(crate) records: Series<Record>,
    pub(crate) trends: Trends,
    pub(crate) latest_event: EventRef,
    pub(crate) is_dirty: bool,
    pub(crate) tally: Tally,
    /// The tails that it was ever installed on.
    pub(crate) tails: Vec<usize>,
    timeline: Arc<Timeline>,
    fold: Fold,
    standing_basis: Vec<u64>,
    /// The earliest takeoff from which its cycles may differ from those folded.
    stale_from: Option<Timestamp>,
}

/// What every engine's fold reads.
#[derive(Clone, Copy)]
pub(crate) struct World<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) project: &'a Project,
    pub(crate) ids: &'a IdTable,
    pub(crate) tails: &'a Table<Tail>,
}

impl Engine {
    pub(crate) fn review(&mut self, first_dropped: EventRef, voided: &HashSet<EventRef>) {
        self.cycles.review(first_dropped, voided);
        self.records.review(first_dropped, voided);
        self.trends.review(first_dropped, voided);
    }

    pub(crate) fn mark_stale(&mut self, from: Timestamp) {
        self.stale_from = Some(self.stale_from.map_or(from, |already| already.min(from)));
    }

    pub(crate) fn is_ever_in(&self, fleet: &str) -> bool {
        self.timeline.fleets().any(|own| **own == *fleet)
    }

    /// Rebuilds the timeline if a rare event came or went, and then returns the engine's installs,
    /// each ended by a strictly later removal or by its next install.
    pub(crate) fn settle_records(&mut self, index: usize) -> Option<Vec<Mount>> {
        self.records.settle()?;
        self.timeline = Arc::new(Timeline::new(self.records.items()));
        self.mark_stale(0);
        let mut claims: Vec<Mount> = Vec::new();
        for record in &self.timeline.records {
            let ends = |claim: &&mut Mount| match record.what {
                What::Install { .. } => true,
                What::Removal => record.at > claim.span.start,
                _ => false,
            };
            if let Some(claim) = claims.last_mut().filter(ends) {
                claim.span.end = claim.span.end.min(record.at);
            }
            if let What::Install { tail, position } = record.what {
                let fleet =
                    self.timeline.enrolment.as_ref().map(|_| self.timeline.fleet_at(record.at).clone());
                let (span, install) = (record.at..Timestamp::MAX, record.id.clone());
                claims.push(Mount { engine: index, tail, position, span, install, fleet });
            }
        }
        Some(claims)
    }

    /// Folds on from where it stopped if every change is later than that, and otherwise from the
    /// start. Returns the new tally, and the state to show if the engine has any events.
    pub(crate) fn settle_cycles(
        &mut self,
        index: usize,
        serial: &Name,
        world: World<'_>,
    ) -> (Tally, Option<EngineState>) {
        let stale_from = self.cycles.settle().into_iter().chain(self.stale_from.take()).min();
        let restart = stale_from.is_some_and(|from| from == 0 || from < self.fold.resume_at);
        if restart {
            self.fold = Fold::default();
        }
        let World { settings, project, ids, tails } = world;
        let context = Context { serial, timeline: &self.timeline, settings, project, ids };
        let mounts =
            || self.tails.iter().flat_map(|tail| &tails[*tail].mounts).filter(|mount| mount.engine == index);

        let mut cycles = during(self.cycles.items(), self.fold.resume_at..Timestamp::MAX).to_vec();
        for mount in mounts() {
            let unfolded = mount.span.start.max(self.fold.resume_at)..mount.span.end;
            tails[mount.tail]
                .flights_during(unfolded)
                .iter()
                .for_each(|flights| cycles.extend_from_slice(flights));
        }
        cycles.sort_by(|a, b| {
            (a.takeoff, a.landing).cmp(&(b.takeoff, b.landing)).then_with(|| ids.compare(a.event, b.event))
        });
        self.fold.extend(&cycles, context);

        let books = self.fold.closed(context);
        let basis = contribution::standing_basis(&books, context);
        let standing = if restart || basis != self.standing_basis {
            Arc::new(contribution::standing_lines(&books, context))
        } else {
            self.tally.standing.clone()
        };
        let tally = contribution::tally(&books, standing, context);
        let named = |mount: &Mount| {
            Some((tails.get_index(mount.tail)?.0.clone(), mount.position, mount.span.clone()))
        };
        let mounts = mounts().filter_map(named).collect();
        let exists = !(self.timeline.records.is_empty() && self.cycles.items().is_empty());
        self.standing_basis = basis;
        let (timeline, trends) = (self.timeline.clone(), self.trends.settle(ids));
        (tally, exists.then(|| EngineState { serial: serial.clone(), timeline, books, mounts, trends }))
    }
}
