//! The signing key, and changing it.

use washledger_events::Invalid;
use washledger_events::time::Timestamp;
use washledger_log::{Disk, LogError, SigningKey, VerifierKey};
use washledger_proto::entry::Kind;
use washledger_proto::{KeyChange, Source};

use crate::index::Access;
use crate::ledger::{Committer, recover};
use crate::replay::key_of;
use crate::state::State;
use crate::{Folder, Ledger, LedgerError, Progress, Transaction, WriteBar};

pub(crate) const KEYS_FOLDER: &str = "keys";
pub(crate) const SIGNING_KEY: &str = "keys/signing";
/// A new key waits here until the log names it, so that a crash leaves both.
const NEXT_KEY: &str = "keys/signing.next";
const KEY_FILE_BYTES: u64 = 4096;

pub(crate) fn store(disk: &dyn Disk, path: &str, key: &SigningKey) -> Result<(), LogError> {
    let folder = disk.create_folder(KEYS_FOLDER).and_then(|()| disk.sync_folder(""));
    folder
        .and_then(|()| disk.replace(path, format!("{}\n", key.secret()).as_bytes(), true))
        .map_err(LogError::at(path))
}

/// The keys in the folder, each with its path.
pub(crate) fn held(disk: &dyn Disk) -> Vec<(&'static str, SigningKey)> {
    let read =
        |path| Some((path, String::from_utf8(disk.read(path, KEY_FILE_BYTES).ok()?).ok()?.parse().ok()?));
    [SIGNING_KEY, NEXT_KEY].into_iter().filter_map(read).collect()
}

/// The key that the log names.
pub(crate) fn signing_key(disk: &dyn Disk, state: &State) -> Result<SigningKey, LedgerError> {
    let mut keys = held(disk).into_iter().map(|(_, key)| key);
    keys.find(|key| Some(key.verifier_key()) == key_of(state).as_ref()).ok_or(LedgerError::NoSigningKey)
}

/// Puts `key` in the old one's place, if it is still waiting. The checkpoint that it signed must be
/// durable first, or a crash could bring back a log whose key is gone.
pub(crate) fn finish_change(disk: &dyn Disk, key: &SigningKey) -> Result<(), LogError> {
    if held(disk).iter().any(|(path, held)| *path == NEXT_KEY && held.verifier_key() == key.verifier_key()) {
        disk.rename(NEXT_KEY, SIGNING_KEY).map_err(LogError::at(SIGNING_KEY))?;
    }
    // Whoever renamed it may have died before the sync.
    disk.create_folder(KEYS_FOLDER)
        .and_then(|()| disk.sync_folder(KEYS_FOLDER))
        .map_err(LogError::at(KEYS_FOLDER))
}

/// Makes a new key, and commits `transaction` under it, with the entry that names it. The old key
/// signs that entry if it is on `disk`.
pub(crate) fn commit_change(
    mut transaction: Transaction<'_>,
    disk: &dyn Disk,
    old: &VerifierKey,
    reason: &str,
    source: Source,
) -> Result<VerifierKey, LedgerError> {
    let key = SigningKey::generate(old.origin())?;
    let public = key.verifier_key().clone();
    transaction.set_source(source)?;
    let at_hand = held(disk).into_iter().find(|(_, key)| key.verifier_key() == old);
    let change = KeyChange {
        verifier_key: public.to_string(),
        reason: reason.trim().to_owned(),
        old_key_signature: at_hand.map(|(_, old)| old.endorse(&public)).unwrap_or_default(),
    };
    transaction.record(Kind::KeyChange(change))?;
    store(disk, NEXT_KEY, &key)?;
    transaction.commit_with(Some(key))?;
    disk.publish(NEXT_KEY, SIGNING_KEY).map_err(LogError::at(SIGNING_KEY))?;
    Ok(public)
}

impl Folder {
    /// The public half of the signing key in this folder.
    pub fn own_key(&self) -> Result<VerifierKey, LedgerError> {
        held(&*self.disk).first().map(|(_, key)| key.verifier_key().clone()).ok_or(LedgerError::NoSigningKey)
    }

    /// Gives a signing key to a folder that has none.
    pub fn install_key(&self, key: &SigningKey) -> Result<(), LedgerError> {
        match self.own_key() {
            Ok(own) if own == *key.verifier_key() => Ok(()),
            Ok(own) => Err(Invalid::new(
                format!("the folder holds another signing key, that of {own}"),
                "move keys/signing away first",
            )
            .into()),
            Err(_) => Ok(store(&*self.disk, SIGNING_KEY, key)?),
        }
    }
}

impl Ledger {
    /// Goes on under a new key, with no need of the old one. This is also the safe way to write to
    /// a copy that may be out of date: the old key then never signs two histories.
    pub fn open_under_new_key(
        folder: &Folder,
        reason: &str,
        source: Source,
        now: Timestamp,
        progress: Progress<'_>,
    ) -> Result<Self, LedgerError> {
        folder.checkpoint()?;
        let lock = folder.lock()?;
        folder.refuse_if_marked(&[WriteBar::Replicated, WriteBar::Behind])?;
        let (state, log) = match recover(folder, progress) {
            Err(LedgerError::BehindItsKey { .. }) => {
                folder.open(Access::Writer, &folder.checkpoint()?, &[], progress)?
            }
            recovered => recovered?,
        };
        let key =
            signing_key(&*folder.disk, &state).or_else(|_| SigningKey::generate(&log.checkpoint().origin))?;
        let committer = Committer::new(folder.resume(&log)?, key, None);
        let mut ledger = Self::assemble(folder, lock, state, log, Some(committer));
        ledger.change_key(reason, source, now)?;
        folder.unmark(WriteBar::Copy)?;
        Ok(ledger)
    }

    /// Makes a new signing key, and commits the entry that names it. Verifiers must be given the new key.
    pub fn change_key(
        &mut self,
        reason: &str,
        source: Source,
        now: Timestamp,
    ) -> Result<VerifierKey, LedgerError> {
        let (old, disk) = (self.view.totals.register.verifier_key.parse()?, self.folder().disk.clone());
        // A key that is waiting may be the log's, and must not be written over.
        let committer = self
            .committer
            .as_ref()
            .filter(|committer| !committer.writer.is_halted())
            .ok_or(LogError::Halted)?;
        finish_change(&*disk, &committer.key)?;
        commit_change(self.begin(now), &*disk, &old, reason, source)
    }
}
