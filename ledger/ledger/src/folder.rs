//! A ledger's folder, and what can be done with it without writing to its log.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use washledger_log::{
    CHECKPOINT_FILE, Chain, Checkpoint, Disk, FolderDisk, LOG_FOLDER, LogError, Reader, Writer,
};
use washledger_projector::keeping::{RULES, Rules, Seed};

use crate::index::{Access, Manifest, Stamp, Tuning};
use crate::replay::{Progress, replay};
use crate::state::State;
use crate::{Checks, LedgerError, Totals, View};

/// Reading takes no lock, so it works beside a writer and on read-only media.
#[derive(Debug, Clone)]
pub struct Folder {
    pub(crate) disk: Arc<dyn Disk>,
    /// `None` on a disk that is not the file system.
    path: Option<PathBuf>,
    pub(crate) tuning: Tuning,
    /// The versions of the rules that snapshots may name.
    pub(crate) rules: &'static [Rules],
}

impl Folder {
    /// The ledger at `path`, which need not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { path: Some(path.clone()), ..Self::on_disk(Arc::new(FolderDisk::new(path))) }
    }

    /// A ledger on any [`Disk`]. There is no lock, so the caller keeps to one writer.
    pub fn on_disk(disk: Arc<dyn Disk>) -> Self {
        Self { disk, path: None, tuning: Tuning::default(), rules: RULES }
    }

    /// For tests, so that a small ledger uses its index as a large one does, and the same way each time.
    /// It promises no API.
    #[doc(hidden)]
    #[must_use]
    pub fn with_index_every(self, events: u32) -> Self {
        let tuning = Tuning {
            spill_events: events as usize,
            commit_entries: 2 * u64::from(events),
            idle_entries: 1,
            seed: Some(Seed(events.into())),
        };
        Self { tuning, ..self }
    }

    /// For tests, so that they can stand in for a later release. It promises no API.
    #[doc(hidden)]
    #[must_use]
    pub fn with_rules(self, rules: &'static [Rules]) -> Self {
        Self { rules, ..self }
    }

    /// Empty on a disk that is not the file system.
    pub fn path(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(""))
    }

    /// Through which its files are read and written.
    pub fn disk(&self) -> &Arc<dyn Disk> {
        &self.disk
    }

    /// Whether a log was ever committed here, even if it is now damaged.
    pub fn holds_ledger(&self) -> bool {
        let is_unfinished =
            self.disk.open(UNFINISHED, 0).is_ok() && self.disk.open(CHECKPOINT_FILE, 0).is_err();
        !is_unfinished && self.disk.list(LOG_FOLDER).is_ok_and(|files| !files.is_empty())
    }

    /// The latest checkpoint, well formed but not checked against the log.
    pub fn checkpoint(&self) -> Result<Checkpoint, LedgerError> {
        match Checkpoint::read(&*self.disk, CHECKPOINT_FILE) {
            Err(LogError::Io { cause, .. })
                if cause.kind() == ErrorKind::NotFound && !self.holds_ledger() =>
            {
                Err(LedgerError::Missing(self.path().to_owned()))
            }
            checkpoint => Ok(checkpoint?),
        }
    }

    /// Checks every byte of the log and recomputes every snapshot, and that the log passed through
    /// each of `earlier`. It trusts no index, and writes nothing but temporary files of its own.
    pub fn verify(&self, earlier: &[Checkpoint], progress: Progress<'_>) -> Result<View, LedgerError> {
        self.verify_and_check(earlier, Checks::Nothing, progress).map(|(view, _)| view)
    }

    pub(crate) fn for_verifying(&self) -> Self {
        Self { tuning: self.tuning.for_verifying(), ..self.clone() }
    }

    /// The totals at the latest checkpoint: from the index as far as that serves, and then from the log, which
    /// mends the index.
    pub fn totals(&self, progress: Progress<'_>) -> Result<Totals, LedgerError> {
        let (checkpoint, stamp) = (self.checkpoint()?, Stamp::of(&*self.disk));
        let manifest = Manifest::read(&*self.disk).ok();
        if let Some(totals) = manifest.as_ref().and_then(|manifest| manifest.totals_at(&checkpoint, &stamp)) {
            return Ok(totals);
        }
        let (mut state, log) = self.open(Access::Reader, &checkpoint, &[], progress)?;
        let totals = state.totals(checkpoint.size);
        state.index.check()?;
        // A writer's newer manifest must stay.
        if Manifest::read(&*self.disk).ok() == manifest && Stamp::of(&*self.disk) == stamp {
            state.index.finish_merging();
            state.save_index(&log, stamp);
        }
        Ok(totals)
    }

    /// Makes the next opening check the whole log. A writer that is not halted saves its index again.
    pub fn forget_index(&self) -> Result<(), LedgerError> {
        Ok(washledger_index::manifest::remove(&*self.disk).map_err(LogError::at("index"))?)
    }

    /// The state at `checkpoint`, from the index and the log after it. Failing that, from the whole log.
    pub(crate) fn open(
        &self,
        access: Access,
        checkpoint: &Checkpoint,
        earlier: &[Checkpoint],
        progress: Progress<'_>,
    ) -> Result<(State, Reader), LedgerError> {
        let resume = || {
            let (mut state, chain) = State::load(self, access).map_err(LogError::at("index"))?;
            // The writer checked these ids, and asking the disk about each would be most of the work.
            state.projector.check_restored_ids(false);
            let log = replay(&mut state, chain, checkpoint, earlier, progress)?;
            state.projector.check_restored_ids(true);
            state.projector.settle();
            state.index.check().map(|()| (state, log))
        };
        resume().or_else(|why| {
            tracing::debug!("the index is not used: {why}");
            self.replay(access, checkpoint, earlier, progress)
        })
    }

    /// The state at `checkpoint`, from the log alone.
    pub(crate) fn replay(
        &self,
        access: Access,
        checkpoint: &Checkpoint,
        earlier: &[Checkpoint],
        progress: Progress<'_>,
    ) -> Result<(State, Reader), LedgerError> {
        let mut state = State::empty(self, access);
        replay(&mut state, Chain::default(), checkpoint, earlier, progress).map(|log| (state, log))
    }

    /// Call it once a checkpoint is durable. From then on, a lost checkpoint is damage.
    pub(crate) fn finish(&self) -> Result<(), LogError> {
        match self.disk.remove(UNFINISHED) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            // Whoever removed it may have died before the sync.
            _ => self.disk.sync_folder(""),
        }
        .map_err(LogError::at(UNFINISHED))
    }

    /// Goes on from a checked log, and finishes what a crash interrupted.
    pub(crate) fn resume(&self, log: &Reader) -> Result<Writer, LogError> {
        let writer = Writer::resume(log)?;
        self.finish().map(|()| writer)
    }

    /// The writer's lock. The system releases it when the process ends, however that happens.
    pub(crate) fn lock(&self) -> Result<Option<File>, LedgerError> {
        let Some(path) = &self.path else { return Ok(None) };
        let file = OpenOptions::new()
            .create(true)
            .append(true)
            .open(path.join("lock"))
            .map_err(LogError::at("lock"))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(file)),
            Err(TryLockError::WouldBlock) => Err(LedgerError::Locked(path.clone())),
            Err(TryLockError::Error(error)) => Err(LogError::at("lock")(error).into()),
        }
    }
}

/// There while a ledger is being made, which tells a crash in `init` from a lost checkpoint.
pub(crate) const UNFINISHED: &str = "unfinished";
