//! The first few of a great many values that come and go, without holding the rest.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Held beyond those that are shown, so that some can go before the list must be made again.
const SPARE: usize = 32;

/// Two are equal when they show the same.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Shortlist<T: Ord, const SHOWN: usize> {
    /// Every value below `bound`, with how often it is there.
    counts: BTreeMap<T, i128>,
    /// The least value that it has had no room for.
    bound: Option<T>,
}

impl<T: Ord + Clone, const SHOWN: usize> Shortlist<T, SHOWN> {
    /// Whether adding or removing `value` would change anything.
    pub(super) fn minds(&self, value: &T) -> bool {
        self.bound.as_ref().is_none_or(|bound| value < bound)
    }

    /// A negative `times` removes.
    pub(super) fn add(&mut self, value: &T, times: i128) {
        if !self.minds(value) {
            return;
        }
        match self.counts.get(value).unwrap_or(&0) + times {
            0 => self.counts.remove(value),
            count => self.counts.insert(value.clone(), count),
        };
        if self.counts.len() > SHOWN + SPARE {
            self.bound = self.counts.pop_last().map(|(last, _)| last);
        }
    }

    pub(super) fn shown(&self) -> impl Iterator<Item = &T> {
        self.counts.keys().take(SHOWN)
    }

    /// Whether values that it has dropped should now be shown.
    pub(super) fn has_run_short(&self) -> bool {
        self.bound.is_some() && self.counts.len() < SHOWN
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bound.is_none() && self.counts.is_empty()
    }
}

impl<T: Ord, const SHOWN: usize> Default for Shortlist<T, SHOWN> {
    fn default() -> Self {
        Self { counts: BTreeMap::new(), bound: None }
    }
}

impl<T: Ord + Clone, const SHOWN: usize> PartialEq for Shortlist<T, SHOWN> {
    fn eq(&self, other: &Self) -> bool {
        self.shown().eq(other.shown())
    }
}

impl<T: Ord + Clone, const SHOWN: usize> Eq for Shortlist<T, SHOWN> {}
