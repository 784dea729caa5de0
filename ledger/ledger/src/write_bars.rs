//! Small files that keep a folder's key from signing a history that others may have moved on from.

use std::io::ErrorKind;

use washledger_log::LogError;

use crate::{Folder, LedgerError};

const MARK_BYTES: u64 = 64 * 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WriteBar {
    /// The log of record is elsewhere. The first line names it.
    Replicated,
    /// A backup, or a restored one that is not known to be the newest.
    Copy,
    /// A replica whose log of record ends with blocks that no checkpoint covers.
    Behind,
}

impl WriteBar {
    fn path(self) -> &'static str {
        match self {
            Self::Replicated => "replicated",
            Self::Copy => "copy",
            Self::Behind => "behind",
        }
    }
}

impl Folder {
    pub(crate) fn mark(&self, mark: WriteBar, text: &str) -> Result<(), LogError> {
        self.disk.replace(mark.path(), text.as_bytes(), false).map_err(LogError::at(mark.path()))
    }

    pub(crate) fn unmark(&self, mark: WriteBar) -> Result<(), LogError> {
        if self.marked(mark)?.is_none() {
            return Ok(());
        }
        self.disk
            .remove(mark.path())
            .and_then(|()| self.disk.sync_folder(""))
            .map_err(LogError::at(mark.path()))
    }

    pub(crate) fn marked(&self, mark: WriteBar) -> Result<Option<String>, LogError> {
        match self.disk.read(mark.path(), MARK_BYTES) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            text => Ok(Some(String::from_utf8_lossy(&text.map_err(LogError::at(mark.path()))?).into_owned())),
        }
    }

    pub(crate) fn refuse_if_marked(&self, marks: &[WriteBar]) -> Result<(), LedgerError> {
        for mark in marks {
            match (mark, self.marked(*mark)?) {
                (WriteBar::Replicated, Some(name)) => {
                    return Err(LedgerError::Replicated(name.trim().to_owned()));
                }
                (WriteBar::Copy, Some(_)) => return Err(LedgerError::MaybeOutOfDate),
                (WriteBar::Behind, Some(_)) => return Err(LedgerError::BehindItsTopic),
                (_, None) => {}
            }
        }
        Ok(())
    }
}
