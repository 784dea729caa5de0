//! Applies a log's blocks to a state, and checks each. Verifying starts from the first, and opening from the index.

use washledger_events::{EntryDecoder, EventBatch};
use washledger_log::proof::shows_consistency;
use washledger_log::{Block, Chain, Checkpoint, LogError, Reader, Segments, VerifierKey};
use washledger_proto::entry::Kind;

use crate::state::{Position, State};
use crate::{LedgerError, Register};

/// Told how many entries are done, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// A block's entries, decoded and validated.
struct Decoded {
    /// Each event's row is its index in the log.
    events: EventBatch,
    /// The other entries, each after so many of the events.
    records: Vec<(usize, u64, Kind, Vec<u8>)>,
}

/// Follows the log on from `chain` to `checkpoint`, and checks that each of `earlier` was on the way.
pub(crate) fn replay(
    state: &mut State,
    mut chain: Chain,
    checkpoint: &Checkpoint,
    earlier: &[Checkpoint],
    progress: Progress<'_>,
) -> Result<Reader, LedgerError> {
    let (disk, start) = (state.index.folder().disk.clone(), chain.size());
    let blocks = Segments::new(&*disk, chain.end(), checkpoint.size);
    chain.follow(blocks, decode, |block, decoded, chain| {
        apply(state, block, decoded, chain)?;
        // Damage to the checkpoint's size would otherwise be blamed on the blocks.
        if chain.size() == 0
            && let Some(key) = key_of(state).filter(|key| checkpoint.claims(key))
        {
            checkpoint.verify(&key)?;
        }
        progress(block.next_place().entry - start, checkpoint.size - start);
        Ok::<(), LedgerError>(())
    })?;
    if chain.size() >= checkpoint.size {
        checkpoint.verify(&key_of(state).ok_or_else(|| checkpoint.refuse("it covers no genesis entry"))?)?;
    }
    chain.check_against(checkpoint)?;
    if !checkpoint.has_one_signature() {
        return Err(checkpoint.refuse("it should carry exactly one signature").into());
    }
    let log = Reader::new(disk, chain, checkpoint.clone())?;
    log.committed_files()?;
    earlier.iter().try_for_each(|old| check_earlier(old, &state.records.register, &log))?;
    Ok(log)
}

/// Follows the log on from `chain` until it has `size` entries. The caller must check where that led.
pub(crate) fn follow(
    state: &mut State,
    chain: &mut Chain,
    size: u64,
    progress: Progress<'_>,
) -> Result<(), LedgerError> {
    let disk = state.index.folder().disk.clone();
    chain.follow(Segments::new(&*disk, chain.end(), size), decode, |block, decoded, chain| {
        progress(block.place.entry, size);
        apply(state, block, decoded, chain)
    })
}

/// Applies one block that has been found to follow `chain`.
pub(crate) fn apply_block(state: &mut State, block: &Block, chain: &Chain) -> Result<(), LedgerError> {
    apply(state, block, decode(block)?, chain)
}

/// Unlike one that a person pastes, it may have no white space around it.
pub(crate) fn stored_key(text: &str) -> Option<VerifierKey> {
    text.parse().ok().filter(|_| text.trim() == text)
}

/// The key that signs the log at this point.
pub(crate) fn key_of(state: &State) -> Option<VerifierKey> {
    state.records.register.verifier_key.parse().ok()
}

/// Checks that `log` starts with what `old` covers, and that its key of that time signed `old`.
pub(crate) fn check_earlier(old: &Checkpoint, register: &Register, log: &Reader) -> Result<(), LogError> {
    let later_change = register.key_changes.iter().find(|change| change.index >= old.size);
    old.verify(&later_change.map_or(&register.verifier_key, |change| &change.old_key).parse()?)?;
    let (size, new) = (old.size, log.checkpoint());
    if size > new.size {
        let problem =
            format!("it covers {size} entries, but the log has only {}: the history was shortened", new.size);
        return Err(old.refuse(problem));
    }
    if !shows_consistency(&log.consistency_proof(size, new.size)?, (size, &old.root), (new.size, &new.root)) {
        return Err(old.refuse(format!(
            "it is properly signed, but this log's first {size} entries do not have its root {}: the history was rewritten",
            old.root_base64(),
        )));
    }
    Ok(())
}

fn decode(block: &Block) -> Result<Decoded, LedgerError> {
    let entry_bytes = block.stored()[1].len();
    // Each entry takes a byte at least, whatever the header claims.
    let events = EventBatch::with_capacity(entry_bytes.min(block.header.body_entries as usize), entry_bytes);
    let (mut decoded, mut decoder) = (Decoded { events, records: Vec::new() }, EntryDecoder::default());
    for (index, bytes) in block.entries().skip(1) {
        let entry = decoded
            .events
            .push_entry(&mut decoder, bytes, index)
            .map_err(|why| bad_entry(block, index, why.cause))?;
        match &entry.kind {
            Some(Kind::Event(event)) if event.body.is_some() => {}
            Some(Kind::Event(_)) | None if entry.informational => {}
            Some(Kind::Setting(setting)) if setting.table.is_none() && entry.informational => {}
            Some(Kind::Event(_)) | None => {
                return Err(LogError::TooNew {
                    place: block.place,
                    what: format!("at index {index} a kind of entry"),
                }
                .into());
            }
            Some(kind) => decoded.records.push((decoded.events.len(), index, kind.clone(), bytes.to_vec())),
        }
    }
    Ok(decoded)
}

fn apply(
    state: &mut State,
    block: &Block,
    Decoded { events, records }: Decoded,
    chain: &Chain,
) -> Result<(), LedgerError> {
    if state.must_spill() {
        state.spill(Some(chain));
    }
    let mut done = 0;
    let mut apply_events = |state: &mut State, until: usize| {
        let positions = std::mem::replace(&mut done, until)..until;
        if let Err(twice) = state.projector.restore(&events, positions.clone()).map_err(|at| events.get(at)) {
            return Err(bad_entry(block, twice.row, format!("the id {:?} is in the log twice", twice.id)));
        }
        positions.map(|position| events.get(position)).for_each(|item| state.note_event(item.row, &item));
        Ok(())
    };
    let root = || chain.root();
    for (events_before, index, kind, bytes) in records {
        apply_events(state, events_before)?;
        let alone_after = (block.header.body_entries == 1).then_some(&root as _);
        let position = Position { index, received: block.header.received, alone_after };
        let applied = state.apply_record(&kind, &bytes, &position);
        state.index.check()?;
        applied.map_err(|why| bad_entry(block, index, why))?;
        if let Some(mut examiner) = state.examiner.take_if(|_| matches!(kind, Kind::Snapshot(_))) {
            examiner.after_snapshot(state, index + 1)?;
            state.examiner = Some(examiner);
        }
    }
    apply_events(state, events.len())?;
    state.records.register.note_block(block);
    state.index.check()
}

pub(crate) fn bad_entry(block: &Block, index: u64, problem: impl ToString) -> LedgerError {
    LedgerError::BadEntry { index, place: block.place, problem: problem.to_string() }
}
