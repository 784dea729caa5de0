//! A folder that copies a log of record kept elsewhere, checking every block as it comes.

use std::fmt::Debug;
use std::fs::File;

use washledger_events::Invalid;
use washledger_events::time::Timestamp;
use washledger_log::{Checkpoint, Disk, LogError, Reader, Segments, SigningKey, VerifierKey, Writer};
use washledger_proto::Source;

use crate::folder::UNFINISHED;
use crate::index::{Access, Watch};
use crate::ledger::{Committer, recover};
use crate::replay::{apply_block, key_of};
use crate::state::State;
use crate::{Folder, Ledger, LedgerError, Progress, Transaction, View, WriteBar, files, keys};

/// The writer's way to the log of record.
pub trait Replication: Debug + Send {
    /// Returns once all of `files`, which are paths on `disk`, and all of `blocks` are durable there.
    /// It is called with none too, and must fail if another writer has taken over.
    fn commit<'a>(
        &mut self,
        disk: &dyn Disk,
        files: &[String],
        blocks: &dyn Fn() -> Segments<'a>,
    ) -> Result<(), LedgerError>;
}

/// After any error it can only be dropped.
#[derive(Debug)]
pub struct Replica {
    folder: Folder,
    lock: Option<File>,
    state: State,
    writer: Writer,
    watch: Watch,
    trusted: VerifierKey,
    /// What is on disk under a checkpoint.
    log: Option<Reader>,
    /// A good checkpoint of every block so far, not yet on disk.
    unpublished: Option<Checkpoint>,
    /// The log of record's name, until the folder is marked as its copy. A refused start must leave no mark.
    unmarked: Option<String>,
    /// Whether the log of record has shown a checkpoint.
    has_heard: bool,
    /// How many files the log named when they were last looked for.
    checked_files: usize,
    /// Whether the folder has [`WriteBar::Behind`].
    is_behind: bool,
}

impl Replica {
    /// Opens a folder, which may be empty, as a copy of the log of record called `name`.
    pub fn open(
        folder: &Folder,
        name: &str,
        trusted: VerifierKey,
        progress: Progress<'_>,
    ) -> Result<Self, LedgerError> {
        folder.disk.create_folder("").map_err(LogError::at(&folder.path().to_string_lossy()))?;
        let lock = folder.lock()?;
        let (state, log, writer) = if folder.holds_ledger() {
            let (state, log) = recover(folder, progress)?;
            let writer = folder.resume(&log)?;
            (state, Some(log), writer)
        } else {
            folder.disk.replace(UNFINISHED, b"", false).map_err(LogError::at(UNFINISHED))?;
            (State::empty(folder, Access::Writer), None, Writer::create(folder.disk.clone())?)
        };
        if log.as_ref().is_some_and(|log| log.checkpoint().origin != trusted.origin()) {
            let cause =
                format!("{} holds another ledger than that of the key {trusted}", folder.path().display());
            return Err(Invalid::new(cause, "name an empty folder with --ledger").into());
        }
        Ok(Self {
            unmarked: Some(name.to_owned()),
            folder: folder.clone(),
            lock,
            state,
            watch: Watch::new(writer.disk()),
            writer,
            trusted,
            unpublished: log.as_ref().map(|log| log.checkpoint().clone()),
            log,
            has_heard: false,
            checked_files: 0,
            is_behind: folder.marked(WriteBar::Behind)?.is_some(),
        })
    }

    /// The entries taken so far.
    pub fn size(&self) -> u64 {
        self.writer.next_place().entry
    }

    /// The log on disk, up to its last published checkpoint.
    pub fn log(&self) -> Option<&Reader> {
        self.log.as_ref()
    }

    /// Stores a file under its hash.
    pub fn add_file(&mut self, content: &[u8]) -> Result<(), LedgerError> {
        Ok(files::store(&*self.folder.disk, &files::describe(content)?, content)?)
    }

