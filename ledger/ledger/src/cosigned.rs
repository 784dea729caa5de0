//! Witnesses' cosignatures, as the log keeps them. Whose they are, and whether they are good, is for a policy to say.

use serde::{Deserialize, Serialize};
use washledger_events::time::{Timestamp, year_span};
use washledger_events::{EntryDecoder, Invalid, time_of};
use washledger_log::{Checkpoint, LogError};
use washledger_proto::entry::Kind;
use washledger_proto::{Cosignatures, Entry, Event, Source};

use crate::replay::check_earlier;
use crate::{Check, Ledger, LedgerError, Register, View};

/// An entry that holds cosignatures.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CosignedCheckpoint {
    pub index: u64,
    /// How many entries its checkpoint covers.
    pub size: u64,
    /// The earliest time that its cosignatures state.
    pub at: Timestamp,
}

impl CosignedCheckpoint {
    /// `None` for an entry that can count under no policy.
    pub(crate) fn of(stated: &Cosignatures, index: u64) -> Option<Self> {
        let checkpoint =
            Checkpoint::parse(stated.checkpoint.as_bytes(), "").ok().filter(|it| it.size <= index)?;
        Some(Self { index, size: checkpoint.size, at: checkpoint.stated_cosigning_time()? })
    }
}

impl Register {
    /// The entries whose checkpoints cover the entry at `index`, in log order.
    pub fn cosigned_after(&self, index: u64) -> impl DoubleEndedIterator<Item = &CosignedCheckpoint> {
        let (Ok(first) | Err(first)) = self.cosigned.binary_search_by_key(&index, |it| it.index);
        (first..self.cosigned.len())
            .map(|position| &self.cosigned[position])
            .filter(move |it| it.size > index)
    }

    /// Ticks cosignatures off on the checklist, if any covers the snapshot that was checked, or else the year's latest.
    pub(crate) fn tick_off_cosignatures(&self, check: &mut Check) {
        let checked = self.snapshots.iter().find(|frozen| Some(frozen.id()) == check.snapshot);
        let index = checked.or(self.frozen(check.year)).map_or(0, |frozen| frozen.index);
        if self.cosigned_after(index).next().is_some() {
            for item in check.evidence.iter_mut().filter(|item| item.item == "cosignatures") {
                (item.present, item.detail) = (true, String::new());
            }
        }
    }
}

impl View {
    /// Checks that the log starts with what `earlier` covers, and that its key of that time signed it.
    pub fn check_extends(&self, earlier: &Checkpoint) -> Result<(), LogError> {
        check_earlier(earlier, &self.totals.register, &self.log)
    }

    /// The checkpoint that `cosigned` holds, with all its signatures.
    pub fn checkpoint_in(&self, cosigned: &CosignedCheckpoint) -> Result<Checkpoint, LedgerError> {
        let note = match self.entry_at(cosigned.index)?.and_then(|logged| logged.entry.kind) {
            Some(Kind::Cosignatures(stated)) => stated.checkpoint,
            _ => String::new(),
        };
        Ok(Checkpoint::parse(
            note.as_bytes(),
            &format!("the cosigned checkpoint in entry {}", cosigned.index),
        )?)
    }

    /// Tells `visit`, for each block with events of `year`, how many it has, and how many seconds after its
    /// `received` time a witness first cosigned it, if one has.
    pub fn for_each_wait(
        &self,
        year: i32,
        mut visit: impl FnMut(u64, Option<i64>),
    ) -> Result<(), LedgerError> {
        let (span, mut decoder) = (year_span(year), EntryDecoder::default());
        let mut is_of_year = |bytes: &[u8]| match decoder.decode(bytes) {
            Ok(Entry { kind: Some(Kind::Event(Event { body: Some(body), .. })), .. }) => {
                time_of(body).is_some_and(|at| span.contains(&at))
            }
            _ => false,
        };
        for block in self.log.blocks_from(0) {
            let block = block?;
            if block.place.entry >= self.totals.log_size {
                break;
            }
            let events = block.entries().filter(|(_, bytes)| is_of_year(bytes)).count() as u64;
            if events > 0 {
                let first = self.totals.register.cosigned_after(block.next_place().entry - 1).next();
                visit(events, first.map(|first| first.at.saturating_sub(block.header.received)));
            }
        }
        Ok(())
    }
}

impl Ledger {
    /// Commits an entry that holds `cosigned`, which must be a checkpoint of this log. Returns the entry's index.
    pub fn record_cosignatures(
        &mut self,
        cosigned: &Checkpoint,
        source: Source,
        now: Timestamp,
    ) -> Result<u64, LedgerError> {
        self.view().check_extends(cosigned)?;
        if cosigned.stated_cosigning_time().is_none() {
            return Err(Invalid::new("the checkpoint has no cosignature", "ask a witness first").into());
        }
        let mut transaction = self.begin(now);
        transaction.set_source(source)?;
        let stated = Cosignatures { checkpoint: cosigned.note().to_owned() };
        let index = transaction.record(Kind::Cosignatures(Box::new(stated)))?;
        transaction.commit().map(|()| index)
    }
}
