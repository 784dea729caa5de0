//! Changes that are committed together or not at all.

mod corrections;
mod evidence;
mod imports;
mod signed_figures;
mod withdrawals;

use prost::Message;
use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, EventType, Invalid, reinstated_id};
use washledger_log::{Body, Chain, Hash, LogError, SigningKey};
use washledger_projector::RefusedRow;
use washledger_proto::entry::Kind;
use washledger_proto::{Entry, Setting, Source};

pub use self::corrections::Versions;
pub use self::evidence::RejectedMessage;
use crate::ledger::Committer;
use crate::state::{Backup, Position, State};
use crate::{LedgerError, SettingChange, Totals, View, configure};

/// How to append a batch.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct AppendOptions {
    /// Take the other rows of a batch in which some are refused.
    pub skip_refused: bool,
    /// Append events whose ids are void under new ids.
    pub reinstate: bool,
}

/// What became of a batch. If any row was refused, nothing was appended, unless those were to be skipped.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Appended {
    pub appended: u64,
    pub duplicates: u64,
    /// Events that stay void, because their ids are.
    pub voided: u64,
    pub reinstated: u64,
    /// Times of movement messages that were voided, because a correction replaces them.
    pub corrected: u64,
    pub refused: Vec<RefusedRow>,
}

/// Dropping it without [`commit`](Self::commit) undoes everything in it.
///
/// A [`LedgerError::Refused`] or [`LedgerError::BadSetting`] leaves it as it was. After any other
/// error it can only be dropped.
pub struct Transaction<'a> {
    state: &'a mut State,
    committer: &'a mut Option<Committer>,
    on_commit: Box<dyn FnMut(View) + Send + 'a>,
    /// `None` once there is nothing to undo.
    backup: Option<Backup>,
    now: Timestamp,
    source: Source,
    body: Body,
    /// The paths of the files that it has stored.
    files: Vec<String>,
    start_size: u64,
    /// The index of the open block's header.
    block_start: u64,
    is_rehearsal: bool,
    is_broken: bool,
}

impl<'a> Transaction<'a> {
    pub(crate) fn new(
        state: &'a mut State,
        committer: &'a mut Option<Committer>,
        on_commit: Box<dyn FnMut(View) + Send + 'a>,
        size: u64,
        now: Timestamp,
    ) -> Self {
        committer.iter_mut().for_each(|committer| committer.watch.check(committer.writer.disk()));
        let (backup, is_rehearsal, source, body) =
            (Some(state.backup()), committer.is_none(), Source::default(), Body::default());
        Self {
            state,
            committer,
            on_commit,
            backup,
            now,
            source,
            body,
            files: Vec::new(),
            start_size: size,
            block_start: size,
            is_rehearsal,
            is_broken: false,
        }
    }

    /// From here on nothing is written, and the transaction cannot be committed.
    pub fn rehearse(&mut self) {
        self.is_rehearsal = true;
    }

    /// Says where the entries that follow come from.
    pub fn set_source(&mut self, source: Source) -> Result<(), LedgerError> {
        if source != self.source {
            self.close_block()?;
            self.source = source;
        }
        Ok(())
    }

    /// Appends the events of `batch` that the ledger does not hold yet.
    pub fn append(&mut self, batch: &EventBatch, options: AppendOptions) -> Result<Appended, LedgerError> {
        let Some(resolved) = self.resolve_withdrawals(batch)? else {
            return self.append_events(batch, options);
        };
        let mut appended = self.append_events(&resolved, options)?;
        // Rows are refused in order, so one pass finds them all.
        let mut rows = batch.iter().map(|item| item.row).enumerate();
        for refused in &mut appended.refused {
            refused.index = rows.find(|(_, row)| *row == refused.row).map_or(0, |(index, _)| index);
        }
        Ok(appended)
    }

