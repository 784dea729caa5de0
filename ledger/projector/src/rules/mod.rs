//! Every version of the accounting rules. A released one never changes a figure, since snapshots name it.

pub(crate) mod v1;

use crate::{Projector, YearReport};

/// One version of the rules from events to ER_y.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub version: u32,
    /// A year's figures from all that the projector holds. `None` before the project is configured.
    pub report: fn(&mut Projector, i32) -> Option<YearReport>,
}

/// The oldest first. New snapshots are made under the last.
pub const RULES: &[Rules] =
    &[Rules { version: 1, report: |projector, year| projector.settle().report(year) }];

const _: () = assert!(RULES[RULES.len() - 1].version == crate::RULES_VERSION);