    /// Takes the block that starts at entry `index`, and returns where the next starts. One that it
    /// holds already must be the same.
    pub fn add_block(&mut self, index: u64, stored: &[u8]) -> Result<u64, LedgerError> {
        if let Some(log) = self.log.as_ref().filter(|log| index < log.checkpoint().size) {
            let own = log.blocks_from(index).next().transpose()?;
            if let Some(own) = own.filter(|own| own.place.entry == index && own.stored().concat() == stored) {
                return self.mark().map(|()| own.next_place().entry);
            }
            return Err(LedgerError::BadEvidence(format!(
                "its block at entry {index} is not this folder's: the two have forked"
            )));
        }
        if self.log.as_ref().is_some_and(|log| log.checkpoint().size == self.size()) {
            self.watch.check(self.writer.disk());
        }
        self.unpublished = None;
        let (block, before) = self.writer.adopt(stored)?;
        self.mark()?;
        apply_block(&mut self.state, &block, &before).map(|()| block.next_place().entry)
    }

    /// Takes a checkpoint of the blocks so far, or of fewer than it has published.
    pub fn add_checkpoint(&mut self, checkpoint: Checkpoint) -> Result<(), LedgerError> {
        self.has_heard = true;
        if self.log.as_ref().is_some_and(|log| checkpoint.size < log.checkpoint().size) {
            return Ok(());
        }
        checkpoint.verify(&key_of(&self.state).unwrap_or_else(|| self.trusted.clone()))?;
        if !checkpoint.has_one_signature() {
            return Err(checkpoint.refuse("it should carry exactly one signature").into());
        }
        self.writer.write()?.check_against(&checkpoint)?;
        self.unpublished = Some(checkpoint);
        let was_trusted = self
            .state
            .records
            .register
            .key_changes
            .iter()
            .any(|change| change.old_key == self.trusted.to_string());
        if was_trusted { self.check_key() } else { Ok(()) }
    }

    /// Refuses a log that the trusted key does not sign. Until the log's end, a later entry may yet name that key.
    /// A key whose secret is in the folder is trusted too, since a crash may have interrupted the change to it.
    pub fn check_key(&self) -> Result<(), LedgerError> {
        match key_of(&self.state) {
            Some(key) if key != self.trusted && self.signing_key().is_err() => Err(Invalid::new(
                format!("the log is signed by {key}, not by {}", self.trusted),
                "if the airline confirms that it has changed its key, start again with the new one",
            )
            .into()),
            _ => Ok(()),
        }
    }

    /// Makes the last checkpoint durable, if no block has come since, and returns the state that it signs.
    pub fn publish(&mut self) -> Result<Option<View>, LedgerError> {
        let is_trusted = self.check_key().is_ok();
        let Some(checkpoint) = self.unpublished.take_if(|_| is_trusted) else { return Ok(None) };
        self.check_files()?;
        let log = self.writer.commit_under(checkpoint)?;
        self.note_published(&log)?;
        self.watch.renew(self.writer.disk());
        self.state.save_if_due(&log, || self.watch.stamp(self.writer.disk()));
        let view = self.state.view(log);
        self.state.index.check().map(|()| Some(view))
    }

    /// Brings the index up to date, if every block so far is published.
    pub(crate) fn save_index(&mut self) {
        if let Some(log) =
            self.log.as_ref().filter(|log| log.checkpoint().size == self.writer.next_place().entry)
        {
            self.state.index.finish_merging();
            self.state.save_index(log, self.watch.stamp(self.writer.disk()));
        }
    }

    /// Becomes the writer, with the folder's signing key. The caller has fenced the one before, and
    /// added all that it committed; what had no checkpoint yet is signed now.
    pub fn promote(mut self, replication: Box<dyn Replication>) -> Result<Ledger, LedgerError> {
        let key = self.signing_key();
        // An empty or outdated folder is the first thing to say, and one with no key must be left unmarked.
        self.check_may_write()?;
        let key = key?;
        self.mark()?;
        let log = self.writer.commit(&key)?;
        keys::finish_change(&*self.folder.disk, &key)?;
        self.into_ledger(log, key, replication)
    }