    fn append_events(&mut self, batch: &EventBatch, options: AppendOptions) -> Result<Appended, LedgerError> {
        let renamed = if options.reinstate { self.reinstate(batch)? } else { None };
        let (events, original) = (renamed.as_ref().unwrap_or(batch), batch);
        let backup = self.backup.as_ref().ok_or(LogError::Halted)?;
        let admission = self.state.projector.admit(events, !options.skip_refused, &backup.projector);
        self.state.index.check()?;
        let mut replaced = Vec::new();
        for position in &admission.accepted {
            let item = events.get(*position);
            let index = self.push(item.entry)?;
            if item.kind == EventType::Oooi {
                self.find_replaced_times(item.id, &mut replaced);
            }
            self.state.note_event(index, &item);
        }
        let corrected = self.void(replaced.iter().map(String::as_str), corrections::BY_COR)?;
        self.spill_if_due()?;
        let is_renamed = |position: &&usize| events.get(**position).id != original.get(**position).id;
        Ok(Appended {
            appended: admission.accepted.len() as u64,
            duplicates: admission.duplicates,
            voided: admission.voided,
            corrected,
            reinstated: if renamed.is_some() {
                admission.accepted.iter().filter(is_renamed).count() as u64
            } else {
                0
            },
            refused: admission.refused,
        })
    }

    /// Keeps the memory of a large transaction bounded.
    fn spill_if_due(&mut self) -> Result<(), LedgerError> {
        if self.state.must_spill() {
            self.close_block()?;
            let written = self.written()?;
            self.state.spill(written.as_ref());
        }
        Ok(())
    }

    /// The batch with each voided id replaced by the first of its successors that is not void.
    fn reinstate(&self, batch: &EventBatch) -> Result<Option<EventBatch>, Invalid> {
        let is_void = |id: &str| {
            self.backup.as_ref().is_some_and(|backup| self.state.projector.was_voided(id, &backup.projector))
        };
        if !batch.iter().any(|item| is_void(item.id)) {
            return Ok(None);
        }
        let mut renamed = EventBatch::default();
        for item in batch.iter() {
            let mut event = item.event();
            if is_void(item.id) {
                event.id = (1..)
                    .map(|time| reinstated_id(item.id, time))
                    .find(|id| !is_void(id))
                    .unwrap_or_default();
            }
            renamed.push(&mut event, item.row, self.now)?;
        }
        Ok(Some(renamed))
    }

    /// Whether the ledger holds an event with this id, void or not.
    pub fn holds(&self, id: &str) -> bool {
        self.state.projector.holds(id)
    }

    /// Whether a void has cancelled this id, or will when it comes.
    pub fn is_voided(&self, id: &str) -> bool {
        self.state.projector.is_voided(id)
    }

    /// Makes `wanted` the settings: appends those that differ, and retires those that it lacks.
    pub fn configure(
        &mut self,
        wanted: Vec<Setting>,
        reason: &str,
    ) -> Result<Vec<SettingChange>, LedgerError> {
        let before = self.state.records.register.setting_changes.len();
        let changes = configure::changes(self.state, wanted, reason)?;
        for setting in changes {
            self.record(Kind::Setting(Box::new(setting))).inspect_err(|_| self.is_broken = true)?;
        }
        Ok(self.state.records.register.setting_changes.iter().skip(before).cloned().collect())
    }

    /// The totals as they would be if this were committed now.
    pub fn totals(&mut self) -> Totals {
        self.state.totals(self.size())
    }

    /// Folds the events while the disk takes them, which shortens the commit of a large transaction.
    pub fn prepare(&mut self) -> Result<(), LedgerError> {
        let Some(committer) = self.committer.as_mut().filter(|_| !self.is_rehearsal) else {
            self.state.projector.settle();
            return self.state.index.check();
        };
        let synced = std::thread::scope(|scope| {
            let syncing = scope.spawn(|| committer.writer.sync());
            self.state.projector.settle();
            syncing.join().unwrap_or(Err(LogError::Halted))
        });
        synced.inspect_err(|_| self.is_broken = true)?;
        self.state.index.check()
    }

    /// Makes everything durable, and signs it. With nothing in it, it writes nothing.
    pub fn commit(self) -> Result<(), LedgerError> {
        self.commit_with(None)
    }

