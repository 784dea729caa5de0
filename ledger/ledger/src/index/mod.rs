//! Keeps a ledger's state in `index/`, so that opening it replays only the end of the log.
//!
//! The log stays the only truth. What is read from the index is checked, and whatever fails that check is
//! made again from the log. Failing to write the index costs only time and memory.

mod manifest;
mod mending;
mod stamp;

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_index::{Home, Layers, Table, TableWriter};
use washledger_log::{Chain, Reader};
use washledger_methodology::Settings;
use washledger_projector::Projector;
use washledger_projector::keeping::{SavedStates, Seed, Summary};

pub(crate) use self::manifest::Manifest;
use self::mending::{Archive, LogPoint, Mender, States};
pub(crate) use self::stamp::{Stamp, Watch};
use crate::state::{Records, State};
use crate::{Folder, LedgerError};

/// Above every subject's key in the table of states.
const HEAD_KEY: u128 = u128::MAX;
/// Folding a subject from its start takes about as long as replaying this many entries.
const ENTRIES_PER_REFOLD: u64 = 32;

/// A commit saves the states once the changed ones take this much memory.
const PACKED_BYTES: usize = 24 << 20;

const _: () = assert!(washledger_index::ID_KEY_SHIFT == washledger_projector::keeping::ID_KEY_SHIFT);

/// When and how the index is written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    /// The events that memory holds at most.
    pub(crate) spill_events: usize,
    /// A commit saves the state once opening would have this many entries to replay.
    pub(crate) commit_entries: u64,
    /// The same, for a writer that has finished or is idle.
    pub(crate) idle_entries: u64,
    /// Only tests choose one.
    pub(crate) seed: Option<Seed>,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { spill_events: 1 << 20, commit_entries: 1 << 18, idle_entries: 1 << 10, seed: None }
    }
}

impl Tuning {
    /// Verifying throws its files away, so it makes fewer of them and takes more memory.
    pub(crate) fn for_verifying(self) -> Self {
        Self { spill_events: 6 * self.spill_events, ..self }
    }
}

/// A state's files, and how far they reach.
#[derive(Debug)]
pub(crate) struct Index {
    /// Where new files go.
    home: Home,
    mender: Arc<Mender>,
    archive: Arc<Archive>,
    /// `None` unless it is of the same point in the log as the archive.
    states: Option<Arc<States>>,
    /// How often events have left memory, after which they cannot be rolled back.
    pub(crate) spills: u64,
    /// The events in memory when spilling last failed, and the log's size when saving was last tried.
    unspilled_events: usize,
    tried_at_size: u64,
}

/// All of a state that is neither archived nor one subject's own.
#[derive(Serialize, Deserialize)]
struct Head {
    seed: Seed,
    chain: Chain,
    #[serde(with = "crate::encoded::settings")]
    settings: Arc<Settings>,
    projector: Summary,
    records: Records,
}

impl Index {
    fn new(home: Home, mender: Arc<Mender>, layers: Layers) -> Self {
        let archive = Arc::new(Archive::new(layers, mender.clone()));
        Self { home, mender, archive, states: None, spills: 0, unspilled_events: 0, tried_at_size: 0 }
    }

    pub(crate) fn folder(&self) -> &Folder {
        &self.mender.folder
    }

    /// Fails once something could be neither read nor made again. No answer since then is to be believed.
    pub(crate) fn check(&self) -> Result<(), LedgerError> {
        self.mender.check()
    }

    /// Makes [`check`](Self::check) fail from now on.
    pub(crate) fn fail(&self, why: &LedgerError) {
        self.mender.fail(why);
    }

    /// Waits for the merging of its files, and says whether there was any.
    pub(crate) fn finish_merging(&self) -> bool {
        self.archive.layers.finish_merging()
    }
}

/// Whose files a state makes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// In the system's temporary folder.
    Reader,
    /// In `index/`.
    Writer,
}

impl Access {
    fn home(self, folder: &Folder) -> Home {
        match self {
            Self::Reader => Home::default(),
            Self::Writer => Home::on(folder.disk.clone()),
        }
    }
}

impl State {
    /// The state before the first entry.
    pub(crate) fn empty(folder: &Folder, access: Access) -> Self {
        Self::empty_under(Mender::new(folder, access, folder.tuning.seed.unwrap_or_default()))
    }

    fn empty_under(mender: Mender) -> Self {
        let (seed, home) = (mender.seed, mender.access.home(&mender.folder));
        let index = Index::new(home, Arc::new(mender), Layers::default());
        Self::new(Projector::over(index.archive.clone(), seed), Records::default(), index)
    }

    /// An empty state for the same folder.
    pub(crate) fn emptied(&self) -> Self {
        Self::empty(self.index.folder(), self.access())
    }

    pub(crate) fn access(&self) -> Access {
        self.index.mender.access
    }

