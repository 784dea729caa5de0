//! The writer's side of a ledger.

use std::fs::File;

use washledger_events::time::Timestamp;
use washledger_log::{Checkpoint, LogError, Reader, SigningKey, Writer};
use washledger_proto::entry::Kind;
use washledger_proto::{Genesis, Setting, Source, setting};

use crate::folder::UNFINISHED;
use crate::keys::{self, KEYS_FOLDER, SIGNING_KEY};
use crate::replay::Progress;
use crate::state::State;
use crate::{Folder, LedgerError, Transaction, View, configure, index};
use crate::{Mark, Replication};

/// A ledger that is open for writing, or for rehearsing writes.
#[derive(Debug)]
pub struct Ledger {
    pub(crate) state: State,
    pub(crate) view: View,
    /// `None` in a rehearsal.
    pub(crate) pen: Option<Pen>,
    folder: Folder,
    _lock: Option<File>,
}

/// What it takes to commit.
#[derive(Debug)]
pub(crate) struct Pen {
    pub(crate) writer: Writer,
    pub(crate) key: SigningKey,
    pub(crate) replication: Option<Box<dyn Replication>>,
    pub(crate) watch: index::Watch,
}

impl Pen {
    pub(crate) fn new(writer: Writer, key: SigningKey, replication: Option<Box<dyn Replication>>) -> Self {
        Self { watch: index::Watch::new(writer.disk()), writer, key, replication }
    }
}

impl Ledger {
    /// Makes a ledger, with a new signing key and `settings` completed by the defaults.
    pub fn create(
        folder: &Folder,
        settings: Vec<Setting>,
        source: Source,
        now: Timestamp,
    ) -> Result<Self, LedgerError> {
        let exists = || LedgerError::Exists(folder.path().to_owned());
        if folder.holds_ledger() {
            return Err(exists());
        }
        let key = SigningKey::generate(&origin_for(&settings))?;
        // Bad settings must leave nothing behind.
        configure::changes(&State::default(), settings.clone(), "")?;
        let disk = &folder.disk;
        disk.create_folder(KEYS_FOLDER).map_err(LogError::at(&folder.path().to_string_lossy()))?;
        let lock = folder.lock()?;
        if folder.holds_ledger() || (disk.open(SIGNING_KEY, 0).is_ok() && disk.open(UNFINISHED, 0).is_err()) {
            return Err(exists());
        }
        disk.replace(UNFINISHED, b"", false).map_err(LogError::at(UNFINISHED))?;
        keys::store(&**disk, SIGNING_KEY, &key)?;
        let genesis = Genesis { verifier_key: key.verifier_key().to_string() };
        let (mut state, mut pen) =
            (State::default(), Some(Pen::new(Writer::create(disk.clone())?, key, None)));

        let mut view = None;
        let mut first =
            Transaction::new(&mut state, &mut pen, Box::new(|committed| view = Some(committed)), 0, now);
        first.set_source(source)?;
        first.record(Kind::Genesis(genesis))?;
        first.configure(settings, "")?;
        first.commit()?;
        folder.finish()?;
        Ok(Self { state, view: view.ok_or(LogError::Halted)?, pen, folder: folder.clone(), _lock: lock })
    }

    /// Takes the lock, verifies the log, and recovers from any crash.
    pub fn open(folder: &Folder, progress: Progress<'_>) -> Result<Self, LedgerError> {
        folder.checkpoint()?;
        let lock = folder.lock()?;
        folder.refuse_if_marked(&[Mark::Replicated, Mark::Copy, Mark::Behind])?;
        let (state, log) = recover(folder, progress)?;
        let key = keys::signing_key(&*folder.disk, &state)?;
        let pen = Pen::new(folder.resume(&log)?, key, None);
        keys::finish_change(&*folder.disk, &pen.key)?;
        Ok(Self::assemble(folder, lock, state, log, Some(pen)))
    }

    pub(crate) fn assemble(
        folder: &Folder,
        lock: Option<File>,
        mut state: State,
        log: Reader,
        pen: Option<Pen>,
    ) -> Self {
        Self { view: state.view(log), state, pen, folder: folder.clone(), _lock: lock }
    }

    /// Opens a ledger whose transactions work as usual but cannot be committed. It needs no lock or key.
    pub fn rehearse(folder: &Folder, progress: Progress<'_>) -> Result<Self, LedgerError> {
        let (state, log) = folder.replay(folder.checkpoint()?, &[], progress)?;
        Ok(Self::assemble(folder, None, state, log, None))
    }

    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    /// The last committed state.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Whether a failed sync has ended all writing.
    pub fn is_halted(&self) -> bool {
        self.pen.as_ref().is_some_and(|pen| pen.writer.is_halted())
    }

    /// Starts a new segment file once the last holds this many bytes.
    pub fn set_segment_bytes(&mut self, bytes: u64) {
        self.pen.iter_mut().for_each(|pen| pen.writer.set_segment_bytes(bytes));
    }

    /// `now` is recorded as the time at which its entries were received.
    pub fn begin(&mut self, now: Timestamp) -> Transaction<'_> {
        let size = self.view.totals.log_size;
        Transaction::new(
            &mut self.state,
            &mut self.pen,
            Box::new(|committed| self.view = committed),
            size,
            now,
        )
    }

    /// Stores the projector's checkpoint, which makes the next report quick. It stores nothing if anyone
    /// else has touched the log since it was opened, so that the next report reads the log.
    pub fn save_index(&self) {
        let disk = &*self.folder.disk;
        let stamp = index::stamp(disk, self.view.log.checkpoint());
        if self.pen.as_ref().is_some_and(|pen| pen.watch.is_untouched(disk)) {
            index::save(disk, &stamp, &self.view.totals);
        }
    }
}

/// A name that people can recognise, and that no other ledger has.
fn origin_for(settings: &[Setting]) -> String {
    let name = settings.iter().find_map(|setting| match &setting.table {
        Some(setting::Table::Project(project)) => Some(project.name.to_ascii_lowercase()),
        _ => None,
    });
    let name = name.unwrap_or_default();
    let words: Vec<&str> =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).take(3).collect();
    let slug = if words.is_empty() { "project".to_owned() } else { words.join("-") };
    format!("washledger/{slug}/{:016x}", rand::random::<u64>())
}

/// Replays up to the newest checkpoint that was signed here, which a crash may have kept from being published.
pub(crate) fn recover(folder: &Folder, progress: Progress<'_>) -> Result<(State, Reader), LedgerError> {
    let (published, own_keys) = (folder.checkpoint()?, keys::held(&*folder.disk));
    let is_ahead = |signed: &Checkpoint| {
        signed.size >= published.size
            && signed.note() != published.note()
            && own_keys.iter().any(|(_, key)| signed.verify(key.verifier_key()).is_ok())
    };
    let Some(signed) =
        Writer::signed_earlier(&*folder.disk).filter(is_ahead).max_by_key(|signed| signed.size)
    else {
        return folder.replay(published, &[], progress);
    };
    let size = signed.size;
    folder.replay(signed, std::slice::from_ref(&published), progress).or_else(|cause| {
        // Damage to what was published is the first thing to say.
        folder.replay(published, &[], progress)?;
        Err(LedgerError::BehindItsKey { signed: size, cause: Box::new(cause) })
    })
}
