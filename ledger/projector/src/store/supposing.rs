//! Changes that no log holds, made to be rolled back.

use washledger_events::time::Timestamp;

use super::{Airborne, EventId, Store, Subject};

impl Store {
    /// Forgets the voids of `ids`, and returns them.
    pub(crate) fn lift_voids(&mut self, ids: &[String]) -> Vec<(EventId, u64)> {
        ids.iter().filter_map(|id| self.voids.remove_entry(&id.as_str().into())).collect()
    }

    pub(crate) fn put_voids_back(&mut self, lifted: Vec<(EventId, u64)>) {
        self.voids.extend(lifted);
    }

    /// Voids `voided`, notes that the voids of `restored` are lifted, and files cycles that earn nothing.
    pub(crate) fn suppose(
        &mut self,
        voided: &[String],
        restored: &[String],
        unpaid: &[(String, Timestamp, u32)],
    ) {
        voided.iter().chain(restored).for_each(|id| self.note_void_of(id));
        for id in voided {
            let number = self.events();
            self.voids.entry(id.as_str().into()).or_insert(number);
        }
        for (number, (serial, at, count)) in unpaid.iter().enumerate() {
            // No real id holds a NUL.
            let id = format!("\0{number}");
            if self.ids.find_or_add(self.hasher.fingerprint(&id, 0)).is_none() {
                self.push(Subject::Engine(serial), *at as u32, &id, &Airborne::unpaid(*count));
            }
        }
    }
}
