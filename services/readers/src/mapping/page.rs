//! A log that gives a date only on the first row of each page.

use std::collections::HashMap;

use washledger_events::time::Timestamp;

/// What the rows above say of one that has no date.
#[derive(Debug, Default)]
pub(super) struct Page {
    /// The last date that was given. `None` before the first, and after a cell that is no date.
    pub(super) day: Option<Timestamp>,
    /// Each tail's or engine's last flight on the page, by its cell's text.
    legs: HashMap<String, Leg>,
}

#[derive(Debug)]
pub(super) struct Leg {
    pub(super) landing: Timestamp,
    pub(super) destination: String,
}

impl Page {
    pub(super) fn turn(&mut self, day: Option<Timestamp>) {
        self.day = day;
        self.legs.clear();
    }

    pub(super) fn note(&mut self, subject: String, leg: Leg) {
        self.legs.insert(subject, leg);
    }

    pub(super) fn last_leg(&self, subject: &str) -> Option<&Leg> {
        self.legs.get(subject)
    }
}