    pub(crate) fn commit_with(mut self, new_key: Option<SigningKey>) -> Result<(), LedgerError> {
        if self.is_rehearsal {
            return Err(
                Invalid::new("a rehearsal cannot be committed", "drop it; nothing was written").into()
            );
        }
        self.close_block()?;
        self.state.projector.settle();
        self.state.index.check()?;
        let committer = self.committer.as_mut().filter(|_| !self.is_broken).ok_or(LogError::Halted)?;
        if committer.writer.is_halted() {
            return Err(LogError::Halted.into());
        }
        if let Some(replication) = &mut committer.replication {
            committer.writer.sync()?;
            let replicated = replication
                .commit(committer.writer.disk(), &self.files, &|| committer.writer.uncommitted_blocks());
            // The log of record may or may not hold the blocks now, and only reading it again can tell.
            replicated.inspect_err(|_| committer.writer.halt())?;
        }
        if self.block_start > self.start_size {
            let log = committer.writer.commit(new_key.as_ref().unwrap_or(&committer.key))?;
            new_key.into_iter().for_each(|key| committer.key = key);
            self.state.save_if_due(&log, || {
                committer.watch.renew(committer.writer.disk());
                committer.watch.stamp(committer.writer.disk())
            });
            (self.on_commit)(self.state.view(log));
        }
        self.backup = None;
        Ok(())
    }

    pub(crate) fn record(&mut self, kind: Kind) -> Result<u64, LedgerError> {
        self.record_at(kind, None)
    }

    fn record_at(&mut self, kind: Kind, root_before: Option<Hash>) -> Result<u64, LedgerError> {
        let informational = matches!(
            kind,
            Kind::Attachment(_)
                | Kind::Rejection(_)
                | Kind::RejectedRun(_)
                | Kind::Calibration(_)
                | Kind::Layout(_)
                | Kind::Explanation(_)
                | Kind::Cosignatures(_)
        );
        let bytes = Entry { kind: Some(kind.clone()), informational }.encode_to_vec();
        // Tried first, so that an entry which is too large changes nothing.
        Body::default()
            .push(&bytes)
            .map_err(|error| Invalid::new(error.to_string(), "nothing was changed"))?;
        if !self.body.has_room_for(&bytes) {
            self.close_block()?;
        }
        let root = root_before.map(|root| move || root);
        let position = Position {
            index: self.next_index(),
            received: self.now,
            alone_after: root.as_ref().map(|root| root as _),
        };
        self.state.apply_record(&kind, &bytes, &position)?;
        self.push(&bytes)
    }

    fn push(&mut self, entry: &[u8]) -> Result<u64, LedgerError> {
        if !self.body.has_room_for(entry) {
            self.close_block()?;
        }
        let index = self.next_index();
        self.body.push(entry).inspect_err(|_| self.is_broken = true)?;
        Ok(index)
    }

    fn next_index(&self) -> u64 {
        self.block_start + 1 + u64::from(self.body.entries())
    }

    fn size(&self) -> u64 {
        if self.body.entries() == 0 { self.block_start } else { self.next_index() }
    }

    fn close_block(&mut self) -> Result<(), LedgerError> {
        if self.body.entries() == 0 { Ok(()) } else { self.write_block() }
    }

    fn write_block(&mut self) -> Result<(), LedgerError> {
        self.block_start = self.next_index();
        let body = std::mem::take(&mut self.body);
        if let Some(committer) = self.committer.as_mut().filter(|_| !self.is_rehearsal) {
            let block = committer
                .writer
                .push(self.now, self.source.clone(), body)
                .inspect_err(|_| self.is_broken = true)?;
            self.state.records.register.note_block(block);
        }
        Ok(())
    }

    /// The log with every closed block, or `None` in a rehearsal.
    fn written(&mut self) -> Result<Option<Chain>, LedgerError> {
        let Some(committer) = self.committer.as_mut().filter(|_| !self.is_rehearsal) else { return Ok(None) };
        Ok(Some(committer.writer.write().inspect_err(|_| self.is_broken = true)?.clone()))
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        if let Some(backup) = self.backup.take() {
            self.committer.iter_mut().for_each(|committer| committer.writer.abort());
            self.state.roll_back(backup);
        }
        self.committer.iter_mut().for_each(|committer| committer.watch.renew(committer.writer.disk()));
    }
}