    /// [`promote`](Self::promote) with no need of the old key. The new one signs what had no checkpoint
    /// yet, together with the entry that names it. If an earlier call got that far, its key stays.
    pub(crate) fn promote_under_new_key(
        mut self,
        replication: Box<dyn Replication>,
        reason: &str,
        source: Source,
        now: Timestamp,
    ) -> Result<Ledger, LedgerError> {
        if key_of(&self.state).is_some_and(|key| key != self.trusted) {
            return self.promote(replication);
        }
        self.prepare_to_write()?;
        let (size, mut view) = (self.size(), None);
        // It signs nothing, since a commit that changes the key is signed by the new one.
        let key = SigningKey::generate(self.trusted.origin())?;
        let mut committer = Some(Committer::new(self.writer, key, Some(replication)));
        let change =
            Transaction::new(&mut self.state, &mut committer, Box::new(|new| view = Some(new)), size, now);
        keys::commit_change(change, &*self.folder.disk, &self.trusted, reason, source)?;
        let (Some(view), Some(Committer { writer, key, replication: Some(replication), .. })) =
            (view, committer)
        else {
            return Err(LogError::Halted.into());
        };
        self.writer = writer;
        self.into_ledger(view.log, key, replication)
    }

    /// Refuses a folder that may not become the writer, and ties any other to the log of record.
    pub(crate) fn prepare_to_write(&mut self) -> Result<(), LedgerError> {
        self.check_may_write().and_then(|()| self.mark())
    }

    /// Records whether the log of record holds committed blocks that the folder lacks.
    pub(crate) fn set_behind(&mut self, is_behind: bool) -> Result<(), LedgerError> {
        match (self.is_behind, is_behind) {
            (false, true) => {
                self.folder.mark(WriteBar::Behind, "The log topic holds blocks that this copy lacks.\n")?
            }
            // An empty topic says nothing about the one that was followed before.
            (true, false) if self.has_heard => self.folder.unmark(WriteBar::Behind)?,
            _ => return Ok(()),
        }
        self.is_behind = is_behind;
        Ok(())
    }

    pub(crate) fn folder(&self) -> &Folder {
        &self.folder
    }

    /// The hashes of the files that the entries so far name.
    pub(crate) fn named_files(&self) -> impl Iterator<Item = &String> {
        self.state.records.register.files.keys()
    }

    fn signing_key(&self) -> Result<SigningKey, LedgerError> {
        keys::signing_key(&*self.folder.disk, &self.state)
    }

    fn check_may_write(&mut self) -> Result<(), LedgerError> {
        if self.size() == 0 {
            return Err(LedgerError::Missing(self.folder.path().to_owned()));
        }
        // Only the log of record can show that a copy is not out of date.
        if self.has_heard {
            self.folder.unmark(WriteBar::Copy)?;
        } else {
            self.folder.refuse_if_marked(&[WriteBar::Copy])?;
            // Blocks that are new to the folder show it too, if the first writer died before any checkpoint.
            if self.log.as_ref().is_some_and(|log| log.checkpoint().size == self.size()) {
                self.folder.refuse_if_marked(&[WriteBar::Behind])?;
            }
        }
        self.check_files()
    }

    fn into_ledger(
        mut self,
        log: Reader,
        key: SigningKey,
        replication: Box<dyn Replication>,
    ) -> Result<Ledger, LedgerError> {
        self.note_published(&log)?;
        self.folder.unmark(WriteBar::Behind)?;
        let committer = Committer::new(self.writer, key, Some(replication));
        Ok(Ledger::assemble(&self.folder, self.lock, self.state, log, Some(committer)))
    }

    fn mark(&mut self) -> Result<(), LedgerError> {
        let Some(name) = self.unmarked.take() else { return Ok(()) };
        Ok(self.folder.mark(WriteBar::Replicated, &format!("{name}\n"))?)
    }

    fn note_published(&mut self, log: &Reader) -> Result<(), LogError> {
        if self.log.replace(log.clone()).is_some() { Ok(()) } else { self.folder.finish() }
    }

    /// Each was named by its own hash when it came, so one that is there is right.
    fn check_files(&mut self) -> Result<(), LedgerError> {
        let named = &self.state.records.register.files;
        if std::mem::replace(&mut self.checked_files, named.len()) == named.len() {
            return Ok(());
        }
        named.keys().map(|hash| files::path_of(hash)).try_for_each(|path| {
            match self.folder.disk.open(&path, 0) {
                Ok(_) => Ok(()),
                Err(error) => Err(LedgerError::BadFile { path, problem: error.to_string() }),
            }
        })
    }
}
