//! Copies a ledger to another folder. A backup and a restore are this one step, in either direction.

use std::io::{self, Read};

use washledger_events::Invalid;
use washledger_log::{CHECKPOINT_FILE, Checkpoint, Disk, LOG_FOLDER, LogError, Writer};

use crate::files::{self, FILES_FOLDER, WITHHELD};
use crate::folder::UNFINISHED;
use crate::{Folder, LedgerError, Progress, View, WriteBar};

const PIECE_BYTES: u64 = 4 << 20;
/// Rows that imports left out. The log does not name them, but they exist nowhere else.
const REJECTED_FOLDER: &str = "rejected";

/// What a copy did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Copied {
    /// The copy, verified afresh.
    pub view: View,
    pub bytes_copied: u64,
}

impl Folder {
    /// Verifies this ledger, brings `target` up to it, and verifies that. It copies no key, and only
    /// what `target` lacks. A `target` that holds anything which this does not is refused.
    ///
    /// The copy cannot be written to, unless `newest` is given: the last checkpoint that the key
    /// ever signed, which this ledger must then hold.
    pub fn copy_to(
        &self,
        target: &Self,
        newest: Option<&Checkpoint>,
        progress: Progress<'_>,
    ) -> Result<Copied, LedgerError> {
        self.checkpoint()?;
        target.disk.create_folder("").map_err(LogError::at(&target.path().to_string_lossy()))?;
        let _lock = target.lock()?;
        let held = target.holds_ledger().then(|| target.verify(&[], progress)).transpose()?;
        let earlier: Vec<Checkpoint> =
            held.iter().map(|view| view.log.checkpoint()).chain(newest).cloned().collect();
        let source = self.verify(&earlier, progress).map_err(|error| match error {
            LedgerError::Log(LogError::Checkpoint { .. })
                if held.is_some() && self.verify(newest.cloned().as_slice(), progress).is_ok() =>
            {
                let cause = format!(
                    "{} holds entries that {} does not",
                    target.path().display(),
                    self.path().display()
                );
                Invalid::new(cause, "nothing is ever written over: name an empty folder").into()
            }
            other => other,
        })?;
        self.check_files(&source.totals.register)?;

        target.mark(WriteBar::Copy, "A copy, which may be older than what its key has signed.\n")?;
        let had = match &held {
            Some(view) => Writer::resume(&view.log).and_then(|_| view.log.committed_files())?,
            None => {
                target.disk.replace(UNFINISHED, b"", false).map_err(LogError::at(UNFINISHED))?;
                Writer::create(target.disk.clone()).map(|_| Vec::new())?
            }
        };
        let bytes_copied = self.copy_files(&source, target)? + self.copy_log(&source, &had, target)?;
        target.finish()?;
        let view = target.verify(&[], progress)?;
        target.check_files(&view.totals.register)?;
        if newest.is_some() {
            target.unmark(WriteBar::Copy)?;
        }
        Ok(Copied { view, bytes_copied })
    }

    /// The checkpoint comes last, so an interrupted copy is still the whole of an earlier one.
    fn copy_log(&self, source: &View, had: &[(String, u64)], target: &Self) -> Result<u64, LogError> {
        let mut copied = 0;
        for (path, bytes) in source.log.committed_files()? {
            let from = had.iter().find(|(own, _)| *own == path).map_or(0, |(_, bytes)| *bytes);
            if from < bytes {
                let part = self.disk.open(&path, from).map(|file| file.take(bytes - from));
                copied += part
                    .and_then(|part| append_all(part, &*target.disk, &path, from == 0))
                    .map_err(LogError::at(&path))?;
            }
        }
        let (disk, note) = (&target.disk, source.log.checkpoint().note().as_bytes());
        let drafted = disk.sync_folder(LOG_FOLDER).and_then(|()| disk.write("checkpoint.new", note, false));
        drafted
            .and_then(|()| disk.publish("checkpoint.new", CHECKPOINT_FILE))
            .map_err(LogError::at(CHECKPOINT_FILE))?;
        Ok(copied)
    }

    fn copy_files(&self, source: &View, target: &Self) -> Result<u64, LogError> {
        let is_intact =
            |hash: &str, bytes| files::check(hash, bytes, target.disk.open(&files::path_of(hash), 0)).is_ok();
        let (register, withheld) = (&source.totals.register, self.withheld_files(&source.totals.register));
        let named = register
            .files
            .iter()
            .filter(|(hash, bytes)| !withheld.contains(*hash) && !is_intact(hash, **bytes));
        let rejected = self
            .disk
            .list(REJECTED_FOLDER)
            .unwrap_or_default()
            .into_iter()
            .map(|file| format!("{REJECTED_FOLDER}/{}", file.name));
        let rejected = rejected.filter(|path| path.ends_with(".csv") && target.disk.open(path, 0).is_err());
        let mut copied = 0;
        for (folder, path) in named
            .map(|(hash, _)| (FILES_FOLDER, files::path_of(hash)))
            .chain((!withheld.is_empty()).then(|| (FILES_FOLDER, WITHHELD.to_owned())))
            .chain(rejected.map(|path| (REJECTED_FOLDER, path)))
        {
            let copy = || {
                let draft = format!("{path}.new");
                target.disk.create_folder(folder).and_then(|()| target.disk.sync_folder(""))?;
                let bytes = append_all(self.disk.open(&path, 0)?, &*target.disk, &draft, true)?;
                target.disk.publish(&draft, &path).map(|()| bytes)
            };
            copied += copy().map_err(LogError::at(&path))?;
        }
        // An earlier copy may have died before it synced the name of a file that this one found there.
        for folder in
            [FILES_FOLDER, REJECTED_FOLDER].into_iter().filter(|name| target.disk.list(name).is_ok())
        {
            target.disk.sync_folder(folder).map_err(LogError::at(folder))?;
        }
        Ok(copied)
    }
}

fn append_all(mut from: impl Read, disk: &dyn Disk, path: &str, is_new: bool) -> io::Result<u64> {
    if is_new {
        disk.create(path, false)?;
    }
    let (mut piece, mut copied) = (Vec::new(), 0);
    while from.by_ref().take(PIECE_BYTES).read_to_end(&mut piece)? > 0 {
        disk.append(path, &piece)?;
        copied += piece.len() as u64;
        piece.clear();
    }
    disk.sync(path).map(|()| copied)
}
