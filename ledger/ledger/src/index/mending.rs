//! Gives the projector its archive and saved states, and makes them again from the log when a check fails.
//!
//! Both follow from a stretch of the log and the seed alone, so what is made again answers every question as the
//! lost files would have. The caller, even in the middle of a transaction, only waits.

use std::io;
use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use washledger_index::{Home, LayerName, Layers, Table, TableWriter};
use washledger_log::{Chain, Hash};
use washledger_projector::keeping::{self, SavedStates, Seed};

use super::Access;
use crate::replay::follow;
use crate::state::State;
use crate::{Folder, LedgerError};

/// A size of the log, and its root there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct LogPoint(u64, Hash);

impl LogPoint {
    pub(super) fn of(chain: &Chain) -> Self {
        Self(chain.size(), chain.root())
    }
}

#[derive(Debug)]
pub(super) struct Mender {
    pub(super) folder: Folder,
    pub(super) access: Access,
    pub(super) seed: Seed,
    /// Set in a state that is itself being made for mending, so that a bad disk ends in an error.
    gives_up: bool,
    has_mended: AtomicBool,
    failure: OnceLock<String>,
}

impl Mender {
    pub(super) fn new(folder: &Folder, access: Access, seed: Seed) -> Self {
        let (has_mended, failure) = Default::default();
        Self { folder: folder.clone(), access, seed, gives_up: false, has_mended, failure }
    }

    pub(super) fn check(&self) -> Result<(), LedgerError> {
        self.failure.get().map_or(Ok(()), |why| Err(LedgerError::IndexLost(why.clone())))
    }

    pub(super) fn fail(&self, why: impl ToString) {
        self.failure.get_or_init(|| why.to_string());
    }

    pub(super) fn has_mended(&self) -> bool {
        self.has_mended.load(Ordering::Relaxed)
    }

    pub(super) fn take_mended(&self) -> bool {
        self.has_mended.swap(false, Ordering::Relaxed)
    }

    /// Replays the log up to `end`, and returns what `take` makes of that state.
    fn mend<T: Send>(
        &self,
        damage: &io::Error,
        end: Option<LogPoint>,
        take: impl FnOnce(&mut State, &Chain) -> io::Result<T> + Send,
    ) -> Option<T> {
        self.check().ok()?;
        let replay = || {
            let end = end.filter(|_| !self.gives_up).ok_or_else(|| io::Error::other(damage.to_string()))?;
            tracing::warn!("the index is being made again from the log: {damage}");
            let mut state = State::empty_under(Self {
                gives_up: true,
                ..Self::new(&self.folder, self.access, self.seed)
            });
            let mut chain = Chain::default();
            follow(&mut state, &mut chain, end.0, &|_, _| {}).map_err(io::Error::other)?;
            if LogPoint::of(&chain) != end {
                return Err(io::Error::other("the log has changed since it was opened"));
            }
            let taken = take(&mut state, &chain)?;
            state.index.check().map_err(io::Error::other).map(|()| taken)
        };
        let mended = apart(replay).inspect_err(|why| self.fail(why)).ok()?;
        self.has_mended.store(true, Ordering::Relaxed);
        Some(mended)
    }
}

/// Runs `work` on threads of its own, since every thread of the shared pool may be waiting for it.
fn apart<T: Send>(work: impl FnOnce() -> io::Result<T> + Send) -> io::Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(io::Error::other)?;
    let outcome = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The ids and events that have left memory.
#[derive(Debug)]
pub(super) struct Archive {
    pub(super) layers: Layers,
    /// Where its events end, or `None` if the log does not hold them all. Mending holds the lock.
    end: Mutex<Option<LogPoint>>,
    mender: Arc<Mender>,
}

impl Archive {
    pub(super) fn new(layers: Layers, mender: Arc<Mender>) -> Self {
        Self { layers, end: Mutex::default(), mender }
    }

    pub(super) fn set_end(&self, end: Option<LogPoint>) {
        *self.end() = end;
    }

    /// Copies into `home` the layers that are not there.
    pub(super) fn layer_names(&self, home: &Home) -> io::Result<Vec<LayerName>> {
        match self.layers.names(home) {
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                self.read(|layers| layers.names(home)).ok_or(error)
            }
            names => names,
        }
    }

    fn end(&self) -> MutexGuard<'_, Option<LogPoint>> {
        self.end.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read<T>(&self, ask: impl Fn(&Layers) -> io::Result<T>) -> Option<T> {
        if let Ok(answer) = ask(&self.layers) {
            return Some(answer);
        }
        let end = self.end();
        // Another thread may have mended it meanwhile.
        let damage = match ask(&self.layers) {
            Ok(answer) => return Some(answer),
            Err(damage) => damage,
        };
        self.mender.mend(&damage, *end, |state, chain| {
            state.try_spill(Some(chain)).map(|()| self.layers.replace_with(&state.index.archive.layers))
        })?;
        ask(&self.layers).inspect_err(|why| self.mender.fail(why)).ok()
    }
}

// Files never change, and layers are swapped in one step, so a panic leaves neither half done.
impl RefUnwindSafe for Archive {}
impl RefUnwindSafe for States {}

impl keeping::Archive for Archive {
    fn find_ids(&self, wanted: &[u128]) -> Vec<Option<u128>> {
        self.read(|layers| layers.find_ids(wanted)).unwrap_or_else(|| vec![None; wanted.len()])
    }

    fn series(&self, key: u128, least_mark: u32) -> Vec<u8> {
        self.read(|layers| layers.series(key, least_mark)).unwrap_or_default()
    }
}

/// Each engine's and tail's state at one point in the log.
#[derive(Debug)]
pub(super) struct States {
    pub(super) table: Table,
    at: LogPoint,
    mended: OnceLock<Option<Table>>,
    mender: Arc<Mender>,
}

impl States {
    pub(super) fn new(table: Table, at: LogPoint, mender: Arc<Mender>) -> Self {
        Self { table, at, mended: OnceLock::new(), mender }
    }
}

impl SavedStates for States {
    fn state(&self, key: u128) -> Option<Vec<u8>> {
        let damage = match self.table.get(key) {
            Ok(state) => return state,
            Err(damage) => damage,
        };
        let remake = |state: &mut State, _: &Chain| {
            let mut table = TableWriter::new(&state.index.home)?;
            state.projector.save_states(|key, bytes| table.push(key, 0, bytes)).and_then(|()| table.finish())
        };
        let table = self.mended.get_or_init(|| self.mender.mend(&damage, Some(self.at), remake)).as_ref()?;
        table.get(key).inspect_err(|why| self.mender.fail(why)).ok()?
    }
}
