//! What calibration needs to know of an engine's washes.

use washledger_calibration::{Interruption, Reading, WashEvidence};
use washledger_events::time::{Timestamp, format_time};

use super::{Engine, EngineState};
use crate::store::{EventId, Happening};

impl EngineState {
    /// Whether the engine is in `fleet` now, or was washed in it.
    pub fn belongs_to(&self, fleet: &str) -> bool {
        let timeline = &self.open().timeline;
        let washed_in = timeline.washes.iter().map(|wash| &wash.fleet);
        timeline.fleets().last().into_iter().chain(washed_in).any(|own| own.eq_ignore_ascii_case(fleet))
    }

    /// The kept washes that it had in `fleet`, in order.
    pub fn wash_evidence(&self, fleet: &str) -> impl Iterator<Item = WashEvidence> {
        let engine = self.open();
        let washes = engine.timeline.washes.iter().enumerate();
        let own = washes.filter(|(_, wash)| wash.fleet.eq_ignore_ascii_case(fleet));
        own.map(|(index, _)| engine.evidence(index)).collect::<Vec<_>>().into_iter()
    }

    /// Its washes that are not kept (rule 3).
    pub fn washes_set_aside(&self) -> usize {
        let timeline = &self.open().timeline;
        let all = timeline.records.iter().filter(|record| matches!(record.what, Happening::Wash { .. }));
        all.count() - timeline.washes.len()
    }

    /// The kept wash with this event id, and its fleet at the time.
    pub fn evidence_of(&self, id: &str) -> Option<(&str, WashEvidence)> {
        let (engine, id) = (self.open(), EventId::from(id));
        let index = engine.timeline.washes.iter().position(|wash| wash.id == id)?;
        Some((&self.lent().washes[index].1, engine.evidence(index)))
    }
}

impl Engine {
    fn evidence(&self, index: usize) -> WashEvidence {
        let (timeline, wash) = (&*self.timeline, &self.timeline.washes[index]);
        let at = wash.at();
        let flown_before = |mark: Timestamp| self.books.cycles_before(timeline, mark);
        let since_wash =
            timeline.washes[..index].last().map(|last| flown_before(at) - flown_before(last.at()));
        let neighbours = timeline.washes[..index].last().into_iter().chain(timeline.washes.get(index + 1));
        let interruptions = (neighbours.map(|other| (Interruption::Wash, other.at() - at)))
            .chain(timeline.shop_visits.iter().map(|visit| (Interruption::ShopVisit, visit - at)))
            .chain(timeline.modifications.iter().map(|change| (Interruption::Modification, change - at)));
        let modelled = timeline.records.iter().rev().find_map(|record| match &record.what {
            Happening::Gain { percent, model } if timeline.nearest_wash(record.at) == Some(index) => {
                Some((*percent, model.to_string()))
            }
            _ => None,
        });
        WashEvidence {
            id: wash.id.to_string(),
            engine: self.serial.to_string(),
            at: format_time(at),
            off_wing: !wash.on_wing,
            contamination_cycles: self.books.age_at(timeline, at).min(since_wash.unwrap_or(u64::MAX)),
            egt_margin: self.trends.around(index, at, Reading::EgtMargin),
            cruise_egt: self.trends.around(index, at, Reading::CruiseEgt),
            cruise_fuel_flow: self.trends.around(index, at, Reading::CruiseFuelFlow),
            interruptions: interruptions.collect(),
            modelled,
        }
    }
}
