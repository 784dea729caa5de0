//! A committed state, which readers keep while the writer moves on.

use washledger_events::text::canonical_serial;
use washledger_log::Reader;
use washledger_projector::{EngineHistory, Engines};
use washledger_proto::Departure;

use crate::state::{Departures, Voids, first_void_of};
use crate::{Totals, VoidRecord};

/// A ledger as of one commit. Later commits do not change it, and cloning it is cheap.
#[derive(Debug, Clone)]
pub struct View {
    pub totals: Totals,
    pub engines: Engines,
    pub log: Reader,
    pub(crate) voids: Voids,
    pub(crate) departures: Departures,
}

impl View {
    /// One engine, by its serial in any spelling.
    pub fn engine(&self, serial: &str) -> Option<EngineHistory> {
        Some(self.engines.get(canonical_serial(serial).as_str())?.history(&self.totals.accounts))
    }

    /// The recorded departures that are not void, each with its id, in log order.
    pub fn departures(&self) -> impl Iterator<Item = (&str, &Departure)> {
        self.departures
            .iter()
            .filter(|recorded| self.void_of(&recorded.id).is_none())
            .map(|recorded| (recorded.id.as_str(), &recorded.departure))
    }

    /// Every void, in log order.
    pub fn voids(&self) -> Vec<&VoidRecord> {
        let mut voids: Vec<&VoidRecord> = self.voids.values().collect();
        voids.sort_by_key(|void| void.index);
        voids
    }

    /// The first void that names `id`.
    pub(crate) fn void_of(&self, id: &str) -> Option<&VoidRecord> {
        first_void_of(&self.voids, id)
    }
}
