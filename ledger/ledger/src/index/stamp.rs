//! Notices that a log's files have been touched, so that the index does not hide damage which is easy to see.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use washledger_log::{Chain, Disk, LOG_FOLDER, LogError, segment_start};

/// The name, length and time of each of the log's files, when they were known to be sound. The default vouches
/// for none.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp(BTreeSet<(String, u64, u128)>);

impl Stamp {
    pub(crate) fn of(disk: &dyn Disk) -> Self {
        let files = disk.list(LOG_FOLDER).unwrap_or_default().into_iter();
        Self(files.map(|file| (file.name, file.bytes, file.modified_nanos)).collect())
    }

    /// Reads `chain` again from the first segment that is not as it was.
    pub(super) fn check_touched_segments(&self, disk: &dyn Disk, chain: &Chain) -> Result<(), LogError> {
        let now = Self::of(disk);
        let touched = self.0.symmetric_difference(&now.0).filter_map(|(name, ..)| segment_start(name));
        match touched.min().filter(|first| *first < chain.size()) {
            Some(first) => chain.read_again(disk, first, |_| true),
            None => Ok(()),
        }
    }
}

/// The log's files as their writer last left them, or `None` once anyone else has touched them. The writer
/// must then vouch for nothing, since it has not read those bytes.
#[derive(Debug)]
pub(crate) struct Watch(Option<Stamp>);

impl Watch {
    pub(crate) fn new(disk: &dyn Disk) -> Self {
        Self(Some(Stamp::of(disk)))
    }

    /// Before a write, which would hide an earlier touch.
    pub(crate) fn check(&mut self, disk: &dyn Disk) {
        self.0.take_if(|stamp| *stamp != Stamp::of(disk));
    }

    /// After a write.
    pub(crate) fn renew(&mut self, disk: &dyn Disk) {
        self.0.iter_mut().for_each(|stamp| *stamp = Stamp::of(disk));
    }

    /// What the writer can vouch for.
    pub(crate) fn stamp(&self, disk: &dyn Disk) -> Stamp {
        self.0.clone().filter(|stamp| *stamp == Stamp::of(disk)).unwrap_or_default()
    }
}
