//! What planning needs to know of an engine: how it flies of late, and whether that earns credit.

use serde::{Deserialize, Serialize};
use washledger_events::time::{Timestamp, year_of};
use washledger_methodology::{Edition, Project};

use super::EngineState;
use crate::store::Happening;

/// The calendar months of flying that are remembered.
pub const RECENT_MONTHS: usize = 4;

/// An engine's kept cycles over some months.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flying {
    pub first_takeoff: Timestamp,
    pub cycles: u64,
    pub seconds: u64,
}

impl EngineState {
    /// The end of its last kept cycle.
    pub fn last_landing(&self) -> Option<Timestamp> {
        self.open().books.last_landing
    }

    /// Its kept cycles from `month_start` on, in the last [`RECENT_MONTHS`] months in which it flew.
    /// `None` if it has since been taken off wing.
    pub fn flying_since(&self, month_start: Timestamp) -> Option<Flying> {
        let engine = self.open();
        let removed = engine.timeline.records.iter().rfind(|record| record.what == Happening::Removal);
        if engine.on_wing().is_none()
            && removed.is_some_and(|removal| Some(removal.at) >= engine.books.last_landing)
        {
            return None;
        }
        let months = engine
            .books
            .recent
            .into_iter()
            .filter(|month| month.cycles > 0 && month.first_takeoff >= month_start);
        months.reduce(|later, month| Flying {
            cycles: month.cycles + later.cycles,
            seconds: month.seconds + later.seconds,
            ..month
        })
    }

    /// Whether its latest wash cycle is still open and earns credit at `at`, the cap aside.
    pub fn is_earning(&self, project: &Project, at: Timestamp) -> bool {
        let timeline = &self.open().timeline;
        timeline.wash_cycle_at(Timestamp::MAX - 1).map(|index| &timeline.washes[index]).is_some_and(|wash| {
            let is_modified = project.edition == Edition::Approved && timeline.is_modified(wash, year_of(at));
            wash.faults(project).next().is_none() && !is_modified
        })
    }

    /// Rule 6: whether a modification keeps even a new wash from earning credit in `year`.
    pub fn is_barred(&self, project: &Project, year: i32) -> bool {
        project.edition == Edition::Approved
            && self.open().timeline.modifications.iter().any(|at| year_of(*at) == year)
    }
}
