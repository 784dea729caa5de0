//! The manifest: the totals at one checkpoint, and the names and hashes of the index's other files.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_index::{LayerName, TableName, manifest};
use washledger_log::{Checkpoint, Disk};
use washledger_methodology::Settings;
use washledger_projector::{Accounts, RunningSums};

use super::Stamp;
use crate::{Register, Totals};

/// An index of any other layout is made again. Raise the number whenever what is serialised, or how it is
/// folded, changes.
const LAYOUT: &str = concat!("washledger index 6, ", env!("CARGO_PKG_VERSION"), "\n");

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// These two are of one point in the log, at or before the checkpoint.
    pub(super) states: TableName,
    pub(super) layers: Vec<LayerName>,
    pub(super) stamp: Stamp,
    checkpoint: String,
    #[serde(with = "crate::encoded::settings")]
    settings: Arc<Settings>,
    sums: RunningSums,
    register: Register,
}

impl Manifest {
    pub(super) fn new(
        states: TableName,
        layers: Vec<LayerName>,
        stamp: Stamp,
        checkpoint: &Checkpoint,
        totals: &Totals,
    ) -> Self {
        Self {
            states,
            layers,
            stamp,
            checkpoint: checkpoint.note().to_owned(),
            settings: totals.accounts.settings().clone(),
            sums: totals.accounts.sums().clone(),
            register: totals.register.clone(),
        }
    }

    pub(crate) fn read(disk: &dyn Disk) -> io::Result<Self> {
        let bytes = manifest::read(disk)?;
        let content = bytes
            .strip_prefix(LAYOUT.as_bytes())
            .ok_or_else(|| io::Error::other("it is another release's"))?;
        postcard::from_bytes(content).map_err(io::Error::other)
    }

    pub(super) fn write(&self, disk: &dyn Disk) -> io::Result<()> {
        let bytes = postcard::to_extend(self, LAYOUT.as_bytes().to_vec()).map_err(io::Error::other)?;
        if manifest::read(disk).is_ok_and(|held| held == bytes) {
            Ok(())
        } else {
            manifest::write(disk, &bytes)
        }
    }

    /// Its totals, if they are those at `checkpoint` and nobody has touched the log since.
    pub(crate) fn totals_at(&self, checkpoint: &Checkpoint, stamp: &Stamp) -> Option<Totals> {
        (self.checkpoint == checkpoint.note() && self.stamp == *stamp).then(|| {
            let accounts = Accounts::new(self.settings.clone(), self.sums.clone());
            Totals::new(accounts, self.register.clone(), checkpoint.size)
        })
    }
}
