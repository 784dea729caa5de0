//! The writer's side of a ledger.

use std::cell::RefCell;
use std::fs::File;

use washledger_events::time::Timestamp;
use washledger_log::{Checkpoint, LogError, Reader, SigningKey, Writer};
use washledger_proto::entry::Kind;
use washledger_proto::{Genesis, Setting, Source, setting};

use crate::folder::UNFINISHED;
use crate::index::{Access, Watch};
use crate::keys::{self, KEYS_FOLDER, SIGNING_KEY};
use crate::replay::Progress;
use crate::state::State;
use crate::{Folder, LedgerError, Transaction, View, configure};
use crate::{Replication, WriteBar};

/// A ledger that is open for writing, or for rehearsing writes.
#[derive(Debug)]
pub struct Ledger {
    /// In a cell, since saving the index changes where the state is kept, though nothing that it says.
    state: RefCell<State>,
    pub(crate) view: View,
    /// `None` in a rehearsal.
    pub(crate) committer: Option<Committer>,
    folder: Folder,
    _lock: Option<File>,
}

/// What it takes to commit.
#[derive(Debug)]
pub(crate) struct Committer {
    pub(crate) writer: Writer,
    pub(crate) key: SigningKey,
    pub(crate) replication: Option<Box<dyn Replication>>,
    pub(crate) watch: Watch,
}

impl Committer {
    pub(crate) fn new(writer: Writer, key: SigningKey, replication: Option<Box<dyn Replication>>) -> Self {
        Self { watch: Watch::new(writer.disk()), writer, key, replication }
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
        let mut state = State::empty(folder, Access::Writer);
        configure::changes(&state, settings.clone(), "")?;
        let disk = &folder.disk;
        disk.create_folder(KEYS_FOLDER).map_err(LogError::at(&folder.path().to_string_lossy()))?;
        let lock = folder.lock()?;
        if folder.holds_ledger() || (disk.open(SIGNING_KEY, 0).is_ok() && disk.open(UNFINISHED, 0).is_err()) {
            return Err(exists());
        }
        disk.replace(UNFINISHED, b"", false).map_err(LogError::at(UNFINISHED))?;
        keys::store(&**disk, SIGNING_KEY, &key)?;
        let genesis = Genesis { verifier_key: key.verifier_key().to_string() };
        let mut committer = Some(Committer::new(Writer::create(disk.clone())?, key, None));

        let mut view = None;
        let mut first = Transaction::new(
            &mut state,
            &mut committer,
            Box::new(|committed| view = Some(committed)),
            0,
            now,
        );
        first.set_source(source)?;
        first.record(Kind::Genesis(genesis))?;
        first.configure(settings, "")?;
        first.commit()?;
        folder.finish()?;
        Ok(Self {
            state: state.into(),
            view: view.ok_or(LogError::Halted)?,
            committer,
            folder: folder.clone(),
            _lock: lock,
        })
    }

    /// Takes the lock, and recovers from any crash. It checks the log from where the index ends, and any part of
    /// it that has been touched; [`Folder::verify`] checks all of it.
    pub fn open(folder: &Folder, progress: Progress<'_>) -> Result<Self, LedgerError> {
        folder.checkpoint()?;
        let lock = folder.lock()?;
        folder.refuse_if_marked(&[WriteBar::Replicated, WriteBar::Copy, WriteBar::Behind])?;
        let (state, log) = recover(folder, progress)?;
        let key = keys::signing_key(&*folder.disk, &state)?;
        let committer = Committer::new(folder.resume(&log)?, key, None);
        keys::finish_change(&*folder.disk, &committer.key)?;
        Ok(Self::assemble(folder, lock, state, log, Some(committer)))
    }

    pub(crate) fn assemble(
        folder: &Folder,
        lock: Option<File>,
        mut state: State,
        log: Reader,
        committer: Option<Committer>,
    ) -> Self {
        committer
            .iter()
            .for_each(|committer| state.save_if_due(&log, || committer.watch.stamp(committer.writer.disk())));
        Self { view: state.view(log), state: state.into(), committer, folder: folder.clone(), _lock: lock }
    }

    /// Opens a ledger whose transactions work as usual but cannot be committed. It needs no lock or key.
    pub fn rehearse(folder: &Folder, progress: Progress<'_>) -> Result<Self, LedgerError> {
        let (state, log) = folder.open(Access::Reader, &folder.checkpoint()?, &[], progress)?;
        Ok(Self::assemble(folder, None, state, log, None))
    }

    /// Where it is kept.
    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    /// The last committed state.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Whether a failed sync, or damage that cannot be mended, has ended all writing.
    pub fn is_halted(&self) -> bool {
        self.committer.as_ref().is_some_and(|committer| committer.writer.is_halted())
            || self.state.borrow().index.check().is_err()
    }

    /// Ends all writing, to the log and to the index, for a caller that has found damage.
    pub fn halt(&mut self) {
        self.committer.iter_mut().for_each(|committer| committer.writer.halt());
    }

    /// Starts a new segment file once the last holds this many bytes.
    pub fn set_segment_bytes(&mut self, bytes: u64) {
        self.committer.iter_mut().for_each(|committer| committer.writer.set_segment_bytes(bytes));
    }

    /// `now` is recorded as the time at which its entries were received.
    pub fn begin(&mut self, now: Timestamp) -> Transaction<'_> {
        self.reopen_if_emptied();
        let size = self.view.totals.log_size;
        Transaction::new(
            self.state.get_mut(),
            &mut self.committer,
            Box::new(|committed| self.view = committed),
            size,
            now,
        )
    }

    /// Brings the index up to date, which makes the next report and the next opening quick. Commits do so by
    /// themselves, but only every so many entries.
    pub fn save_index(&self) {
        let Some(committer) = self.committer.as_ref().filter(|_| !self.is_halted()) else { return };
        self.reopen_if_emptied();
        if !self.is_halted() {
            self.state
                .borrow_mut()
                .save_index(&self.view.log, committer.watch.stamp(committer.writer.disk()));
        }
    }

    fn reopen_if_emptied(&self) {
        let mut state = self.state.borrow_mut();
        if state.is_empty() {
            match self.folder.open(state.access(), self.view.log.checkpoint(), &[], &|_, _| {}) {
                Ok((reopened, _)) => *state = reopened,
                Err(why) => state.index.fail(&why),
            }
        }
    }
}

impl Drop for Ledger {
    fn drop(&mut self) {
        // A merge that was left undone would be started again by every command.
        if self.committer.is_some()
            && !std::thread::panicking()
            && self.state.get_mut().index.finish_merging()
        {
            self.save_index();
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

/// Opens at the newest checkpoint that was signed here, which a crash may have kept from being published.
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
        return folder.open(Access::Writer, &published, &[], progress);
    };
    let size = signed.size;
    folder.open(Access::Writer, &signed, std::slice::from_ref(&published), progress).or_else(|cause| {
        // Damage to what was published is the first thing to say.
        folder.replay(Access::Reader, &published, &[], progress)?;
        Err(LedgerError::BehindItsKey { signed: size, cause: Box::new(cause) })
    })
}