    /// The state that the index holds, and the chain that it is of. The caller must show that this chain leads to
    /// the signed checkpoint.
    pub(crate) fn load(folder: &Folder, access: Access) -> io::Result<(Self, Chain)> {
        let (manifest, files) = (Manifest::read(&*folder.disk)?, Access::Writer.home(folder));
        let table = Table::open(&files, &manifest.states)?;
        let head = table.get(HEAD_KEY)?.ok_or(io::ErrorKind::NotFound)?;
        let Head { seed, chain, settings, projector, records } =
            postcard::from_bytes(&head).map_err(io::Error::other)?;
        manifest.stamp.check_touched_segments(&*folder.disk, &chain).map_err(io::Error::other)?;

        let mender = Arc::new(Mender::new(folder, access, seed));
        let states = Arc::new(States::new(table, LogPoint::of(&chain), mender.clone()));
        let index = Index::new(access.home(folder), mender, Layers::open(&files, &manifest.layers)?);
        index.archive.set_end(Some(LogPoint::of(&chain)));
        let projector = Projector::reopen(projector, settings, index.archive.clone(), &(states.clone() as _));
        let index = Index { states: Some(states), tried_at_size: chain.size(), ..index };
        Ok((Self::new(projector, records, index), chain))
    }

    /// Whether memory holds as many events as it may.
    pub(crate) fn must_spill(&self) -> bool {
        self.projector.recent_events()
            >= self.index.unspilled_events + self.index.folder().tuning.spill_events
    }

    /// Moves the events out of memory. `chain` holds exactly those, unless they were only rehearsed.
    pub(crate) fn spill(&mut self, chain: Option<&Chain>) {
        self.index.archive.layers.expect_bulk();
        if let Err(why) = self.try_spill(chain) {
            self.index.unspilled_events = self.projector.recent_events();
            tracing::warn!("events stay in memory, because the index could not be written: {why}");
        }
    }

    fn try_spill(&mut self, chain: Option<&Chain>) -> io::Result<()> {
        let Index { home, archive, .. } = &self.index;
        self.projector.spill(|ids, pieces| archive.layers.add(home, ids, pieces))?;
        archive.set_end(chain.map(LogPoint::of));
        (self.index.states, self.index.unspilled_events) = (None, 0);
        self.index.spills += 1;
        Ok(())
    }

    /// After a commit: saves the index if opening would otherwise be slow. `stamp` is asked for only then.
    pub(crate) fn save_if_due(&mut self, log: &Reader, stamp: impl FnOnce() -> Stamp) {
        self.projector.settle();
        let (tuning, backlog) = (self.index.folder().tuning, self.backlog(log));
        let is_heavy = self.projector.packed_bytes() > PACKED_BYTES && backlog >= tuning.idle_entries;
        if backlog >= tuning.commit_entries || is_heavy || self.index.mender.has_mended() {
            self.save_index(log, stamp());
        }
    }

    /// Writes a manifest with the totals at `log`, which is committed, and a new head if the last is far behind.
    pub(crate) fn save_index(&mut self, log: &Reader, stamp: Stamp) {
        if let Err(why) = self.try_save(log, stamp) {
            tracing::debug!("the index was not saved: {why}");
        }
    }

    fn backlog(&self, log: &Reader) -> u64 {
        log.chain().size() - self.index.tried_at_size + ENTRIES_PER_REFOLD * self.projector.refolds()
    }

    fn try_save(&mut self, log: &Reader, stamp: Stamp) -> io::Result<()> {
        let totals = self.totals(log.chain().size());
        if self.access() == Access::Reader {
            self.index.home = Access::Writer.home(self.index.folder());
        }
        let is_behind = self.backlog(log) >= self.index.folder().tuning.idle_entries;
        let is_sound = !self.index.mender.take_mended();
        let saved = self.index.states.clone().filter(|it| is_sound && it.table.is_in(&self.index.home));
        let (states, is_new) = match saved {
            // A reader leaves the writer's files alone for as long as they serve.
            Some(saved) if !is_behind || self.access() == Access::Reader => (saved, false),
            _ => (self.save_head(log.chain())?, true),
        };
        let layers = self.index.archive.layer_names(&self.index.home)?;
        self.index.check().map_err(io::Error::other)?;
        let manifest = Manifest::new(states.table.name(), layers, stamp, log.checkpoint(), &totals);
        manifest.write(&**log.disk())?;
        match is_new || self.access() == Access::Writer {
            true => self.index.home.sweep(&manifest.states, &manifest.layers),
            false => Ok(()),
        }
    }

    fn save_head(&mut self, chain: &Chain) -> io::Result<Arc<States>> {
        self.index.tried_at_size = chain.size();
        let mut table = TableWriter::new(&self.index.home)?;
        self.try_spill(Some(chain))?;
        self.projector.save_states(|key, state| table.push(key, 0, state))?;
        let head = Head {
            seed: self.index.mender.seed,
            chain: chain.clone(),
            settings: self.projector.settings().clone(),
            projector: self.projector.summary(),
            records: self.records.clone(),
        };
        table.push(HEAD_KEY, 0, &postcard::to_stdvec(&head).map_err(io::Error::other)?)?;
        let states = Arc::new(States::new(table.finish()?, LogPoint::of(chain), self.index.mender.clone()));
        self.projector.rely_on(&(states.clone() as Arc<dyn SavedStates>));
        Ok(self.index.states.insert(states).clone())
    }
}
